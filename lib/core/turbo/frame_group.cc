// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/turbo/frame_group.h"
#include "base/bits.h"
#include "core/evidence/scale.h"
#include "kernels/turbo/llrs.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace gr::convcode {
namespace {

using kernels::LaneRow;
using kernels::turbo_lanes;

//! How many times the median magnitude a word may be before it is clipped.
constexpr double max_log_headroom = 16, log_map_headroom = 4;

/*!
 * What the median magnitude becomes in bytes, as found by simulation. The lower the rate, the more
 * values add up in a message, which must fit a byte too.
 */
double typical_byte(double rate) { return std::min(4 + 24 * rate, 16.0); }

//! It takes at least four values against a path to bring its cost to the top of a byte.
int largest_byte(double rate) { return std::min(static_cast<int>(5 * typical_byte(rate)), 63); }

std::int16_t* lanes_of(const Rows& rows) { return reinterpret_cast<std::int16_t*>(rows.data()); }

} // namespace

std::size_t FrameGroup::capacity(const TurboPlan& plan, const TurboOptions& options)
{
    return options.metric_bits == 8 ? 2 * plan.frames : plan.frames;
}

void FrameGroup::read(const TurboCode& code, const TurboOptions& options, const std::uint8_t* in,
                      std::size_t frames)
{
    plan_ = &plan_of(code);
    has_bytes_ = options.metric_bits == 8;
    const std::size_t count = plan_->values, used_lanes = lane_of(frames - 1) + 1;
    levels_.clear();
    quantised_.resize(count * used_lanes);
    for (std::size_t frame = 0; frame < frames; ++frame) {
        std::int16_t* values = &quantised_[lane_of(frame) * count];
        if (has_bytes_ && frame % 2 == 1) {
            high_bytes_.resize(count);
            levels_.push_back(quantise(code, options, in, high_bytes_.data()));
            std::transform(
                values, values + count, high_bytes_.begin(), values,
                [](std::int16_t low, std::int16_t high) { return (low & 255) + high * 256; });
        } else {
            levels_.push_back(quantise(code, options, in, values));
        }
        in += code.coded_bits() * size_of(options.input_type);
    }
    spread_over_lanes(used_lanes);
    if (options.algorithm == MapAlgorithm::log_map)
        for (std::size_t lane = 0; lane < turbo_lanes; ++lane)
            correction_.set(lane,
                            1 / levels_[std::min(lane % plan_->frames, frames - 1)].llr_of_one);
}

FrameGroup::Level FrameGroup::quantise(const TurboCode& code, const TurboOptions& options,
                                       const void* in, std::int16_t* values)
{
    const std::size_t count = code.coded_bits();
    const float* soft = read_coded(options.input_type, in, unpunctured_, 0, count, floats_);
    // Bytes leave less room for a wrong level, so they take a larger sample.
    const double typical = median_magnitude(soft, count, has_bytes_ ? 63 : 31);
    const double to_llr = llr_scale(options.input_type, in, count, options.estimate_scale);
    const int limit = has_bytes_ ? largest_byte(code.rate()) : plan_->channel_limit;
    double wanted = (has_bytes_ ? typical_byte(code.rate()) : limit / max_log_headroom) / typical;
    if (options.algorithm == MapAlgorithm::log_map)
        wanted =
            std::min(kernels::Correction::finest_unit * to_llr, limit / log_map_headroom / typical);
    const auto scale = static_cast<float>(std::clamp<double>(wanted, FLT_MIN, FLT_MAX));

    kernels::quantise_llrs(soft, count, scale, limit, values);
    std::fill(values + count, values + plan_->values, 0);
    for (const auto& [into, from, sign] : plan_->folds)
        values[into] = std::clamp(values[into] + sign * values[from], -limit, limit);
    return {to_llr / scale, std::max(1, static_cast<int>(typical * scale))};
}

//! Lanes that have no frame of their own repeat the last.
void FrameGroup::spread_over_lanes(std::size_t used_lanes)
{
    const TurboPlan& plan = *plan_;
    const std::int16_t* columns[turbo_lanes];
    for (std::size_t window = 0; window < plan.windows; ++window)
        for (std::size_t lane = 0; lane < plan.frames; ++lane)
            columns[plan.stages[0].windows.column(window) * plan.frames + lane] =
                &quantised_[std::min(lane, used_lanes - 1) * plan.values +
                            window * plan.column_values];
    const std::size_t rows = ceil_div(plan.values, plan.windows);
    kernels::transpose_columns(columns, plan.column_values, values_.reserve(rows));
    std::fill(values_.data() + plan.column_values, values_.data() + rows, LaneRow{});
    for (std::size_t lane = 0; lane < plan.frames; ++lane)
        for (std::size_t value = plan.column_values * plan.windows; value < plan.values; ++value)
            lanes_of(values_)[value * plan.frames + lane] = columns[lane][value];
}

std::int16_t FrameGroup::part_of(std::int16_t lane, std::size_t frame) const
{
    if (!has_bytes_)
        return lane;
    return static_cast<std::int8_t>(frame % 2 == 1 ? lane >> 8 : lane);
}

FrameSet FrameGroup::firm(const LaneRow* posteriors, const LaneRow* opinions) const
{
    LaneRow least;
    kernels::least_certainty(posteriors, opinions, plan_->unshared.data(), plan_->unshared.size(),
                             has_bytes_, least);
    FrameSet found = FrameSet().set();
    for (std::size_t frame = 0; frame < levels_.size(); ++frame)
        for (std::size_t lane = lane_of(frame); lane < turbo_lanes; lane += plan_->frames)
            if (part_of(least.lane[lane], frame) < levels_[frame].typical)
                found[frame] = false;
    return found;
}

void FrameGroup::take_payloads(const LaneRow* posteriors)
{
    plan_->payload.apply(posteriors,
                         payloads_.reserve(ceil_div(plan_->payload_bits, plan_->windows)));
}

template <class Visit>
void FrameGroup::each_posterior(std::size_t frame, Visit visit) const
{
    const std::int16_t* lanes = lanes_of(payloads_) + lane_of(frame);
    const std::size_t stride = plan_->frames, count = plan_->payload_bits;
    // As part_of(), but in a form that vectorises. So does the loop for a stride of 1.
    const std::int16_t up = has_bytes_ && frame % 2 == 0 ? 256 : 1;
    const int down = has_bytes_ ? 8 : 0;
    const auto part = [=](std::int16_t lane) {
        return static_cast<std::int16_t>(static_cast<std::int16_t>(lane * up) >> down);
    };
    for (std::size_t i = 0; stride == 1 && i < count; ++i)
        visit(i, part(lanes[i]));
    for (std::size_t i = 0; stride > 1 && i < count; ++i)
        visit(i, part(lanes[i * stride]));
}

void FrameGroup::write_bits(std::size_t frame, std::uint8_t* bits) const
{
    each_posterior(frame, [=](std::size_t i, std::int16_t llr) { bits[i] = llr > 0; });
}

void FrameGroup::write_llrs(std::size_t frame, float* llrs) const
{
    const auto unit =
        static_cast<float>(std::clamp<double>(levels_[frame].llr_of_one, FLT_MIN, FLT_MAX / 32768));
    each_posterior(frame, [=](std::size_t i, std::int16_t llr) { llrs[i] = unit * llr; });
}

std::size_t FrameGroup::undecided_bits(std::size_t frame) const
{
    std::size_t count = 0;
    each_posterior(frame, [&](std::size_t, std::int16_t llr) { count += llr == 0; });
    return count;
}

} // namespace gr::convcode
