// SPDX-License-Identifier: GPL-3.0-or-later
// The iterations of the turbo decoder, on as many frames at once as fill the lanes.
#include "base/bits.h"
#include "base/errors.h"
#include "core/coder/options.h"
#include "core/channel/level.h"
#include "core/turbo/turbo_plan.h"

#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

namespace gr::convcode {
namespace {

using kernels::LaneRow;
using kernels::turbo_lanes;

//! Rows that start uninitialised, and can be read as one run of lanes.
class Rows {
public:
    void reserve(std::size_t count)
    {
        if (count > capacity_) {
            capacity_ = 0;
            rows_.reset(new LaneRow[count]); // NOLINT: make_unique would clear them
            capacity_ = count;
        }
    }
    void clear(std::size_t first, std::size_t count) { std::fill_n(at(first), count, LaneRow{}); }
    LaneRow* at(std::size_t row) const { return rows_.get() + row; }
    std::int16_t* lanes() const { return reinterpret_cast<std::int16_t*>(rows_.get()); }

private:
    std::unique_ptr<LaneRow[]> rows_;
    std::size_t capacity_ = 0;
};

//! The memory of one constituent's decoder, and its pass over a group of frames.
class StageDecoder {
public:
    Rows channel, priors, messages, posteriors;
    LaneRow margin{};

    void begin(const TurboStage& stage, Termination termination, const TurboOptions& options)
    {
        stage_ = &stage;
        termination_ = termination;
        log_map_ = options.algorithm == MapAlgorithm::log_map;
        scale_ = std::lround(16384 * options.extrinsic_scale.value_or(log_map_ ? 1 : 0.75));
        const kernels::LaneTrellis& trellis = stage.trellis;
        const std::size_t exchanged = stage.steps * trellis.exchanged;
        channel.reserve(stage.steps * trellis.ports);
        posteriors.reserve(stage.steps * trellis.decided);
        priors.reserve(exchanged);

        messages.reserve(exchanged + 1);
        messages.clear(exchanged, 1);
        for (auto* metrics : {&forward_lead_, &backward_lead_, &metrics_, &near_, &far_})
            metrics->assign(trellis.states, LaneRow{});
        doubled_.resize(2 * trellis.states);
    }

    //! Only a pass that `decides` sets the margin.
    void run(Rows& history, bool decides)
    {
        decides_ = decides;
        const std::size_t steps = stage_->steps, lead = stage_->warm_up, shared = stage_->overlap;
        const bool has_neighbours =
            stage_->starts.size() > 1 || termination_ == Termination::tail_biting;
        history.reserve(steps * stage_->trellis.states);
        std::fill_n(margin.lane, turbo_lanes, INT16_MAX);

        // Each window starts from where its neighbour gets to with this pass's priors, after a
        // short run from the metrics that it had in the last pass.
        if (has_neighbours) {
            near_ = forward_lead_;
            kernels::sweep_forward(sweep(steps - lead, steps - shared, near_, nullptr));
            far_ = near_;
            kernels::sweep_forward(sweep(steps - shared, steps, far_, nullptr));
        }
        hand_over(true);
        kernels::sweep_forward(sweep(0, steps - lead, metrics_, &history));
        forward_lead_ = metrics_;
        kernels::sweep_forward(sweep(steps - lead, steps, metrics_, &history));

        if (has_neighbours) {
            near_ = backward_lead_;
            kernels::sweep_backward(sweep(shared, lead, near_, nullptr));
            far_ = near_;
            kernels::sweep_backward(sweep(0, shared, far_, nullptr));
        }
        hand_over(false);
        kernels::sweep_backward(sweep(lead, steps, metrics_, &history));
        backward_lead_ = metrics_;
        kernels::sweep_backward(sweep(0, lead, metrics_, &history));
    }

private:
    using Metrics = std::vector<LaneRow>;

    kernels::LaneSweep sweep(std::size_t first, std::size_t end, Metrics& metrics,
                             const Rows* history)
    {
        return {&stage_->trellis,
                log_map_,
                first,
                end,
                channel.at(0),
                priors.at(0),
                metrics.data(),
                history ? history->at(0) : nullptr,
                messages.at(0),
                posteriors.at(0),
                decides_ ? &margin : nullptr,
                scale_};
    }

    //! Sets each window's first metrics from its neighbour's last, or from the frame's end.
    void hand_over(bool forward)
    {
        const std::size_t frames = turbo_lanes / stage_->starts.size();
        const std::size_t last_window = turbo_lanes - frames;
        const bool is_pinned = forward || termination_ == Termination::terminated;
        const LaneRow overlaps = forward ? stage_->overlaps_next : stage_->overlaps_last;
        // Three passes, as a load that spans stores still in flight would stall.
        for (std::size_t state = 0; state < metrics_.size(); ++state) {
            LaneRow row;
            for (std::size_t lane = 0; lane < turbo_lanes; ++lane)
                row.lane[lane] = (near_[state].lane[lane] & overlaps.lane[lane]) |
                                 (far_[state].lane[lane] & ~overlaps.lane[lane]);
            doubled_[2 * state] = doubled_[2 * state + 1] = row;
        }
        const auto* rotated = reinterpret_cast<const std::int16_t*>(doubled_.data()) +
                              (forward ? last_window : frames);
        for (std::size_t state = 0; state < metrics_.size(); ++state)
            std::memcpy(&metrics_[state], rotated + 2 * state * turbo_lanes, sizeof(LaneRow));
        if (termination_ == Termination::tail_biting)
            return;
        for (std::size_t state = 0; state < metrics_.size(); ++state)
            std::fill_n(metrics_[state].lane + (forward ? 0 : last_window), frames,
                        is_pinned && state != 0 ? -stage_->end_penalty : 0);
    }

