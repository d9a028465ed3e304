// SPDX-License-Identifier: GPL-3.0-or-later
// One pass of the Viterbi algorithm, defined to the bit so that every kernel gives the same result:
//
//  - A branch costs the magnitudes of the symbols whose sign contradicts its label.
//  - Sums of byte metrics saturate at 255. Floats are added in the order of the label's bits.
//  - Of branches that tie, the first wins; of end states that tie, the lowest.
//  - After every normalise_interval steps, the least metric is subtracted from all.
#pragma once

#include "kernels/dispatch.h"

#include <algorithm>
#include <cstdint>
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
     * A shift register is linear, so in every run of neighbouring butterflies the symbols differ
     * from the first butterfly's in the same way. The masks, [label bit][butterfly], are all ones
     * where they differ. `leaders` lists the first butterflies' distinct symbols in order, and
     * leader_of indexes it by [run][branch of a butterfly, 0 to 3].
     */
    std::size_t run = 0;
    std::vector<std::uint32_t> leaders, leader_of;
    std::vector<std::uint8_t> byte_masks;
    std::vector<std::uint32_t> float_masks;

    //! Up to this many label bits, every symbol has a label, equal to it.
    static constexpr int dense_bits = 4;

    std::size_t decision_bytes() const { return (states * decision_bits + 7) / 8; }
};

//! The metric of a state that no path reaches.
template <class Metric>
inline constexpr Metric unreachable = 0x1p100F;
template <>
inline constexpr std::uint8_t unreachable<std::uint8_t> = 255;

//! A power of two, short enough that noise alone uses little of a byte's range.
template <class Metric>
std::size_t normalise_interval(const Trellis& trellis)
{
    const int bits = trellis.label_bits;
    return std::is_same_v<Metric, float> ? 8 : bits <= 2 ? 16 : bits <= 6 ? 8 : bits <= 10 ? 4 : 2;
}

constexpr int any_state = -1;
//! Passes that the kernels can run side by side.
constexpr std::size_t batch_size = 64;
//! Bytes that a kernel may touch past the end of the symbols or metrics of a byte pass.
constexpr std::size_t overrun = 64;

template <class Metric>
struct Pass {
    using Symbol = std::conditional_t<std::is_same_v<Metric, float>, float, std::int8_t>;

    //! label_bits per step; bytes are -127 to 127. Readable for the longest pass of the batch.
    const Symbol* symbols = nullptr;
    bool has_costs = false; //!< floats only: `symbols` is cost_row costs per step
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
    double removed = 0; //!< by normalising; the path's cost is this plus end_metric
};

using BytePass = Pass<std::uint8_t>;
using FloatPass = Pass<float>;

//! Input that will be read next. A pass leaves memory idle, so it can fetch that meanwhile.
struct Upcoming {
    const char *next = nullptr, *end = nullptr;

    void fetch_line()
    {
        if (end - next >= 64) {
            __builtin_prefetch(next, 0, 2);
            next += 64;
        }
    }
};

struct Workspace {
    Scratch<std::uint8_t> decisions, symbols, metrics, costs, path;
    Upcoming upcoming;
};

//! Runs up to batch_size passes on whichever kernel is fastest for them.
void run_passes(const Trellis& trellis, BytePass* passes, std::size_t count, Workspace& workspace);
void run_passes(const Trellis& trellis, FloatPass* passes, std::size_t count, Workspace& workspace);

//! Whether passes gain from being run many at a time.
bool gains_from_batches(const Trellis& trellis);

} // namespace gr::convcode::kernels
