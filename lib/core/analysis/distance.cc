// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/compiler.h"
#include "base/errors.h"
#include "core/analysis/pair_trellis.h"
#include "core/code/sent_mask.h"

#include <gnuradio/convcode/analysis.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>

namespace gr::convcode {
namespace {

constexpr std::uint64_t too_many = ~std::uint64_t{0};

std::uint64_t saturating_sum(std::uint64_t a, std::uint64_t b)
{
    return a > too_many - b ? too_many : a + b;
}

struct Count {
    std::uint64_t paths = 0, bit_errors = 0;
};

//! One period of a linear code's trellis, weighed against the all-zero path.
class WeightTrellis {
public:
    explicit WeightTrellis(const Code& code)
        : states_(code.num_states()), inputs_(code.input_symbols()),
          nodes_(states_ * code.period_steps())
    {
        const std::uint32_t offset = code.step(0, 0).output;
        branches_.reserve(nodes_ * inputs_);
        for (std::size_t step = 0; step < code.period_steps(); ++step) {
            const std::uint32_t mask = sent_mask(code, step);
            const std::size_t next_base = (step + 1) * states_ % nodes_;
            for (std::size_t state = 0; state < states_; ++state)
                for (std::uint32_t input = 0; input < inputs_; ++input) {
                    const Code::Step branch = code.step(state, input);
                    const std::uint32_t weight = count_ones((branch.output ^ offset) & mask);
                    branches_.push_back(
                        {static_cast<std::uint32_t>(next_base + branch.next_state), weight});
                }
        }
        find_ends();
        find_weights_to_end();
    }

    int free_distance() const
    {
        int best = unreached;
        for (std::size_t start = 0; start < nodes_; start += states_)
            for (std::uint32_t input = 1; input < inputs_; ++input)
                best = std::min(best, weight_through(start, input));
        return best;
    }

    /*!
     * counts[node][i] is the paths from the node to an end that weigh i more than the lightest.
     * Each branch adds a slack of zero or more, so a term needs only itself and earlier ones.
     */
    Spectrum spectrum(std::size_t terms) const
    {
        const std::vector<std::uint32_t> order = sorted([this](std::size_t node, unsigned input) {
            return !is_end_[node] && weight_through(node, input) == to_end_[node];
        });
        std::vector<Count> counts(nodes_ * terms);
        const auto gather = [&](Count& sum, std::size_t node, std::uint32_t input, int weight) {
            const int term = weight - weight_through(node, input);
            if (term < 0)
                return;
            const Count& onward = counts[term * nodes_ + branch(node, input).to];
            sum.paths = saturating_sum(sum.paths, onward.paths);
            sum.bit_errors = saturating_sum(sum.bit_errors, onward.bit_errors);
            for (; input != 0; input &= input - 1)
                sum.bit_errors = saturating_sum(sum.bit_errors, onward.paths);
        };
        Spectrum result{free_distance(), {}, {}};
        for (int term = 0; term < static_cast<int>(terms); ++term) {
            InterruptScope::poll();
            for (auto node = order.rbegin(); node != order.rend(); ++node) {
                Count& sum = counts[term * nodes_ + *node];
                sum.paths = is_end_[*node] && term == 0;
                for (std::uint32_t input = 0; input < inputs_ && !is_end_[*node]; ++input)
                    gather(sum, *node, input, to_end_[*node] + term);
            }
            Count total;
            for (std::size_t start = 0; start < nodes_; start += states_)
                for (std::uint32_t input = 1; input < inputs_; ++input)
                    gather(total, start, input, result.free_distance + term);
            if (total.bit_errors == too_many)
                break;
            result.paths.push_back(total.paths);
            result.bit_errors.push_back(total.bit_errors);
        }
        return result;
    }

private:
    static constexpr int unreached = 1 << 30;
    struct Branch {
        std::uint32_t to : 27, weight : 5;
    };