    const TurboStage* stage_ = nullptr;
    Termination termination_ = Termination::terminated;
    bool log_map_ = false, decides_ = false;
    std::int16_t scale_ = 0;
    Metrics metrics_, doubled_, forward_lead_, backward_lead_;
    Metrics near_, far_; // where a warm-up reaches the overlap, and at its end
};

} // namespace

class TurboDecoder::Worker {
public:
    //! Up to plan.frames frames.
    void decode(const TurboCode& code, const TurboOptions& options, const std::uint8_t* in,
                std::size_t frames, std::uint8_t* out, FrameReport* reports)
    {
        const TurboPlan& plan = plan_of(code);
        const std::size_t sent = code.coded_bits();
        quantised_.resize(plan.values * frames);
        Level levels[turbo_lanes];
        for (std::size_t frame = 0; frame < frames; ++frame)
            levels[frame] =
                read_frame(plan, options, in + frame * sent * size_of(options.input_type), sent,
                           &quantised_[frame * plan.values]);
        spread_over_lanes(plan, frames);
        for (int i = 0; i < 2; ++i) {
            stages_[i].begin(plan.stages[i], code.parts().termination, options);
            plan.stages[i].channel.apply(values_.lanes(), stages_[i].channel.at(0));
        }

        const std::size_t out_size = code.frame_bits() * (options.soft_output ? sizeof(float) : 1);
        payload_.reserve(ceil_div(plan.payload_bits, plan.windows));
        bool is_done[turbo_lanes] = {};
        for (int iteration = 1; std::count(is_done, is_done + frames, false) > 0; ++iteration) {
            const bool may_end =
                options.accepts || options.early_stop || iteration == options.iterations;
            iterate(plan, iteration == 1, may_end);
            bool is_routed = false;
            for (std::size_t frame = 0; may_end && frame < frames; ++frame) {
                if (is_done[frame])
                    continue;
                if (options.accepts && !std::exchange(is_routed, true))
                    plan.payload.apply(stages_[1].posteriors.lanes(), payload_.at(0));
                const bool converged = options.accepts
                                           ? passes(plan, options, frame)
                                           : margin_of(plan, frame) >= levels[frame].firm;
                if (iteration < options.iterations && !converged)
                    continue;
                is_done[frame] = true;
                if (!std::exchange(is_routed, true))
                    plan.payload.apply(stages_[1].posteriors.lanes(), payload_.at(0));
                write_frame(plan, options, frame, levels[frame], out + frame * out_size);
                if (reports)
                    reports[frame] = {std::nullopt, iteration, converged};
            }
            InterruptScope::poll();
        }
    }

private:
    struct Level {
        double unit; //!< the output LLR that a posterior of 1 stands for
        int firm;    //!< the least posterior that counts as a decision
    };

    Level read_frame(const TurboPlan& plan, const TurboOptions& options, const void* in,
                     std::size_t count, std::int16_t* values)
    {
        const float* soft = read_coded(options.input_type, in, unpunctured_, 0, count, floats_);
        const double typical = median_magnitude(soft, count), limit = plan.channel_limit;
        const double to_llr = llr_scale(options.input_type, in, count, options.estimate_scale);
        // Log-MAP's unit is fixed, unless the LLRs are so large that it has become max-log.
        const double wanted = options.algorithm == MapAlgorithm::log_map
                                  ? std::min(kernels::turbo_llr_unit * to_llr, limit / 4 / typical)
                                  : limit / 16 / typical;
        const auto scale = static_cast<float>(std::clamp<double>(wanted, FLT_MIN, FLT_MAX));

        kernels::quantise_llrs(soft, count, scale, plan.channel_limit, values);
        std::fill(values + count, values + plan.values, 0);
        for (const auto& [into, from, sign] : plan.folds)
            values[into] = std::clamp<int>(values[into] + sign * values[from], -plan.channel_limit,
                                           plan.channel_limit);
        return {to_llr / scale, std::max(1, static_cast<int>(typical * scale))};
    }

