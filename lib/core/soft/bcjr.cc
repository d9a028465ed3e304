// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"
#include "core/evidence/scale.h"
#include "core/coder/options.h"
#include "core/soft/register_frame.h"
#include "core/soft/soft_trellis.h"

#include <cfenv>
#include <cfloat>

namespace gr::convcode {
namespace {

//! Thrown when probabilities have left the range of a double.
struct Underflow {};

//! One frame's decoding in one arithmetic.
template <class Weights>
class Bcjr {
    static constexpr bool is_probability = std::is_same_v<Weights, Probability>;
    using LogWeights = std::conditional_t<is_probability, LogSum, Weights>;

public:
    Bcjr(SoftFrame& frame, const BcjrOptions& options, float* out)
        : frame_(frame), options_(options), recursions_(frame), out_(out)
    {
    }

    //! False if no path fits the frame's certainties.
    bool decode(Termination termination)
    {
        if (is_probability)
            std::feclearexcept(FE_UNDERFLOW);
        const auto write = [this](std::size_t at, double zero, double one, double /*scale*/) {
            set_output(at, one - zero);
        };
        if (termination != Termination::tail_biting)
            pass(recursions_.metrics(options_.start_state), recursions_.metrics(options_.end_state),
                 write);
        else if (needs_every_start())
            try_every_start();
        else
            pass(lap(true), lap(false), write);
        check_range();
        return is_possible_;
    }

private:
    static void check_range()
    {
        if (is_probability && std::fetestexcept(FE_UNDERFLOW))
            throw Underflow{};
    }

    void set_output(std::size_t at, double llr)
    {
        is_possible_ &= !std::isnan(llr);
        const double held = std::isinf(llr) ? llr : std::clamp<double>(llr, -FLT_MAX, FLT_MAX);
        out_[at] = std::isnan(llr) ? 0 : static_cast<float>(held);
    }

    //! Calls emit(output number, ln weight of 0, ln weight of 1, ln of their common factor).
    template <class Emit>
    void pass(const Metrics& start, Metrics later, Emit emit)
    {
        const Puncturing& puncturing = frame_.code.puncturing();
        const std::size_t k = frame_.inputs, n = frame_.bits - k;
        const auto visit = [&](std::size_t step, const double* earlier) {
            const BranchGroups& labelled = recursions_.section().labelled;
            around_.resize(labelled.size());
            Recursions<Weights>::combine(labelled, earlier, later.data(), around_.data());
            const auto emit_bit = [&](int bit, std::size_t at) {
                const auto [zero, one] = weigh_bit(bit);
                emit(at, zero, one, earlier[frame_.states] + later.back());
            };
            for (std::size_t i = 0; i < k && step < frame_.payload_steps; ++i)
                emit_bit(i, step * k + i);
            for (std::size_t j = 0; j < n && options_.with_coded; ++j)
                if (puncturing.sends(step * n + j))
                    emit_bit(k + j,
                             frame_.payload_steps * k + puncturing.sent_before(step * n + j));
            recursions_.retreat(later);
            if (step % 64 == 0)
                check_range();
        };
        recursions_.walk(
            start, 0, frame_.steps, [](const Metrics&) { check_range(); }, visit);
    }

    std::pair<double, double> weigh_bit(int bit) const
    {
        double sums[2] = {Weights::zero, Weights::zero};
        for (std::size_t label = 0; label < around_.size(); ++label) {
            // Leaving the bit's own factor out, rather than dividing by it, suits certainties.
            double gain = options_.extrinsic ? Weights::one : recursions_.gain(label);
            for (int other = 0; options_.extrinsic && other < frame_.bits; ++other)
                if (other != bit)
                    gain = Weights::times(gain, recursions_.factor(label, other));
            double& sum = sums[recursions_.value(label, bit)];
            sum = Weights::plus(sum, Weights::times(around_[label], gain));
        }
        return {Weights::to_log(sums[0]), Weights::to_log(sums[1])};
    }

    std::size_t outputs() const
    {
        const std::size_t coded = frame_.steps * (frame_.bits - frame_.inputs);
        return frame_.payload_steps * frame_.inputs +
               (options_.with_coded ? frame_.code.puncturing().sent_before(coded) : 0);
    }

    //! The exact posteriors of a tail-biting frame sum over the state where it starts and ends.
    void try_every_start()
    {
        std::vector<std::pair<double, double>> sums(outputs(), {-infinity, -infinity});
        for (std::size_t state = 0; state < frame_.states; ++state)
            pass(recursions_.metrics(state), recursions_.metrics(state),
                 [&](std::size_t at, double zero, double one, double scale) {
                     sums[at] = {LogWeights::plus(sums[at].first, zero + scale),
                                 LogWeights::plus(sums[at].second, one + scale)};
                 });
        for (std::size_t at = 0; at < sums.size(); ++at)
            set_output(at, sums[at].second - sums[at].first);
    }

    //! If both halves of the circle forget where they began, one pass round it is as good.
    bool needs_every_start()
    {
        constexpr double cheap = 1 << 18, unaffordable = 1e10; // branches, over all the passes
        constexpr std::size_t most_outputs = 1 << 22;
        const double work = static_cast<double>(frame_.states) * frame_.steps *
                            frame_.section(0).arriving.pairs.size();
        if (work > unaffordable || outputs() > most_outputs)
            return false;
        return work <= cheap || !forgets_start(0) || !forgets_start(frame_.steps / 2);
    }

