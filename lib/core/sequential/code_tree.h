// SPDX-License-Identifier: GPL-3.0-or-later
// The tree of a linear code, as sequential decoders walk it.
#pragma once

#include "base/compiler.h"

#include <gnuradio/convcode/code.h>

#include <bitset>
#include <climits>

namespace gr::convcode {

//! One step of a path. kernels::contradicted_in_pairs() depends on its size and first member.
struct alignas(8) Branch {
    std::uint16_t output;   //!< the first output lowest
    std::uint16_t entering; //!< the bits that enter the registers, after any feedback
    std::int16_t gain;      //!< what it adds to the path's metric
};

//! Gains are tabled for pairs of outputs: four entries per pair, indexed by the pair's bits.
inline std::size_t gains_per_step(std::size_t outputs) { return 4 * ((outputs + 1) / 2); }

/*!
 * An encoder in transposed form. Its state is the output still to come if only zeros enter, the
 * next step lowest, so that a step forward or back is one XOR and one shift for any code.
 */
template <std::size_t Bits>
struct CodeTree {
    using Word = std::bitset<Bits>;

    int outputs;
    Word root;
    std::vector<Word> responses; //!< what each symbol that enters adds to the state

    CodeTree(const Code& code, std::uint64_t start_state) : outputs(code.outputs())
    {
        const int tail = code.tail_steps();
        const auto run = [&](std::uint64_t state, std::uint32_t entering) {
            Word word;
            for (int step = 0; step <= tail; ++step, entering = 0) {
                const Code::Step next = code.step(state, entering ^ code.tail_input(state, 1));
                for (int j = 0; j < outputs; ++j)
                    word[step * outputs + j] = (next.output >> (outputs - 1 - j)) & 1;
                state = next.next_state;
            }
            return word;
        };
        // Each response brings in the inversion of the step that has just come into view.
        const Word inversion_in_view = run(0, 0) >> outputs;
        root = run(start_state, 0) ^ run(0, 0) ^ inversion_in_view;
        for (int entering = 0; entering < code.input_symbols(); ++entering)
            responses.push_back(run(0, entering) ^ inversion_in_view);
    }
};

//! What one search reads and writes.
struct TreeFrame {
    const std::int16_t* gains;
    Branch* branches;
    std::size_t payload_steps, steps;
};

//! A branch while it is looked at, in registers.
struct Move {
    unsigned entering, output;
    int gain;
};

//! Ranks the branches that leave a node. Ties go to the lower symbol.
template <std::size_t Bits>
class AnyRate {
public:
    using Word = std::bitset<Bits>;

    explicit AnyRate(const CodeTree<Bits>& tree)
        : responses_(tree.responses.data()), symbols_(tree.responses.size()), outputs_(tree.outputs)
    {
    }

    int outputs() const { return outputs_; }
    unsigned symbols() const { return symbols_; }
    const Word& response(unsigned entering) const { return responses_[entering]; }
    Word advance(const Word& state, unsigned entering) const
    {
        return (state ^ responses_[entering]) >> outputs_;
    }

    Move best(const Word& state, const std::int16_t* gains, bool in_tail) const
    {
        Move move{0, 0, INT_MAX - 1};
        next_best(state, gains, in_tail, move);
        return move;
    }

    //! Replaces a move by the next best. False if none is left.
    bool next_best(const Word& state, const std::int16_t* gains, bool in_tail, Move& move) const
    {
        const unsigned held = low_symbol(state);
        Move next{0, 0, INT_MIN};
        for (unsigned entering = 0; entering < (in_tail ? 1 : symbols_); ++entering) {
            const unsigned output = held ^ low_symbol(responses_[entering]);
            int gain = 0;
            for (int first = 0; first < outputs_; first += 2)
                gain += gains[2 * first + ((output >> first) & 3)];
            if (gain < move.gain + (entering > move.entering) && gain > next.gain)
                next = {entering, output, gain};
        }
        move = next;
        return move.gain != INT_MIN;
    }

private:
    unsigned low_symbol(const Word& word) const
    {
        return (word & Word(0xFFFF)).to_ulong() & ((1U << outputs_) - 1);
    }

