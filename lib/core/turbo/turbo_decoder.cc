// SPDX-License-Identifier: GPL-3.0-or-later
// Iterative decoding of parallel codes (Berrou, Glavieux and Thitimajshima, 1993) and of serial
// ones (Benedetto, Divsalar, Montorsi and Pollara, 1998).
#include "base/bits.h"
#include "base/errors.h"
#include "core/coder/options.h"
#include "core/turbo/frame_group.h"
#include "core/turbo/stage_decoder.h"
#include "kernels/quantize.h"

#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

using kernels::LanePass;

//! Max-log's messages are too sure of themselves (Vogt and Finger, 2000).
constexpr double max_log_extrinsic_scale = 0.75;

void check_metric_bits(const TurboCode& code, const TurboOptions& options)
{
    if (options.metric_bits != 8 && options.metric_bits != 16)
        refuse("metric_bits is ", options.metric_bits, "; it must be 16 or 8");
    if (options.metric_bits == 8 && options.algorithm != MapAlgorithm::max_log)
        refuse("metric_bits 8 is too coarse for log-MAP; use 16, or the algorithm 'max-log'");
    if (options.metric_bits == 8 && (code.parts().serial || code.parts().a.inputs() > 1))
        refuse("metric_bits 8 serves parallel codes with one input, such as LTE's; use 16 for "
               "serial and duo-binary codes");
}

//! Roughly: the metrics of every step, and a few rows for each bit of a label.
std::size_t worker_bytes(const TurboPlan& plan)
{
    std::size_t history = 0, values = 0;
    for (const TurboStage& stage : plan.stages) {
        history = std::max(history, stage.windows.steps * stage.trellis.states);
        values += 4 * stage.windows.steps * stage.trellis.label_bits;
    }
    return (history + values) * sizeof(kernels::LaneRow);
}

} // namespace

//! What one thread needs to decode a group of frames.
class TurboDecoder::Worker {
public:
    void decode(const TurboCode& code, const TurboOptions& options, const std::uint8_t* in,
                std::size_t frames, std::uint8_t* out, FrameReport* reports, Upcoming upcoming)
    {
        group_.read(code, options, in, frames);
        begin_stages(code, options);
        const std::size_t out_size = code.frame_bits() * (options.soft_output ? sizeof(float) : 1);
        FrameSet open(low_bits(static_cast<int>(frames)));
        for (int iteration = 1; open.any(); ++iteration) {
            InterruptScope::poll();
            const bool is_last = iteration == options.iterations;
            const bool may_end = is_last || options.early_stop || options.accepts;
            stages_[0].decode(iteration > 1 ? &stages_[1] : nullptr, may_end, history_, upcoming);
            stages_[1].decode(&stages_[0], may_end, history_, upcoming);
            if (!may_end)
                continue;

            FrameSet converged = options.accepts ? FrameSet() : agreed(open);
            if (is_last || converged.any() || options.accepts)
                group_.take_payloads(stages_[1].posteriors());
            for (std::size_t frame = 0; frame < frames; ++frame) {
                if (open[frame] && options.accepts)
                    converged[frame] = passes(code, options, frame);
                if (!open[frame] || !(is_last || converged[frame]))
                    continue;
                open[frame] = false;
                if (options.soft_output)
                    group_.write_llrs(frame, reinterpret_cast<float*>(out + frame * out_size));
                else
                    group_.write_bits(frame, out + frame * out_size);
                if (reports)
                    reports[frame] = {std::nullopt, iteration, converged[frame]};
            }
        }
    }

private:
    void begin_stages(const TurboCode& code, const TurboOptions& options)
    {
        const bool is_log_map = options.algorithm == MapAlgorithm::log_map;
        const double scale =
            options.extrinsic_scale.value_or(is_log_map ? 1 : max_log_extrinsic_scale);
        LanePass settings{};
        settings.arithmetic = is_log_map                 ? LanePass::log_map_words
                              : options.metric_bits == 8 ? LanePass::max_log_bytes
                                                         : LanePass::max_log_words;
        settings.correction = &group_.correction();
        settings.message_weight =
            std::min<std::int64_t>(2 * std::llround(16384 * scale), INT16_MAX);
        for (int i = 0; i < 2; ++i)
            stages_[i].begin(group_.plan().stages[i], code.parts().termination, group_.values(),
                             settings);
    }