    //! Whether recursions from different states come to agree within a quarter of the frame.
    bool forgets_start(std::size_t first)
    {
        std::vector<Metrics> trials{recursions_.metrics(std::nullopt)};
        for (const std::size_t state : {std::size_t{0}, frame_.states / 3, frame_.states - 1})
            trials.push_back(recursions_.metrics(state));
        for (std::size_t step = 0; step < frame_.steps / 4; ++step) {
            recursions_.select(first + step);
            for (Metrics& trial : trials)
                recursions_.advance(trial);
            if (step % 4 == 3 &&
                std::all_of(trials.begin() + 1, trials.end(),
                            [&](const auto& one) { return are_proportional(trials[0], one); }))
                return true;
        }
        return false;
    }

    bool are_proportional(const Metrics& a, const Metrics& b) const
    {
        double least = infinity, most = -infinity, size = 0;
        for (std::size_t state = 0; state < frame_.states; ++state) {
            if ((a[state] == Weights::zero) != (b[state] == Weights::zero))
                return false;
            if (a[state] == Weights::zero)
                continue;
            const double ratio = Weights::to_log(a[state]) - Weights::to_log(b[state]);
            least = std::min(least, ratio);
            most = std::max(most, ratio);
            size = std::max(size, std::abs(Weights::to_log(a[state])));
        }
        return most - least <= 1e-4 * std::min(size, 1.0);
    }

    //! The metrics at the frame's ends, after the half of the circle that leads up to them.
    Metrics lap(bool forward)
    {
        constexpr std::size_t shortest = 256;
        const std::size_t steps = frame_.steps, length = std::max(steps - steps / 2, shortest);
        Metrics metrics = recursions_.metrics(std::nullopt);
        for (std::size_t left = length; left > 0; --left) {
            recursions_.select(forward ? steps - left % steps : left - 1);
            forward ? recursions_.advance(metrics) : recursions_.retreat(metrics);
        }
        return metrics;
    }

    SoftFrame& frame_;
    const BcjrOptions& options_;
    Recursions<Weights> recursions_;
    float* out_;
    std::vector<double> around_; // by label: the weight of all that comes before and after it
    bool is_possible_ = true;
};

bool decode_frame(SoftFrame& frame, Termination termination, const BcjrOptions& options, float* out)
{
    if (options.algorithm == MapAlgorithm::max_log)
        return Bcjr<MaxLog>(frame, options, out).decode(termination);
    try {
        return Bcjr<Probability>(frame, options, out).decode(termination);
    } catch (const Underflow&) {
        return Bcjr<LogSum>(frame, options, out).decode(termination);
    }
}

void decode_frame(const FrameBcjr& coder, const BcjrOptions& options, RegisterDecoder& quick,
                  const void* in, const float* priors, std::size_t payload_bits, float* out)
{
    const std::size_t sent = coder.CodeFrameCoder::coded_items(payload_bits);
    const double scale = llr_scale(options.input_type, in, sent, options.estimate_scale);
    if (quick.bcjr({in, priors, payload_bits, scale}, options, out))
        return;
    SoftFrame frame(coder, options.input_type, in, priors, payload_bits, scale);
    if (frame.steps == 0 || decode_frame(frame, coder.termination(), options, out))
        return;
    frame.soften_certainties();
    decode_frame(frame, coder.termination(), options, out);
}

} // namespace

FrameBcjr::FrameBcjr(Code code, Termination termination, BcjrOptions options)
    : CodeFrameCoder(std::move(code), termination), options_(options)
{
    check_soft_output(this->code(), termination, options, "BCJR");
    if (options.with_prior && options.input_type != ItemType::float32)
        refuse("priors are floats and share the frame's input, so with_prior needs the input type "
               "'float'");
}

Ports FrameBcjr::ports() const { return {options_.input_type, ItemType::float32, true}; }

std::optional<FitModel> FrameBcjr::fit_model() const
{
    // Priors may make up for input that could not be decoded alone.
    return options_.with_prior ? std::nullopt : fit_model_of(*this, options_);
}

void FrameBcjr::check_length(std::size_t payload_bits) const
{
    check_soft_output_length(*this, payload_bits);
}

std::size_t FrameBcjr::coded_items(std::size_t payload_bits) const
{
    return CodeFrameCoder::coded_items(payload_bits) + (options_.with_prior ? payload_bits : 0);
}

std::size_t FrameBcjr::output_items(std::size_t payload_bits) const
{
    return payload_bits + (options_.with_coded ? CodeFrameCoder::coded_items(payload_bits) : 0);
}

std::size_t FrameBcjr::output_position(std::size_t input_position, std::size_t payload_bits) const
{
    const std::size_t sent = CodeFrameCoder::coded_items(payload_bits);
    const std::size_t position = input_position < sent
                                     ? CodeFrameCoder::output_position(input_position, payload_bits)
                                     : input_position - sent;
    return std::min(position, payload_bits - 1);
}

void FrameBcjr::process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                        FrameReport* /*reports*/)
{
    decode(in, nullptr, frames, payload_bits, static_cast<float*>(out));
}

void FrameBcjr::decode(const void* in, const float* priors, std::size_t frames,
                       std::size_t payload_bits, float* out) const
{
    check_length(payload_bits);
    const std::size_t in_size = coded_items(payload_bits) * size_of(options_.input_type);
    const int threads = soft_output_threads(*this, payload_bits, options_.threads);
    std::vector<std::optional<RegisterDecoder>> quick(threads);
    parallel_for(frames, threads, [&](std::size_t i, int worker) {
        if (!quick[worker])
            quick[worker].emplace(*this, options_);
        const void* frame = static_cast<const std::uint8_t*>(in) + i * in_size;
        const float* prior = priors ? priors + i * payload_bits : nullptr;
        if (!priors && options_.with_prior)
            prior = static_cast<const float*>(frame) + CodeFrameCoder::coded_items(payload_bits);
        decode_frame(*this, options_, *quick[worker], frame, prior, payload_bits,
                     out + i * output_items(payload_bits));
    });
}

} // namespace gr::convcode