    const Word* responses_;
    unsigned symbols_;
    int outputs_;
};

//! The same for one input, two outputs and K up to 32, with no jump that noise decides.
class HalfRate {
public:
    using Word = std::bitset<64>;

    explicit HalfRate(const CodeTree<64>& tree)
        : zero_(tree.responses[0].to_ullong()), change_(tree.responses[1].to_ullong() ^ zero_)
    {
    }

    static int outputs() { return 2; }
    static unsigned symbols() { return 2; }
    Word response(unsigned entering) const { return zero_ ^ (change_ & -std::uint64_t{entering}); }
    Word advance(const Word& state, unsigned entering) const
    {
        const std::uint64_t after_zero = (state.to_ullong() ^ zero_) >> 2;
        return CONVCODE_UNPREDICTABLE(entering) ? after_zero ^ (change_ >> 2) : after_zero;
    }

    Move best(const Word& state, const std::int16_t* gains, bool in_tail) const
    {
        const unsigned of_zero = (state.to_ullong() ^ zero_) & 3, change = change_ & 3;
        const int zero = gains[of_zero], one = gains[of_zero ^ change];
        if (CONVCODE_UNLIKELY(in_tail))
            return {0, of_zero, zero};
        const unsigned one_wins = one > zero;
        return {one_wins, of_zero ^ (change & -one_wins), std::max(zero, one)};
    }

    bool next_best(const Word& /*state*/, const std::int16_t* gains, bool in_tail, Move& move) const
    {
        const int better = move.gain;
        move.entering ^= 1;
        move.output ^= change_ & 3;
        move.gain = gains[move.output];
        return !in_tail && move.gain < better + static_cast<int>(move.entering);
    }

private:
    std::uint64_t zero_, change_;
};

//! A path from the root that can grow and shrink.
template <class Rate>
class TreePath {
public:
    using Word = typename Rate::Word;

    TreePath(const Rate& rate, const Word& root, const TreeFrame& frame)
        : rate_(rate), frame_(frame), state_(root)
    {
    }

    std::size_t depth() const { return depth_; }
    bool is_complete() const { return depth_ == frame_.steps; }
    std::int64_t metric() const { return metric_; }
    std::int64_t previous_metric() const { return metric_ - frame_.branches[depth_ - 1].gain; }
    //! What a move costs, in moves of a code with one input.
    int move_cost() const { return rate_.symbols() / 2; }

    Move best() const { return rate_.best(state_, gains(), in_tail()); }
    bool next_best(Move& move) const { return rate_.next_best(state_, gains(), in_tail(), move); }

    void forward(const Move& move)
    {
        frame_.branches[depth_++] = {static_cast<std::uint16_t>(move.output),
                                     static_cast<std::uint16_t>(move.entering),
                                     static_cast<std::int16_t>(move.gain)};
        metric_ += move.gain;
        state_ = rate_.advance(state_, move.entering);
    }

    //! Returns the move that it undid.
    Move back()
    {
        const Branch& branch = frame_.branches[--depth_];
        metric_ -= branch.gain;
        state_ =
            (state_ << rate_.outputs() | Word(branch.output)) ^ rate_.response(branch.entering);
        return {branch.entering, branch.output, branch.gain};
    }

private:
    bool in_tail() const { return depth_ >= frame_.payload_steps; }
    const std::int16_t* gains() const
    {
        return frame_.gains + depth_ * gains_per_step(rate_.outputs());
    }

    Rate rate_;
    TreeFrame frame_;
    Word state_;
    std::size_t depth_ = 0;
    std::int64_t metric_ = 0;
};

} // namespace gr::convcode
