// SPDX-License-Identifier: GPL-3.0-or-later
// How a recursion sees its trellis. The compiler knows those of the standards, so their loops are
// unrolled and their metrics stay in registers. Any other trellis is read from its tables.
#pragma once

#include "base/compiler.h"
#include "kernels/turbo/sweeps.h"

#include <array>

namespace gr::convcode::kernels {

//! The parity of a byte. GCC 15 crashes when it inlines its builtin into a kernel.
constexpr unsigned sum_of_taps(unsigned cells)
{
    return 0x6996U >> ((cells ^ cells >> 4) & 15) & 1;
}

struct AnyShape {
    static constexpr bool is_fixed = false, knows_labels = false;
    static constexpr int most_states = LaneTrellis::most_states;
    static constexpr int most_label_bits = LaneTrellis::most_label_bits;
    static constexpr int most_decided = most_label_bits;

    explicit AnyShape(const LaneTrellis& trellis)
        : states(trellis.states), fan(trellis.fan), label_bits(trellis.label_bits),
          decided(trellis.decided), exchanged(trellis.exchanged), messages(trellis.messages()),
          by_symbol(trellis.by_symbol), leaving_(trellis.leaving.data()),
          entering_(trellis.entering.data())
    {
    }
    Branch leaving(int state, int input) const { return leaving_[state * fan + input]; }
    Branch entering(int state, int i) const { return entering_[state * fan + i]; }

    const int states, fan, label_bits, decided, exchanged, messages;
    const bool by_symbol;

private:
    const Branch *leaving_, *entering_;
};

//! One recursive register. A label is the input, and then the output of the generator Parity.
template <int States, unsigned Feedback, unsigned Parity>
struct Binary {
    static constexpr int states = States, inputs = 1, label_bits = 2;

    static constexpr Branch step(unsigned state, unsigned input)
    {
        const unsigned cells = (input ^ sum_of_taps(state & Feedback)) * States + state;
        return {static_cast<std::uint16_t>(cells / 2),
                static_cast<std::uint16_t>(input + 2 * sum_of_taps(cells & Parity))};
    }
};

/*!
 * One recursive register with two inputs. A and B both enter the feedback, and B also enters the
 * cells of `Again`. A label is A, B, and then the outputs of the generators Y and W.
 */
template <int States, unsigned Feedback, unsigned Again, unsigned Y, unsigned W>
struct DuoBinary {
    static constexpr int states = States, inputs = 2, label_bits = 4;

    static constexpr Branch step(unsigned state, unsigned input)
    {
        const unsigned a = input / 2, b = input % 2;
        const unsigned cells = (a ^ b ^ sum_of_taps(state & Feedback)) * States + state;
        return {static_cast<std::uint16_t>(cells / 2 ^ b * Again),
                static_cast<std::uint16_t>(a + 2 * b + 4 * sum_of_taps(cells & Y) +
                                           8 * sum_of_taps(cells & W))};
    }
};

using ThreeGppEncoder = Binary<8, 013, 015>;
using CcsdsEncoder = Binary<16, 023, 033>;
using RcsEncoder = DuoBinary<8, 015, 03, 013, 011>; //!< of DVB-RCS and IEEE 802.16
using Rcs2Encoder = DuoBinary<16, 023, 05, 035, 027>;

//! The trellis of one of the encoders above. Without KnowsLabels, it may have other outputs.
template <class Encoder, bool KnowsLabels = true>
class FixedShape {
public:
    static constexpr bool is_fixed = true, knows_labels = KnowsLabels;
    static constexpr bool by_symbol = Encoder::inputs > 1;
    static constexpr int states = Encoder::states, fan = 1 << Encoder::inputs;
    static constexpr int decided = Encoder::inputs, exchanged = decided, messages = fan - 1;
    static constexpr int most_states = states, most_decided = decided;
    static constexpr int most_label_bits =
        KnowsLabels ? Encoder::label_bits : LaneTrellis::most_label_bits;

    //! A label may lack its last bits, as when W is not sent.
    static bool fits(const LaneTrellis& trellis)
    {
        if (trellis.states != states || trellis.fan != fan || trellis.decided != decided ||
            trellis.by_symbol != by_symbol || trellis.label_bits <= decided ||
            trellis.label_bits > most_label_bits)
            return false;
        const int compared = (1 << (KnowsLabels ? trellis.label_bits : decided)) - 1;
        for (int i = 0; i < states * fan; ++i) {
            const Branch ours = Encoder::step(i / fan, i % fan), theirs = trellis.leaving[i];
            if (ours.state != theirs.state || (ours.label ^ theirs.label) & compared)
                return false;
        }
        return true;
    }

    explicit FixedShape(const LaneTrellis& trellis)
        : label_bits(most_label_bits == decided + 1 ? most_label_bits : trellis.label_bits),
          tables_(trellis)
    {
    }
    CONVCODE_INLINE Branch leaving(int state, int input) const
    {
        const Branch known = known_leaving[state * fan + input];
        return {known.state, KnowsLabels ? known.label : tables_.leaving(state, input).label};
    }
    CONVCODE_INLINE Branch entering(int state, int i) const
    {
        const Branch known = known_entering[state * fan + i];
        return {known.state, KnowsLabels ? known.label : tables_.entering(state, i).label};
    }

    const int label_bits;

private:
    using Table = std::array<Branch, states * fan>;

    static constexpr Table known_leaving = [] {
        Table table{};
        for (int i = 0; i < states * fan; ++i)
            table[i] = Encoder::step(i / fan, i % fan);
        return table;
    }();
    static constexpr Table known_entering = [] {
        Table table{};
        int arrived[states] = {};
        for (int i = 0; i < states * fan; ++i) {
            const Branch branch = Encoder::step(i / fan, i % fan);
            table[branch.state * fan + arrived[branch.state]++] = {
                static_cast<std::uint16_t>(i / fan), branch.label};
        }
        return table;
    }();

    const AnyShape tables_;
};

} // namespace gr::convcode::kernels
