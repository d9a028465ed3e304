// SPDX-License-Identifier: GPL-3.0-or-later
// The tree of a linear code, as sequential decoders walk it.
#pragma once

#include <gnuradio/convcode/code.h>

#include <bitset>
#include <climits>

namespace gr::convcode {

//! One step of a path.
struct Branch {
    std::uint16_t entering; //!< the bits that enter the registers, after any feedback
    std::uint16_t output;   //!< the first output lowest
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

//! A path from the root that can grow and shrink. `Half` says that k is 1 and n is 2.
template <std::size_t Bits, bool Half>
class TreePath {
public:
    TreePath(const CodeTree<Bits>& tree, const TreeFrame& frame)
        : responses_(tree.responses.data()), symbols_(tree.responses.size()),
          outputs_(tree.outputs), frame_(frame), state_(tree.root)
    {
    }

    std::size_t depth() const { return depth_; }
    bool is_complete() const { return depth_ == frame_.steps; }
    std::int64_t metric() const { return metric_; }
    std::int64_t previous_metric() const { return metric_ - frame_.branches[depth_ - 1].gain; }
    //! What a move costs, in moves of a code with one input.
    int move_cost() const { return symbols() / 2; }

    Branch best() const
    {
        const unsigned held = low_symbol(state_);
        unsigned chosen = 0;
        int gain = gain_of(output_of(held, 0));
        for (unsigned entering = 1; entering < choices(); ++entering) {
            const int other = gain_of(output_of(held, entering));
            chosen ^= (chosen ^ entering) & -unsigned{other > gain}; // no jump to mispredict
            gain = std::max(gain, other);
        }
        return branch_of(held, chosen, gain);
    }

    //! Replaces a branch by the next best. Ties go to the lower symbol. False if none is left.
    bool next_best(Branch& branch) const
    {
        const unsigned held = low_symbol(state_);
        unsigned chosen = 0;
        int gain = INT_MIN;
        if (Half) {
            chosen = branch.entering ^ 1U;
            const int other = gain_of(output_of(held, chosen));
            if (choices() == 2 && other < branch.gain + static_cast<int>(chosen))
                gain = other;
        } else {
            for (unsigned entering = 0; entering < choices(); ++entering) {
                const int other = gain_of(output_of(held, entering));
                if (other < branch.gain + (entering > branch.entering) && other > gain) {
                    chosen = entering;
                    gain = other;
                }
            }
        }
        branch = branch_of(held, chosen, gain);
        return gain != INT_MIN;
    }

    void forward(const Branch& branch)
    {
        frame_.branches[depth_++] = branch;
        metric_ += branch.gain;
        state_ = (state_ ^ responses_[branch.entering]) >> outputs();
    }

    //! Returns the branch that it left.
    Branch back()
    {
        const Branch branch = frame_.branches[--depth_];
        metric_ -= branch.gain;
        state_ = (state_ << outputs() | Word(branch.output)) ^ responses_[branch.entering];
        return branch;
    }

private:
    using Word = std::bitset<Bits>;

    int outputs() const { return Half ? 2 : outputs_; }
    unsigned symbols() const { return Half ? 2 : symbols_; }
    unsigned choices() const { return depth_ < frame_.payload_steps ? symbols() : 1; }
    unsigned low_symbol(const Word& word) const
    {
        return (word & Word(0xFFFF)).to_ulong() & ((1U << outputs()) - 1);
    }
    unsigned output_of(unsigned held, unsigned entering) const
    {
        return held ^ low_symbol(responses_[entering]);
    }
    Branch branch_of(unsigned held, unsigned entering, int gain) const
    {
        return {static_cast<std::uint16_t>(entering),
                static_cast<std::uint16_t>(output_of(held, entering)),
                static_cast<std::int16_t>(gain)};
    }
    int gain_of(unsigned output) const
    {
        const std::int16_t* pair = frame_.gains + depth_ * gains_per_step(outputs());
        int gain = 0;
        for (int first = 0; first < outputs(); first += 2, pair += 4)
            gain += pair[(output >> first) & 3];
        return gain;
    }

    const Word* responses_;
    unsigned symbols_;
    int outputs_;
    TreeFrame frame_;
    Word state_;
    std::size_t depth_ = 0;
    std::int64_t metric_ = 0;
};

} // namespace gr::convcode