    //! Those frames whose every shared bit the second stage has firmly decided as the first did.
    FrameSet agreed(FrameSet frames)
    {
        const kernels::LaneRow* posteriors = stages_[1].posteriors();
        const std::size_t rows = stages_[1].posterior_rows();
        frames &= group_.firm(posteriors, posteriors);
        if (frames.none()) // as is usual, which saves the route
            return frames;
        group_.plan().first_opinions.apply(stages_[0].posteriors(), history_.reserve(rows));
        return frames & group_.firm(posteriors, history_.data());
    }

    bool passes(const TurboCode& code, const TurboOptions& options, std::size_t frame)
    {
        bits_.resize(code.frame_bits());
        group_.write_bits(frame, bits_.data());
        // Erasures come out as zeros, and most CRCs pass a frame of zeros.
        return options.accepts(bits_.data(), bits_.size()) &&
               2 * group_.undecided_bits(frame) < bits_.size();
    }

    FrameGroup group_;
    StageDecoder stages_[2];
    Rows history_;
    std::vector<std::uint8_t> bits_;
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
    check_metric_bits(this->code(), options_);
    if (const std::optional<Crc>& check = options_.check) {
        check->check_frame_length(this->code().frame_bits());
        options_.accepts = [crc = *check](const std::uint8_t* bits, std::size_t count) {
            return crc.passes(bits, count);
        };
    }
    workers_.resize(options_.threads);
}

TurboDecoder::~TurboDecoder() = default;

Ports TurboDecoder::ports() const
{
    return {options_.input_type, options_.soft_output ? ItemType::float32 : ItemType::hard, true};
}

std::optional<FitModel> TurboDecoder::fit_model() const
{
    if (!options_.check_fit)
        return {};
    // Most input needs neither, so the decoder is made on first use.
    const auto decode = [code = code(), decoder = std::shared_ptr<TurboDecoder>()](
                            const float* soft, bool stops_early) mutable {
        if (!decoder) {
            TurboOptions plain;
            plain.early_stop = stops_early;
            plain.soft_output = true;
            decoder = std::make_shared<TurboDecoder>(code, plain);
        }
        std::vector<float> llrs(code.frame_bits());
        decoder->process(soft, 1, llrs.size(), llrs.data(), nullptr);
        return llrs;
    };
    FitModel model;
    model.certainty = [decode = decode](const float* soft, std::size_t bits) mutable {
        return kernels::measure(decode(soft, false).data(), bits).sum / static_cast<double>(bits);
    };
    model.codeword = [decode = decode, code = code()](const float* soft,
                                                      std::uint8_t* sent) mutable {
        const std::vector<float> llrs = decode(soft, true);
        std::vector<std::uint8_t> bits(llrs.size());
        std::transform(llrs.begin(), llrs.end(), bits.begin(), [](float llr) { return llr > 0; });
        TurboEncoder(code).process(bits.data(), 1, bits.size(), sent, nullptr);
    };
    return model;
}

void TurboDecoder::process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                           FrameReport* reports)
{
    check_length(payload_bits);
    const std::size_t together = FrameGroup::capacity(plan_of(code()), options_);
    const std::size_t in_size = code().coded_bits() * size_of(ports().input);
    const std::size_t out_size = payload_bits * size_of(ports().output);
    const int threads = threads_within_memory(options_.threads, worker_bytes(plan_of(code())));
    parallel_for(ceil_div(frames, together), threads, [&](std::size_t group, int worker) {
        const std::size_t first = group * together;
        const std::size_t count = std::min(together, frames - first);
        const std::uint8_t* input = static_cast<const std::uint8_t*>(in) + first * in_size;
        // With several threads, the next frames are another's.
        const std::size_t next = threads > 1 ? 0 : std::min(together, frames - first - count);
        workers_[worker].decode(
            code(), options_, input, count, static_cast<std::uint8_t*>(out) + first * out_size,
            reports ? reports + first : nullptr, {input + count * in_size, next * in_size});
    });
}

} // namespace gr::convcode
