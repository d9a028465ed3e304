// SPDX-License-Identifier: GPL-3.0-or-later
// The Viterbi pass without vectors: the twin of the other kernels, and the one for any trellis.
#include "kernels/viterbi/parts.h"

namespace gr::convcode::kernels {
namespace {

float add(float a, float b) { return a + b; }
std::uint8_t add(std::uint8_t a, std::uint8_t b) { return std::min(a + b, 255); }
std::uint16_t add(std::uint16_t a, std::uint16_t b) { return std::min(a + b, 65535); }

template <class Metric>
void price_labels(const Trellis& trellis, const Pass<Metric>& pass, std::size_t step, Metric* costs)
{
    using Symbol = typename Pass<Metric>::Symbol;
    const int bits = trellis.label_bits;
    if (pass.has_costs) {
        const Symbol* row = pass.symbols + step * trellis.cost_row;
        for (const std::uint32_t symbol : trellis.symbols)
            *costs++ = symbol < trellis.cost_row ? Metric(row[symbol]) : unreachable<Metric>;
        return;
    }
    Metric bit_costs[32][2];
    for (int bit = 0; bit < bits; ++bit) {
        const Symbol value = pass.symbols[step * bits + bit];
        bit_costs[bit][0] = std::max<Symbol>(value, 0);
        bit_costs[bit][1] = std::max<Symbol>(-value, 0);
    }
    for (const std::uint32_t symbol : trellis.symbols) {
        Metric cost = 0;
        for (int bit = 0; bit < bits; ++bit)
            cost = add(cost, bit_costs[bit][symbol >> (bits - 1 - bit) & 1]);
        *costs++ = cost;
    }
}

} // namespace

template <class Metric>
void run_plain(const Trellis& trellis, Pass<Metric>& pass, Workspace& workspace)
{
    const std::size_t states = trellis.states, fan_in = trellis.fan_in;
    const std::size_t width = trellis.decision_bits, words = (states * width + 31) / 32;
    const std::size_t interval = normalise_interval<Metric>(trellis);
    const std::uint16_t* const from = trellis.from.data();
    const std::uint32_t* const label = trellis.label.data();
    auto* const decisions = workspace.decisions.reserve_as<std::uint32_t>(pass.steps * words);
    auto* const costs = workspace.costs.reserve_as<Metric>(trellis.symbols.size() + 1);
    auto* metrics = workspace.metrics.reserve_as<Metric>(2 * states);
    Metric* next = metrics + states;
    std::copy_n(pass.start_metrics, states, metrics);
    costs[trellis.symbols.size()] = unreachable<Metric>;
    pass.removed = pass.most_removed = 0;

    const Poller poller(trellis);
    for (std::size_t step = 0; step < pass.steps; ++step) {
        price_labels(trellis, pass, step, costs);
        std::uint32_t* const row = decisions + step * words;
        std::fill_n(row, words, 0);
        for (std::size_t state = 0, branch = 0; state < states; ++state, branch += fan_in) {
            Metric best = add(metrics[from[branch]], costs[label[branch]]);
            std::uint32_t winner = 0;
            for (std::uint32_t j = 1; j < fan_in; ++j) {
                const Metric other = add(metrics[from[branch + j]], costs[label[branch + j]]);
                // A branch here would be mispredicted half the time.
                winner = std::max(winner, j * std::uint32_t{other < best});
                best = std::min(best, other);
            }
            next[state] = best;
            row[state * width / 32] |= winner << (state * width % 32);
        }
        std::swap(metrics, next);
        if (((step + 1) & (interval - 1)) == 0) {
            const Metric least = *std::min_element(metrics, metrics + states);
            for (std::size_t state = 0; state < states; ++state)
                metrics[state] -= least;
            pass.removed += least;
            pass.most_removed = std::max(pass.most_removed, least);
        }
        poller.after(step);
    }

    const std::uint64_t mask = (std::uint64_t{1} << width) - 1;
    trace_back(
        trellis, pass, metrics,
        [=](std::size_t step, std::size_t state) {
            const std::uint32_t word = decisions[step * words + state * width / 32];
            return state * fan_in + (word >> (state * width % 32) & mask);
        },
        [=](std::size_t branch) { return from[branch]; });
}

template void run_plain(const Trellis&, BytePass&, Workspace&);
template void run_plain(const Trellis&, WordPass&, Workspace&);
template void run_plain(const Trellis&, FloatPass&, Workspace&);

} // namespace gr::convcode::kernels
