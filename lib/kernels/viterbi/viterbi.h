// SPDX-License-Identifier: GPL-3.0-or-later
// One pass of the Viterbi algorithm (Viterbi, 1967; Forney, 1973), defined to the bit so that every
// kernel gives the same result. Metrics are bytes, 16-bit words or floats.
//
//  - A branch costs the magnitudes of the symbols whose sign contradicts its label.
//  - Sums of bytes and words saturate. Floats are added in the order of the label's bits.
//  - Of branches that tie, the first wins; of end states that tie, the lowest.
//  - After every normalise_interval steps, the least metric is subtracted from all.
#pragma once

#include "base/compiler.h"
#include "kernels/dispatch.h"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <type_traits>
#include <vector>

namespace gr::convcode::kernels {

//! The branches into each state, as the kernels read them. Branch j into s is s * fan_in + j.
struct Trellis {
    std::size_t states = 0, fan_in = 0;
    int label_bits = 0;
    int decision_bits = 1;    //!< a power of two that holds a j
    std::size_t cost_row = 0; //!< values per step when costs are given in place of symbols
    //! The bits of each label, the first highest. Label symbols.size() marks a missing branch.
    std::vector<std::uint32_t> symbols;
    std::vector<std::uint16_t> from;
    std::vector<std::uint32_t> label;
    std::vector<std::uint8_t> input;

    //! States 2i and 2i + 1 lead to states i and i + states / 2: butterfly i.
    bool is_shift_register = false;
    bool is_symmetric = false;  //!< the labels of every butterfly are a, b and b, a
    std::uint32_t feedback = 0; //!< the input is the new state's top bit plus these taps of the old

    /*!
     * For the kernel with a state in each lane, which takes butterflies a group at a time.
     *
     * A shift register is linear, so every group's symbols are those of its first butterfly plus
     * one and the same pattern. With groups of 4, the first branch of each butterfly might send:
     *
     *     group 0   00 01 11 10   =   00 + (00 01 11 10)
     *     group 1   11 10 00 01   =   11 + (00 01 11 10)
     *
     * So a step prices one vector for each distinct first symbol, and all groups share those.
     */
    struct Groups {
        std::size_t size = 0;                     //!< butterflies
        std::vector<std::uint8_t> pattern;        //!< [label bit][butterfly], 0 or 1
        std::vector<std::uint32_t> first_symbols; //!< the distinct ones, in order
        std::vector<std::uint32_t> first_of;      //!< indexes them by [group][branch, 0 to 3]
    } groups;

    /*!
     * For the kernel in registers, whose states move round the lanes: the offset of each branch's
     * cost in a step's table, as [step of the turn][branch, 0 to 3][byte of the butterflies]. There
     * is one for byte metrics and one for words, each empty if the kernel does not serve them.
     */
    std::vector<std::uint8_t> rotating_offsets[2];

    //! Up to this many label bits, every symbol has a label, equal to it.
    static constexpr int dense_bits = 4;

    std::size_t decision_bytes() const { return (states * decision_bits + 7) / 8; }
};

//! The metric of a state that no path reaches.
template <class Metric>
inline constexpr Metric unreachable = std::numeric_limits<Metric>::max();
template <>
inline constexpr float unreachable<float> = 0x1p100F;

//! What a pass takes for each label bit. Integers are never their type's lowest value.
template <class Metric>
using SymbolFor =
    std::conditional_t<std::is_same_v<Metric, float>, float,
                       std::conditional_t<sizeof(Metric) == 1, std::int8_t, std::int16_t>>;

/*!
 * A power of two, short enough that noise alone uses little of a byte's range. Among more states
 * the right path falls further behind the best, and needs more of that range.
 */
template <class Metric>
std::size_t normalise_interval(const Trellis& trellis)
{
    const int bits = trellis.label_bits;
    const std::size_t usual = bits <= 2 ? 16 : bits <= 6 ? 8 : bits <= 10 ? 4 : 2;
    return std::is_same_v<Metric, float> ? 8 : trellis.states >= 256 ? usual / 2 : usual;
}

constexpr int any_state = -1;
//! Passes that the kernels can run side by side.
constexpr std::size_t batch_size = 64;
//! Bytes that a kernel may touch past the end of the symbols or metrics of an integer pass.
constexpr std::size_t overrun = 64;

template <class Metric>
struct Pass {
    using Symbol = SymbolFor<Metric>;

    //! label_bits per step. Readable for the longest pass of the batch.
    const Symbol* symbols = nullptr;
    bool has_costs = false; //!< not for bytes: `symbols` is cost_row costs per step
    std::size_t steps = 0;
    const Metric* start_metrics = nullptr;
    int end_state = any_state;        //!< the kernel sets it to the one that it took
    const float* end_costs = nullptr; //!< added when choosing the end; not for a shift register
    //! Traces back twice, the second time from the state at which the first arrived.
    bool close_loop = false;
    std::size_t keep_begin = 0, keep_end = 0;
    std::uint8_t* inputs = nullptr; //!< receives the input symbol of each kept step
    Metric* end_metrics = nullptr;  //!< if set, the passes of the batch must be equally long

    int first_state = 0, last_state = 0; //!< before and after the kept steps
    Metric end_metric = 0;
    double removed = 0;      //!< by normalising; the path's cost is this plus end_metric
    Metric most_removed = 0; //!< at one time
};

using BytePass = Pass<std::uint8_t>;
using WordPass = Pass<std::uint16_t>;
using FloatPass = Pass<float>;

//! Input that will be read next. Passes leave memory idle, so they can fetch it meanwhile.
struct Upcoming {
    const char *next = nullptr, *end = nullptr;
    std::size_t values_per_step = 2;

    void fetch(std::size_t lines)
    {
        if (end - next < static_cast<std::ptrdiff_t>(64 * lines))
            return;
        for (; lines > 0; --lines, next += 64)
            CONVCODE_PREFETCH(next, 2);
    }
};

struct Workspace {
    Scratch<std::uint8_t> decisions, symbols, metrics, costs, path;
    Upcoming upcoming;
};

//! Runs up to batch_size passes on whichever kernel is fastest for them.
template <class Metric>
void run_passes(const Trellis& trellis, Pass<Metric>* passes, std::size_t count,
                Workspace& workspace);

//! Fills `groups` and `rotating_offsets` of a shift register from its branches.
void lay_out_for_lanes(Trellis& trellis);

//! How many passes are best run together: 1, or as many as a vector has bytes.
std::size_t best_batch(const Trellis& trellis);

} // namespace gr::convcode::kernels
