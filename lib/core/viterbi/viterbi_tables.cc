// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/viterbi_tables.h"
#include "base/bits.h"
#include "base/errors.h"

#include <gnuradio/convcode/limits.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::convcode {
namespace {

using kernels::Trellis;

struct Branch {
    std::uint16_t from;
    std::uint8_t input;
    std::uint32_t symbol;
};

std::vector<std::uint32_t> distinct(std::vector<std::uint32_t> symbols)
{
    std::sort(symbols.begin(), symbols.end());
    symbols.erase(std::unique(symbols.begin(), symbols.end()), symbols.end());
    return symbols;
}

std::uint32_t index_in(const std::vector<std::uint32_t>& sorted, std::uint32_t symbol)
{
    return std::lower_bound(sorted.begin(), sorted.end(), symbol) - sorted.begin();
}

void list_symbols(Trellis& trellis, const std::vector<std::vector<Branch>>& into)
{
    auto& symbols = trellis.symbols;
    if (trellis.label_bits <= Trellis::dense_bits) {
        symbols.resize(std::size_t{1} << trellis.label_bits);
        std::iota(symbols.begin(), symbols.end(), 0);
        return;
    }
    for (const auto& branches : into)
        for (const Branch& branch : branches)
            symbols.push_back(branch.symbol);
    symbols = distinct(std::move(symbols));
}

void describe_shift_register(Trellis& trellis, const Code& code)
{
    trellis.is_shift_register = trellis.is_symmetric = true;
    trellis.feedback = code.registers()[0].feedback & low_bits(code.memory());
    for (std::size_t branch = 0; branch < trellis.states; ++branch)
        trellis.is_symmetric &=
            trellis.label[branch] == trellis.label[trellis.states + (branch ^ 1)];
    lay_out_for_lanes(trellis);
}

void lay_out(Trellis& trellis, const Code& code, int input_bits)
{
    trellis.states = code.num_states();
    trellis.label_bits = code.outputs() + input_bits;
    trellis.cost_row = static_cast<std::size_t>(code.output_symbols()) << input_bits;

    std::vector<std::vector<Branch>> into(trellis.states);
    for (std::size_t state = 0; state < trellis.states; ++state)
        for (int input = 0; input < code.input_symbols(); ++input) {
            const Code::Step step = code.step(state, input);
            const std::uint32_t symbol = step.output << input_bits | (input & low_bits(input_bits));
            into[step.next_state].push_back(
                {static_cast<std::uint16_t>(state), static_cast<std::uint8_t>(input), symbol});
            trellis.fan_in = std::max(trellis.fan_in, into[step.next_state].size());
        }
    if (trellis.states * trellis.fan_in > 2 * limits::trellis_branches)
        refuse(trellis.fan_in, " branches enter one of this machine's ", trellis.states,
               " states; the product of the two may be at most ", 2 * limits::trellis_branches);
    while (trellis.decision_bits < bit_width(trellis.fan_in - 1))
        trellis.decision_bits *= 2;

    list_symbols(trellis, into);
    const auto& symbols = trellis.symbols;
    for (const auto& branches : into)
        for (std::size_t j = 0; j < trellis.fan_in; ++j) {
            // A repeat of the first branch fills the row, and never wins against it.
            const Branch branch =
                branches.empty() ? Branch{} : branches[j < branches.size() ? j : 0];
            trellis.from.push_back(branch.from);
            trellis.input.push_back(branch.input);
            trellis.label.push_back(branches.empty() ? symbols.size()
                                                     : index_in(symbols, branch.symbol));
        }
    if (code.is_linear() && code.inputs() == 1)
        describe_shift_register(trellis, code);
}

/*!
 * Steps until every path that has left the zero path, and not rejoined it, weighs well over the
 * free distance. Errors from deciding there are then rare beside those that any decoder makes.
 */
std::size_t depth_from_distances(const Code& code, std::size_t longest)
{
    constexpr int far = 1 << 24;
    // Long codes are used at lower Eb/N0, where their errors come in longer bursts.
    const int halves = code.tail_steps() < 7 ? 3 : 5;
    const Trellis& trellis = cached<PlainTrellis>(code);
    std::vector<int> weights(trellis.states, far), next(trellis.states), label_weights;
    for (const std::uint32_t symbol : trellis.symbols)
        label_weights.push_back(count_ones(symbol ^ code.inversion()));
    weights[0] = 0;
    int free_distance = far;
    for (std::size_t depth = 1; depth < longest; ++depth) {
        std::fill(next.begin(), next.end(), far);
        for (std::size_t state = 0, branch = 0; state < trellis.states; ++state)
            for (std::size_t j = 0; j < trellis.fan_in; ++j, ++branch)
                if (trellis.from[branch] != 0 || trellis.input[branch] != 0)
                    next[state] = std::min(next[state], weights[trellis.from[branch]] +
                                                            label_weights[trellis.label[branch]]);
        free_distance = std::min(free_distance, std::exchange(next[0], far));
        weights.swap(next);
        if (*std::min_element(weights.begin(), weights.end()) >=
            std::min(halves * free_distance / 2, far))
            return depth;
    }
    return longest;
}

} // namespace

PlainTrellis::PlainTrellis(const Code& code) { lay_out(*this, code, 0); }

PinnedTrellis::PinnedTrellis(const Code& code)
{
    lay_out(*this, code, bit_width(code.input_symbols() - 1));
}

TailSteps::TailSteps(const Code& code)
{
    for (int remaining = 1; remaining <= code.tail_steps(); ++remaining)
        for (std::uint64_t state = 0; state < code.num_states(); ++state)
            steps.push_back(code.step(state, code.tail_input(state, remaining)));
}

MergingDepth::MergingDepth(const Code& code)
{
    // Distances from the zero path say nothing of a nonlinear machine, which gets a generous rule.
    const std::size_t generous = 32 + 16 * static_cast<std::size_t>(code.memory());
    steps = code.is_linear() ? depth_from_distances(code, 2 * generous) : generous;
}

} // namespace gr::convcode
