// SPDX-License-Identifier: GPL-3.0-or-later
// Chooses a kernel for each pass. The choice changes speed and memory, never the result.
#include "kernels/viterbi/parts.h"

#include <numeric>

namespace gr::convcode::kernels {
namespace {

enum class Alone { in_registers, across_states, plain };

template <class Metric>
Alone kernel_for_one(const Trellis& trellis, bool has_costs)
{
    if (!trellis.is_shift_register || has_costs)
        return Alone::plain;
    if constexpr (std::is_integral_v<Metric>)
        if (!trellis.rotating_offsets[sizeof(Metric) - 1].empty())
            return Alone::in_registers;
    return trellis.states >= fewest_across_states ? Alone::across_states : Alone::plain;
}

template <class Metric>
void run_alone(const Trellis& trellis, Pass<Metric>& pass, Workspace& workspace)
{
    const Alone kernel =
        use_twins() ? Alone::plain : kernel_for_one<Metric>(trellis, pass.has_costs);
    if (kernel == Alone::plain)
        run_plain(trellis, pass, workspace);
    else if (kernel == Alone::across_states)
        run_across_states(trellis, pass, workspace);
    else if constexpr (std::is_integral_v<Metric>)
        run_in_registers(trellis, pass, workspace);
}

//! The size of the vectors in which to run these passes side by side; 0 if they are better alone.
template <class Metric>
std::size_t bytes_for(const Trellis& trellis, const Pass<Metric>* passes, std::size_t count)
{
    constexpr std::size_t narrowest = 16, most_memory = std::size_t{32} << 20;
    constexpr std::size_t level_1_cache = std::size_t{24} << 10; // what metrics may take of it
    const Alone kernel = kernel_for_one<Metric>(trellis, passes->has_costs);
    if ((count == 1 && kernel != Alone::plain) || !fits_across_passes(trellis) || use_twins())
        return 0;
    std::size_t steps = 0;
    for (std::size_t i = 0; i < count; ++i)
        steps = std::max(steps, passes[i].steps);
    const std::size_t per_step = passes->has_costs ? trellis.cost_row : trellis.label_bits;
    const std::size_t memory = steps * (trellis.decision_bytes() + per_step + 2) +
                               2 * trellis.states + trellis.symbols.size(); // for each byte
    std::size_t bytes = vector_bytes();
    while (bytes > narrowest &&
           (bytes / 2 >= count * sizeof(Metric) || bytes * memory > most_memory ||
            2 * trellis.states * bytes > level_1_cache))
        bytes /= 2;
    if (bytes < narrowest || bytes * memory > most_memory)
        return 0;

    // Rough cycles per step. Alone, a small trellis waits on latency.
    const std::size_t side_by_side = 30 + 5 * trellis.states / 2;
    const std::size_t vectors =
        trellis.states * sizeof(Metric) / std::min<std::size_t>(vector_bytes(), 32);
    const std::size_t alone = kernel == Alone::in_registers ? 6 + 2 * vectors : 30 + 5 * vectors;
    return kernel != Alone::plain && count * alone < side_by_side ? 0 : bytes;
}

std::uint32_t symbol_of(const Trellis& trellis, std::size_t butterfly, std::size_t branch)
{
    const std::size_t state = branch / 2 * trellis.states / 2 + butterfly;
    return trellis.symbols[trellis.label[2 * state + branch % 2]];
}

void lay_out_groups(Trellis& trellis)
{
    Trellis::Groups& groups = trellis.groups;
    groups.size = std::min<std::size_t>(trellis.states / 2, 64);
    for (int bit = trellis.label_bits; bit-- > 0;)
        for (std::size_t i = 0; i < groups.size; ++i)
            groups.pattern.push_back((symbol_of(trellis, i, 0) ^ symbol_of(trellis, 0, 0)) >> bit &
                                     1);
    for (std::size_t first = 0; first < trellis.states / 2; first += groups.size)
        for (std::size_t branch = 0; branch < 4; ++branch)
            groups.first_of.push_back(symbol_of(trellis, first, branch));
    auto& firsts = groups.first_symbols = groups.first_of;
    std::sort(firsts.begin(), firsts.end());
    firsts.erase(std::unique(firsts.begin(), firsts.end()), firsts.end());
    for (std::uint32_t& entry : groups.first_of)
        entry = std::lower_bound(firsts.begin(), firsts.end(), entry) - firsts.begin();
}

//! A step's table of costs must fit one 16-byte shuffle.
void lay_out_rotation(Trellis& trellis, std::size_t size)
{
    const std::size_t states = trellis.states, half = states / 2;
    if (states < 4 || states * size > most_bytes_in_registers || size << trellis.label_bits > 16)
        return;
    const int memory = bit_width(states - 1);
    std::vector<std::uint8_t>& offsets = trellis.rotating_offsets[size - 1];
    for (int phase = 0; phase < memory - 1; ++phase)
        for (std::size_t branch = 0; branch < 4; ++branch) {
            const std::size_t row = offsets.size();
            offsets.resize(row + half * size);
            for (std::size_t butterfly = 0; butterfly < half; ++butterfly) {
                const auto lane =
                    offsets.begin() + row + size * lane_of(2 * butterfly, phase, memory, size);
                std::iota(lane, lane + size, size * symbol_of(trellis, butterfly, branch));
            }
        }
    offsets.resize(offsets.size() + 16); // a whole vector is read
}

} // namespace

void lay_out_for_lanes(Trellis& trellis)
{
    lay_out_groups(trellis);
    lay_out_rotation(trellis, 1);
    lay_out_rotation(trellis, 2);
}

std::size_t best_batch(const Trellis& trellis)
{
    const bool gains = fits_across_passes(trellis) && trellis.from.size() <= 1 << 14;
    return gains && !use_twins() ? vector_bytes() : 1;
}

template <class Metric>
void run_passes(const Trellis& trellis, Pass<Metric>* passes, std::size_t count,
                Workspace& workspace)
{
    while (count > 0) {
        std::size_t taken = 0;
        if constexpr (std::is_integral_v<Metric>)
            if (const std::size_t bytes = bytes_for(trellis, passes, count)) {
                taken = std::min(bytes / sizeof(Metric), count);
                run_across_passes(trellis, passes, taken, bytes, workspace);
            }
        if (taken == 0)
            run_alone(trellis, passes[taken++], workspace);
        passes += taken;
        count -= taken;
    }
}

template void run_passes(const Trellis&, BytePass*, std::size_t, Workspace&);
template void run_passes(const Trellis&, WordPass*, std::size_t, Workspace&);
template void run_passes(const Trellis&, FloatPass*, std::size_t, Workspace&);

} // namespace gr::convcode::kernels