    Branch branch(std::size_t node, std::uint32_t input) const
    {
        return branches_[node * inputs_ + input];
    }

    int weight_through(std::size_t node, std::uint32_t input) const
    {
        return branch(node, input).weight + to_end_[branch(node, input).to];
    }

    //! Nodes in an order in which the chosen branches lead forward. Those on cycles are left out.
    template <class Chosen>
    std::vector<std::uint32_t> sorted(Chosen chosen) const
    {
        std::vector<std::uint32_t> arriving(nodes_), order;
        for (std::size_t node = 0; node < nodes_; ++node)
            for (std::uint32_t input = 0; input < inputs_; ++input)
                arriving[branch(node, input).to] += chosen(node, input);
        for (std::size_t node = 0; node < nodes_; ++node)
            if (arriving[node] == 0)
                order.push_back(node);
        for (std::size_t done = 0; done < order.size(); ++done)
            for (std::uint32_t input = 0; input < inputs_; ++input)
                if (chosen(order[done], input) && --arriving[branch(order[done], input).to] == 0)
                    order.push_back(branch(order[done], input).to);
        return order;
    }

    //! An event ends in state 0, or in a state that a recursive encoder can silently cycle through.
    void find_ends()
    {
        is_end_.assign(nodes_, 1);
        for (const auto node : sorted([this](std::size_t from, unsigned input) {
                 return input == 0 && branch(from, 0).weight == 0;
             }))
            is_end_[node] = 0;
    }

    void find_weights_to_end()
    {
        for (const auto is_end : is_end_)
            to_end_.push_back(is_end ? 0 : unreached);
        for (bool changed = true; changed;) {
            InterruptScope::poll();
            changed = false;
            for (std::size_t node = nodes_; node-- > 0;) {
                int best = to_end_[node];
                for (std::uint32_t input = 0; input < inputs_; ++input)
                    best = std::min(best, weight_through(node, input));
                changed |= best != to_end_[node];
                to_end_[node] = best;
            }
        }
    }

    std::size_t states_, inputs_, nodes_; // a node is step * states + state
    std::vector<Branch> branches_;
    std::vector<std::uint8_t> is_end_;
    std::vector<int> to_end_;
};

double branches_per_period(const Code& code)
{
    return static_cast<double>(code.num_states()) * code.input_symbols() *
           static_cast<double>(code.period_steps());
}

} // namespace

void require_analysable(const Code& code)
{
    if (!has_linear_trellis(code) && PairTrellis::size(code) > limits::analysis_branch_pairs)
        refuse("this nonlinear machine has ", PairTrellis::size(code),
               " pairs of branches in a period of its puncturing; the limit for analysis is ",
               limits::analysis_branch_pairs);
    if (branches_per_period(code) > limits::analysis_branches)
        refuse("this code has 2^", code.memory(), " states, ", code.input_symbols(),
               " branches from each and a period of ", code.period_steps(),
               "; the limit on their product is ", limits::analysis_branches,
               " (K=23 at rate 1/n)");
}

int free_distance(const Code& code)
{
    require_analysable(code);
    return has_linear_trellis(code) ? WeightTrellis(code).free_distance()
                                    : PairTrellis(code).free_distance();
}

Spectrum spectrum(const Code& code, std::size_t terms)
{
    if (terms < 1 || terms > limits::spectrum_terms)
        refuse("terms is ", terms, "; it must be between 1 and ", limits::spectrum_terms);
    if (!has_linear_trellis(code))
        refuse("this machine is not linear, so its spectrum depends on what is sent; "
               "ask for its free distance, or simulate it");
    require_analysable(code);
    if (is_catastrophic(code))
        refuse("this code is catastrophic: endless error events have finite weight, so it has no "
               "spectrum; choose other generators or another puncture pattern");
    const auto most = static_cast<std::size_t>(limits::spectrum_work / branches_per_period(code));
    return WeightTrellis(code).spectrum(std::min(terms, most));
}

} // namespace gr::convcode
