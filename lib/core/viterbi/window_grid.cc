// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/window_grid.h"
#include "base/bits.h"
#include "core/code/nrzm.h"
#include "core/viterbi/viterbi_tables.h"
#include "core/coder/options.h"
#include "kernels/quantize.h"

#include <gnuradio/convcode/limits.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

//! Margins grow by this many steps at a time.
constexpr std::size_t stride = 16;

bool is_uneven(const float* values, std::size_t count)
{
    const kernels::Magnitude all = kernels::measure(values, count);
    const float weak = all.sum / static_cast<float>(4 * std::max<std::size_t>(all.count, 1));
    return 4 * kernels::count_nonzero(values, count, weak) > all.count;
}

} // namespace

WindowGrid::WindowGrid(const Code& code, const ViterbiOptions& options)
    : values_per_step_(options.input_type == ItemType::costs ? code.output_symbols()
                                                             : code.outputs()),
      bits_per_step_(std::log2(static_cast<float>(code.input_symbols()))),
      redundancy_(1 - bits_per_step_ / static_cast<float>(code.outputs()))
{
    // Up to K=7, a window and its margin are under 1,024 bits, with room for a packed byte's.
    constexpr std::size_t held_bits = 1008, margin_bits = 304;
    const std::size_t k = code.inputs();
    const bool is_short = code.is_linear() ? code.tail_steps() < 7 : code.memory() < 7;
    const auto whole_strides = [](std::size_t steps) {
        return std::max<std::size_t>(steps / stride, 1) * stride;
    };

    // In a tiny window every bit is near an edge, so the edges must be further off.
    const std::size_t depth = cached<MergingDepth>(code).steps;
    shortest_ = round_up(depth, stride) + (options.low_latency ? round_up(depth / 2, stride) : 0);
    longest_ = is_short ? whole_strides(std::clamp(shortest_, margin_bits / k, 2 * margin_bits / k))
                        : 6 * shortest_;
    kept_ = is_short ? whole_strides(held_bits / k - longest_)
                     : std::max<std::size_t>(12 * shortest_, 640);
    shortest_ = std::min(shortest_, longest_);
    if (options.input_type == ItemType::costs) // erasures cannot be counted
        shortest_ = longest_ = std::min(2 * shortest_, longest_);
    if (options.traceback != 0) {
        shortest_ = longest_ = options.traceback;
        kept_ = std::max(kept_, round_up(options.traceback, stride));
    }
    // The decisions of a vector of such windows at K=7 still fit a level 2 cache.
    constexpr std::size_t long_window = 2048;
    kept_in_frame_ = std::max(kept_, long_window);
    if (options.low_latency)
        kept_ = kept_in_frame_ = stride;
}

// Windows that run side by side all take as long as the longest, so they are made equal.
std::size_t WindowGrid::kept_steps_in_frame(std::size_t payload_steps) const
{
    return round_up(ceil_div(payload_steps, ceil_div(payload_steps, kept_in_frame_)), stride);
}

// The depth that a code needs grows as 1 / (1 - rate), so each stride counts by its redundancy.
std::size_t WindowGrid::margin(const float* edge, std::size_t available, bool forward) const
{
    if (shortest_ == longest_ || redundancy_ <= 0)
        return shortest_;
    const std::size_t count = stride * values_per_step_, usual = shortest_ * values_per_step_;
    if (shortest_ <= available &&
        kernels::count_nonzero(forward ? edge : edge - usual, usual) == usual)
        return shortest_;
    float missing = (static_cast<float>(shortest_) - stride / 2.0F) * redundancy_;
    std::size_t steps = 0;
    for (; missing > 0 && steps < longest_; steps += stride) {
        if (steps + stride > available)
            return steps + stride;
        const float* values =
            forward ? edge + steps * values_per_step_ : edge - steps * values_per_step_ - count;
        const std::size_t nonzero = std::max<std::size_t>(kernels::count_nonzero(values, count), 1);
        const float rate = stride * bits_per_step_ / static_cast<float>(nonzero);
        missing -= stride * std::max(1 - rate, 0.0F);
    }
    // The weakest bits of large QAM constellations leave a punctured code hardly more than
    // erasures. Behind a window that matters less, as it is joined to the one before.
    const bool is_too_short =
        forward && steps > shortest_ && is_uneven(edge, steps * values_per_step_);
    return is_too_short ? longest_ : steps;
}

std::size_t WindowGrid::margin_after(const float* edge, std::size_t available) const
{
    return margin(edge, available, true);
}

std::size_t WindowGrid::margin_before(const float* edge, std::size_t available) const
{
    return std::min(margin(edge, available, false), available);
}

std::size_t WindowGrid::margin_at(double rate) const
{
    if (redundancy_ <= 0)
        return shortest_;
    const double steps =
        (static_cast<double>(shortest_) - stride / 2.0) * redundancy_ / std::max(1 - rate, 1e-3);
    return std::clamp(round_up(std::llround(std::max(steps, 0.0)), stride), shortest_, longest_);
}

std::size_t traceback_depth(const Code& code)
{
    code.require_trellis("the Viterbi decoder");
    return WindowGrid(code, {}).margin_at(code.rate());
}

void check_viterbi(const Code& code, Termination termination, const ViterbiOptions& options)
{
    code.require_trellis("the Viterbi decoder");
    check_runtime(options.threads);
    if (options.nrzm)
        check_nrzm(code);
    if (options.traceback > limits::traceback)
        refuse("traceback is ", options.traceback, " steps; the limit is ", limits::traceback,
               ", and 0 lets it follow the code");
    if (options.input_type == ItemType::costs && !code.puncturing().sends_all())
        refuse("costs are per output symbol, so the code cannot be punctured; remove the pattern");
    if (options.wrap_around && termination != Termination::tail_biting)
        refuse("wrap_around is for termination 'tail-biting', not '", name_of(termination), "'");
    check_states(code, termination, options.start_state, options.end_state);
    check_known_bits(code, options.known_bits, options.nrzm);
}

Ports viterbi_ports(const Code& code, const ViterbiOptions& options)
{
    return {options.input_type, ItemType::hard, true, alphabet_of(code)};
}

} // namespace gr::convcode
