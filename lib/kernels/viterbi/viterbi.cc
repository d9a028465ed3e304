// SPDX-License-Identifier: GPL-3.0-or-later
// Chooses a kernel for each pass. The choice changes speed and memory, never the result.
#include "kernels/viterbi/parts.h"

namespace gr::convcode::kernels {
namespace {

bool fits_across_states(const Trellis& trellis)
{
    return trellis.is_shift_register && trellis.states >= fewest_across_states;
}

template <class Metric>
void run_alone(const Trellis& trellis, Pass<Metric>& pass, Workspace& workspace)
{
    if (fits_across_states(trellis) && !pass.has_costs)
        run_across_states(trellis, pass, workspace);
    else
        run_plain(trellis, pass, workspace);
}

//! Lanes in which to run up to `count` passes side by side; 0 if they are better run alone.
std::size_t lanes_for(const Trellis& trellis, std::size_t count, std::size_t steps)
{
    constexpr std::size_t narrowest = 16, most_memory = std::size_t{32} << 20;
    constexpr std::size_t level_1_cache = std::size_t{32} << 10;
    if (!fits_across_passes(trellis))
        return 0;
    const std::size_t bytes_per_lane = steps * (trellis.decision_bytes() + trellis.label_bits) +
                                       2 * trellis.states + trellis.symbols.size();
    std::size_t lanes = byte_lanes();
    while (lanes > narrowest && (lanes / 2 >= count || lanes * bytes_per_lane > most_memory ||
                                 3 * trellis.states * lanes / 2 > level_1_cache))
        lanes /= 2;
    if (lanes < narrowest || lanes * bytes_per_lane > most_memory)
        return 0;
    // Rough cycles per step. Alone, a small trellis waits on latency.
    const std::size_t side_by_side = 30 + 2 * trellis.states;
    const bool in_registers = trellis.states <= 2 * byte_lanes() && trellis.label_bits <= 3;
    const std::size_t alone = count * (in_registers ? 14 : 30 + 5 * trellis.states / byte_lanes());
    return fits_across_states(trellis) && alone < side_by_side ? 0 : lanes;
}

} // namespace

bool gains_from_batches(const Trellis& trellis)
{
    return fits_across_passes(trellis) && trellis.from.size() <= 1 << 14;
}

void run_passes(const Trellis& trellis, BytePass* passes, std::size_t count, Workspace& workspace)
{
    std::size_t longest = 0;
    for (std::size_t i = 0; i < count; ++i)
        longest = std::max(longest, passes[i].steps);
    while (count > 0) {
        const std::size_t lanes = lanes_for(trellis, count, longest);
        const std::size_t taken = std::clamp<std::size_t>(lanes, 1, count);
        if (lanes > 0)
            run_across_passes(trellis, passes, taken, lanes, workspace);
        else
            run_alone(trellis, *passes, workspace);
        passes += taken;
        count -= taken;
    }
}

void run_passes(const Trellis& trellis, FloatPass* passes, std::size_t count, Workspace& workspace)
{
    for (std::size_t i = 0; i < count; ++i)
        run_alone(trellis, passes[i], workspace);
}

} // namespace gr::convcode::kernels