    //! Lanes that have no frame of their own repeat the last.
    void spread_over_lanes(const TurboPlan& plan, std::size_t frames)
    {
        const std::size_t in_runs = plan.run * plan.windows,
                          rows = ceil_div(plan.values, plan.windows);
        const auto frame_of = [&](std::size_t lane) {
            return &quantised_[std::min(lane % plan.frames, frames - 1) * plan.values];
        };
        const std::int16_t* runs[turbo_lanes];
        for (std::size_t lane = 0; lane < turbo_lanes; ++lane)
            runs[lane] = frame_of(lane) + lane / plan.frames * plan.run;
        values_.reserve(rows);
        kernels::transpose_runs(runs, plan.run, values_.at(0));
        values_.clear(plan.run, rows - plan.run);
        for (std::size_t frame = 0; frame < plan.frames; ++frame)
            for (std::size_t value = in_runs; value < plan.values; ++value)
                values_.lanes()[value * plan.frames + frame] = runs[frame][value];
    }

    void iterate(const TurboPlan& plan, bool is_first, bool decides)
    {
        for (int i = 0; i < 2; ++i) {
            if (i == 0 && is_first)
                stages_[0].priors.clear(0, plan.stages[0].steps * plan.stages[0].trellis.exchanged);
            else
                plan.stages[i].priors.apply(stages_[1 - i].messages.lanes(),
                                            stages_[i].priors.at(0));
            stages_[i].run(history_, decides && i == 1);
        }
    }

    int margin_of(const TurboPlan& plan, std::size_t frame) const
    {
        std::int16_t least = INT16_MAX;
        for (std::size_t lane = frame; lane < turbo_lanes; lane += plan.frames)
            least = std::min(least, stages_[1].margin.lane[lane]);
        return least;
    }

    bool passes(const TurboPlan& plan, const TurboOptions& options, std::size_t frame)
    {
        bits_.resize(plan.payload_bits);
        std::size_t undecided = 0;
        for (std::size_t i = 0; i < bits_.size(); ++i) {
            const std::int16_t posterior = payload_.lanes()[i * plan.frames + frame];
            bits_[i] = posterior > 0;
            undecided += posterior == 0;
        }
        // Erasures come out as zeros, and most CRCs pass a frame of zeros.
        return 2 * undecided < bits_.size() && options.accepts(bits_.data(), bits_.size());
    }

    void write_frame(const TurboPlan& plan, const TurboOptions& options, std::size_t frame,
                     const Level& level, void* out) const
    {
        const std::int16_t* posteriors = payload_.lanes() + frame;
        const std::size_t stride = plan.frames, count = plan.payload_bits;
        const auto each_bit = [&](auto write) {
            for (std::size_t i = 0; stride == 1 && i < count; ++i) // apart, so that it vectorises
                write(i, posteriors[i]);
            for (std::size_t i = 0; stride > 1 && i < count; ++i)
                write(i, posteriors[i * stride]);
        };
        if (options.soft_output) {
            const auto unit =
                static_cast<float>(std::clamp<double>(level.unit, FLT_MIN, FLT_MAX / 32768));
            auto* llr = static_cast<float*>(out);
            each_bit([&](std::size_t i, std::int16_t posterior) { llr[i] = unit * posterior; });
        } else {
            auto* bit = static_cast<std::uint8_t*>(out);
            each_bit([&](std::size_t i, std::int16_t posterior) { bit[i] = posterior > 0; });
        }
    }

    Puncturing unpunctured_;
    std::vector<float> floats_;
    std::vector<std::uint8_t> bits_;
    std::vector<std::int16_t> quantised_;
    StageDecoder stages_[2];
    Rows values_, history_, payload_;
};

TurboDecoder::TurboDecoder(TurboCode code, TurboOptions options)
    : TurboFrameCoder(std::move(code)), options_(std::move(options))
{
    check_bitwise_input(options_.input_type, "the turbo decoder");
    check_runtime(options_.threads);
    if (options_.iterations < 1 || options_.iterations > limits::turbo_iterations)
        refuse("iterations is ", options_.iterations, "; it must be between 1 and ",
               limits::turbo_iterations);
    if (const double scale = options_.extrinsic_scale.value_or(1); !(scale > 0 && scale <= 1))
        refuse("extrinsic_scale is ", scale, "; it must be above 0 and at most 1, such as 0.75");
    workers_.resize(options_.threads);
}

TurboDecoder::~TurboDecoder() = default;

Ports TurboDecoder::ports() const
{
    return {options_.input_type, options_.soft_output ? ItemType::float32 : ItemType::hard, true};
}

void TurboDecoder::process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                           FrameReport* reports)
{
    check_length(payload_bits);
    const std::size_t together = plan_of(code()).frames;
    const std::size_t in_size = code().coded_bits() * size_of(ports().input);
    const std::size_t out_size = payload_bits * size_of(ports().output);
    parallel_for(ceil_div(frames, together), options_.threads, [&](std::size_t group, int worker) {
        const std::size_t first = group * together;
        workers_[worker].decode(
            code(), options_, static_cast<const std::uint8_t*>(in) + first * in_size,
            std::min(together, frames - first), static_cast<std::uint8_t*>(out) + first * out_size,
            reports ? reports + first : nullptr);
    });
}

} // namespace gr::convcode
