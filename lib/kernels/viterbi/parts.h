// SPDX-License-Identifier: GPL-3.0-or-later
// The four Viterbi kernels, and the scalar steps that they share.
#pragma once

#include "base/bits.h"
#include "kernels/viterbi/viterbi.h"

#include <gnuradio/convcode/runtime.h>

#include <algorithm>

namespace gr::convcode::kernels {

//! The plain twin: any trellis, one pass.
template <class Metric>
void run_plain(const Trellis& trellis, Pass<Metric>& pass, Workspace& workspace);

//! A state in each lane: one pass over a shift register of at least fewest_across_states states.
template <class Metric>
void run_across_states(const Trellis& trellis, Pass<Metric>& pass, Workspace& workspace);
constexpr std::size_t fewest_across_states = 16;

//! The same for a shift register that has rotating_offsets, with all metrics in registers.
template <class Metric>
void run_in_registers(const Trellis& trellis, Pass<Metric>& pass, Workspace& workspace);
constexpr std::size_t most_bytes_in_registers = 256;

//! A pass in each lane of vectors of 16, 32 or 64 bytes, and at most vector_bytes().
template <class Metric>
void run_across_passes(const Trellis& trellis, Pass<Metric>* passes, std::size_t count,
                       std::size_t bytes, Workspace& workspace);
std::size_t vector_bytes();
//! A shift register's state must fit a lane, and so must any trellis's decision.
inline bool fits_across_passes(const Trellis& trellis)
{
    return trellis.is_shift_register ? trellis.states <= 256 : trellis.decision_bits <= 8;
}

//! Where the kernel in registers holds a state, `phase` steps into a turn. A metric has `size`
//! bytes.
constexpr std::size_t lane_of(std::size_t state, int phase, int memory, std::size_t size)
{
    const int near_bits = std::min(memory - 1, bit_width(16 / size - 1));
    const std::size_t half = std::size_t{1} << (memory - 1), near = low_bits(near_bits);
    if (phase == 0)
        return state % 2 * half | (state / 2 & ~near) | reversed_bits(state / 2, near_bits);
    const std::size_t lane = lane_of(state % half * 2, phase - 1, memory, size);
    const std::size_t entered = state / half;
    if (phase <= near_bits)
        return (lane >> (near_bits - 1) & 1) * half | (lane & ~near) |
               ((2 * lane + entered) & near);
    const std::size_t far = std::size_t{1} << (phase - 1);
    return (lane & far ? half : 0) | (lane & ~far) | entered * far;
}

//! Polls for an interrupt after every few million branches.
class Poller {
public:
    explicit Poller(const Trellis& trellis)
    {
        while (mask_ * trellis.from.size() < std::size_t{1} << 23)
            mask_ = 2 * mask_ + 1;
    }
    void after(std::size_t step) const
    {
        if (CONVCODE_UNLIKELY((step & mask_) == mask_))
            InterruptScope::poll();
    }

private:
    std::size_t mask_ = 1;
};

//! Sets end_state if it is free. The metric of state s is metrics[s * stride].
template <class Metric>
void choose_end(const Trellis& trellis, Pass<Metric>& pass, const Metric* metrics,
                std::size_t stride)
{
    if (pass.end_state != any_state)
        return;
    const auto choose = [&](auto total) {
        auto least = total(0);
        int best = 0;
        for (std::size_t state = 1; state < trellis.states; ++state) {
            best = total(state) < least ? static_cast<int>(state) : best;
            least = std::min(least, total(state));
        }
        pass.end_state = best;
    };
    if (pass.end_costs)
        choose([&](std::size_t state) { return metrics[state * stride] + pass.end_costs[state]; });
    else
        choose([&](std::size_t state) { return metrics[state * stride]; });
}

/*!
 * Ends one pass from its final metrics. branch_into(step, state) is the survivor's branch, and
 * origin(branch) the state that it leaves. Inlined, so that it takes its caller's instruction set.
 */
template <class Metric, class BranchInto, class Origin>
CONVCODE_INLINE inline void trace_back(const Trellis& trellis, Pass<Metric>& pass,
                                       const Metric* metrics, BranchInto branch_into, Origin origin)
{
    choose_end(trellis, pass, metrics, 1);
    const std::uint8_t* const input = trellis.input.data();
    std::uint8_t* const inputs = pass.inputs;
    const std::size_t keep_begin = pass.keep_begin, keep_end = pass.keep_end;
    for (int round = 0; round <= int{pass.close_loop}; ++round) {
        if (round > 0)
            pass.end_state = pass.first_state;
        std::size_t state = pass.end_state, step = pass.steps;
        for (; step > keep_end; --step)
            state = origin(branch_into(step - 1, state));
        pass.last_state = static_cast<int>(state);
        for (; step > keep_begin; --step) {
            const std::size_t branch = branch_into(step - 1, state);
            inputs[step - 1 - keep_begin] = input[branch];
            state = origin(branch);
        }
        pass.first_state = static_cast<int>(state);
    }
    pass.end_metric = metrics[pass.end_state];
    if (pass.end_metrics)
        std::copy_n(metrics, trellis.states, pass.end_metrics);
}

} // namespace gr::convcode::kernels
