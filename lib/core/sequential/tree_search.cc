// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/sequential/tree_search.h"
#include "base/bits.h"
#include "kernels/fano_gains.h"

#include <gnuradio/convcode/runtime.h>

namespace gr::convcode {
namespace {

//! Hands out the moves that a frame may take, in lots between which interrupts are polled.
class WorkBudget {
public:
    WorkBudget(std::uint64_t moves_per_step, std::size_t steps)
        : moves_per_step_(moves_per_step), steps_(steps)
    {
    }

    //! 0 once the limit is reached.
    std::int64_t next_lot(std::size_t depth)
    {
        // A long frame earns its moves as it advances, so that noise does not get them all.
        constexpr std::size_t steps_on_credit = 4096;
        constexpr std::uint64_t lot = 1 << 16;
        InterruptScope::poll();
        deepest_ = std::max(deepest_, depth);
        const std::uint64_t earned = moves_per_step_ * std::min(steps_, deepest_ + steps_on_credit);
        const std::uint64_t moves = std::min(lot, earned - granted_);
        granted_ += moves;
        return static_cast<std::int64_t>(moves);
    }

    std::uint64_t granted() const { return granted_; }

private:
    std::uint64_t moves_per_step_, granted_ = 0;
    std::size_t steps_, deepest_ = 0;
};

//! The part of the budget that the inner loop keeps in a register.
struct Allowance {
    WorkBudget& budget;
    std::int64_t left = 0;

    template <class Path>
    bool take(const Path& path)
    {
        if (CONVCODE_LIKELY((left -= path.move_cost()) >= 0))
            return true;
        left += budget.next_lot(path.depth());
        return left >= 0;
    }
    std::uint64_t taken() const { return budget.granted() - std::max<std::int64_t>(left, 0); }
};

template <class Path>
bool fano_search(Path& path, Allowance& moves)
{
    constexpr std::int64_t spacing = 4 * kernels::gain_per_bit; // between thresholds
    std::int64_t threshold = 0;
    Move move = path.best();
    while (moves.take(path)) {
        if (path.metric() + move.gain >= threshold) {
            const bool first_visit = path.metric() < threshold + spacing;
            path.forward(move);
            // Below 0, random bits explain the input better than this codeword does.
            if (path.is_complete())
                return path.metric() >= 0;
            threshold += (path.metric() - threshold) & -spacing & -std::int64_t{first_visit};
            move = path.best();
            continue;
        }
        do {
            if (path.depth() == 0 || path.previous_metric() < threshold) {
                threshold -= spacing;
                move = path.best();
                break;
            }
            move = path.back();
        } while (moves.take(path) && !path.next_best(move));
    }
    return false;
}

//! Depth first through the paths of at most `errors` errors; back at the root if there is none.
template <class Path>
bool search_within(Path& path, Allowance& moves, std::int64_t errors)
{
    Move move = path.best();
    while (moves.take(path)) {
        if (path.metric() + move.gain >= -errors) {
            path.forward(move);
            if (path.is_complete())
                return true;
            move = path.best();
            continue;
        }
        do {
            if (path.depth() == 0)
                return false;
            move = path.back();
        } while (moves.take(path) && !path.next_best(move));
    }
    return false;
}

template <class Path>
bool bounded_search(Path& path, Allowance& moves, std::int64_t max_errors)
{
    for (std::int64_t errors = 0; errors <= max_errors && moves.left >= 0; ++errors)
        if (search_within(path, moves, errors))
            return true;
    return false;
}

template <std::size_t Bits, class Rate = AnyRate<Bits>>
class SearchOf : public TreeSearch {
public:
    SearchOf(const Code& code, const FanoOptions& options)
        : tree_(code, options.start_state), inputs_(code.inputs()), options_(options)
    {
    }

    CONVCODE_FLATTEN SearchOutcome run(const TreeFrame& frame) const override
    {
        if (frame.steps == 0)
            return {true, 0};
        TreePath<Rate> path(Rate(tree_), tree_.root, frame);
        WorkBudget budget(inputs_ * options_.work_limit, frame.steps);
        Allowance moves{budget};
        const bool found = options_.algorithm == SequentialAlgorithm::fano
                               ? fano_search(path, moves)
                               : bounded_search(path, moves, options_.max_errors.value_or(INT_MAX));
        return {found, static_cast<int>(ceil_div(moves.taken(), frame.steps * inputs_))};
    }

private:
    CodeTree<Bits> tree_;
    std::uint64_t inputs_;
    FanoOptions options_;
};

} // namespace

std::unique_ptr<TreeSearch> TreeSearch::make(const Code& code, const FanoOptions& options)
{
    const int bits = code.outputs() * (code.tail_steps() + 1);
    if (bits <= 64 && code.inputs() == 1 && code.outputs() == 2)
        return std::make_unique<SearchOf<64, HalfRate>>(code, options);
    if (bits <= 64)
        return std::make_unique<SearchOf<64>>(code, options);
    if (bits <= 192)
        return std::make_unique<SearchOf<192>>(code, options);
    return std::make_unique<SearchOf<1024>>(code, options);
}

} // namespace gr::convcode
