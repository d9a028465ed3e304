// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/soft/register_frame.h"
#include "core/code/code_cache.h"
#include "kernels/quantize.h"
#include "kernels/soft/weights.h"

#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <cfenv>
#include <cmath>

namespace gr::convcode {
namespace {

using kernels::is_logarithm;

//! A label holds the outputs in the order in which they are sent, and then the input for priors.
template <bool WithPriors>
struct ButterfliesOf : kernels::Butterflies {
    explicit ButterfliesOf(const Code& code) : Butterflies()
    {
        const int n = code.outputs();
        const auto input = [&](std::uint64_t state, std::uint32_t entering) {
            return entering ^ code.tail_input(state, 1);
        };
        const auto label = [&](std::uint64_t state, std::uint32_t entering) {
            const std::uint32_t output = code.step(state, input(state, entering)).output;
            std::uint32_t bits = WithPriors ? input(state, entering) << n : 0;
            for (int j = 0; j < n; ++j)
                bits |= (output >> (n - 1 - j) & 1) << j;
            return static_cast<std::uint8_t>(bits);
        };
        states = code.num_states();
        label_bits = n + WithPriors;
        for (std::uint64_t state = 0; state < states; state += 2) {
            labels.push_back(label(state, 0));
            inputs.push_back(input(state, 0));
        }
        odd_flips = label(1, 0) ^ labels[0];
        entering_flips = label(0, 1) ^ labels[0];
        odd_flips_input = input(1, 0) != 0;
        is_recursive = code.is_recursive();
    }
};

//! All weight on one state, or the same on each.
template <class Weight>
std::vector<Weight> weights_of(std::optional<std::uint64_t> state, std::size_t states)
{
    constexpr Weight all = is_logarithm<Weight> ? 0 : 1;
    std::vector<Weight> weights(states, state ? kernels::no_weight<Weight> : all);
    weights[state.value_or(0)] = all;
    return weights;
}

std::size_t payload_among(const RegisterDecoder::Frame& frame, std::size_t first, std::size_t steps)
{
    return std::min(steps, frame.payload_bits - std::min(first, frame.payload_bits));
}

} // namespace

const kernels::Butterflies* RegisterDecoder::butterflies(const Frame& frame) const
{
    const Code& code = coder_.code();
    const bool suits = code.registers().size() == 1 && code.memory() >= 2 && code.outputs() >= 2 &&
                       code.outputs() + (frame.priors ? 1 : 0) <= kernels::most_label_bits &&
                       coder_.termination() != Termination::tail_biting &&
                       frame.payload_bits > 2 * std::size_t(code.memory());
    if (!suits)
        return nullptr;
    if (frame.priors)
        return &cached<ButterfliesOf<true>>(code);
    return &cached<ButterfliesOf<false>>(code);
}

// Only the tail leads a shift register to state zero in as many steps as it has delays.
std::optional<std::uint64_t> RegisterDecoder::end_state() const
{
    return coder_.termination() == Termination::terminated ? 0 : options_.end_state;
}

bool RegisterDecoder::read(const Frame& frame, std::size_t first, std::size_t steps, double limit)
{
    const std::size_t n = coder_.code().outputs();
    const std::size_t count = steps * butterflies(frame)->label_bits;
    llrs_ = read_coded(options_.input_type, frame.in, coder_.code().puncturing(), first * n,
                       steps * n, scratch_);
    if (frame.priors) {
        with_priors_.resize(count);
        for (std::size_t j = 0; j < n; ++j)
            for (std::size_t step = 0; step < steps; ++step)
                with_priors_[step * (n + 1) + j] = llrs_[step * n + j];
        for (std::size_t step = 0; step < steps; ++step) {
            const bool has_prior = first + step < frame.payload_bits;
            with_priors_[step * (n + 1) + n] =
                has_prior ? static_cast<float>(frame.priors[first + step] / frame.scale) : 0;
        }
        llrs_ = with_priors_.data();
    }
    int strays = 0; // a loop without an exit vectorises
    for (std::size_t i = 0; i < count; ++i)
        strays |= !(std::abs(llrs_[i]) < 1e20F);
    const kernels::Magnitude size = kernels::measure(llrs_, count);
    // Beside a few far larger values, a float would keep too little of the others.
    const std::size_t faint = kernels::count_nonzero(llrs_, count, size.largest / 256);
    const double largest = size.largest * frame.scale;
    return !strays && 4 * faint <= size.count && largest < limit && largest > 1e-20;
}

template <class Weight, class AtEnd, class Back>
bool RegisterDecoder::walk(const Frame& frame, kernels::Stretch<Weight> stretch, AtEnd at_end,
                           Back back)
{
    // A longer frame keeps only the weights at each stretch's start, and runs forward again.
    constexpr std::size_t history_bytes = 9 << 19;
    const kernels::Butterflies& code = *butterflies(frame);
    const std::size_t steps = coder_.steps(frame.payload_bits);
    const std::size_t longest =
        std::min(steps, std::max<std::size_t>(history_bytes / sizeof(Weight) / code.states,
                                              std::sqrt(steps)));
    auto* factors = factors_.reserve_as<Weight>(2 * longest * code.label_bits);
    auto* sums = sums_.reserve_as<Weight>(2 * longest * (1 + stretch.coded_bits));
    stretch.factors = factors;
    stretch.history = history_.reserve_as<Weight>((longest / stretch.stride + 2) * code.states);
    const auto run_from = [&](std::size_t first, std::vector<Weight>& weights) {
        InterruptScope::poll();
        stretch.steps = std::min(longest, steps - first);
        if (!read(frame, first, stretch.steps,
                  is_logarithm<Weight> ? 1e20 : kernels::largest_llr_for_doubles))
            return false;
        kernels::to_weights(llrs_, stretch.steps * code.label_bits, frame.scale, factors);
        kernels::run_forward(code, stretch, weights.data());
        return true;
    };

    std::vector<std::vector<Weight>> starts;
    std::vector<Weight> weights = weights_of<Weight>(options_.start_state, code.states);
    for (std::size_t first = 0; first < steps; first += longest) {
        starts.push_back(weights);
        if (!run_from(first, weights))
            return false;
    }
    at_end(weights);
    for (std::size_t i = starts.size(); i-- > 0;) {
        if (i + 1 < starts.size())
            run_from(i * longest, starts[i]);
        back(stretch, i * longest, weights.data(), sums);
    }
    return true;
}

template <class Weight>
void RegisterDecoder::write_coded(const Frame& frame, const Weight* llrs, std::size_t first,
                                  std::size_t steps, bool extrinsic, float* out)
{
    const std::size_t n = coder_.code().outputs(), label_bits = n + (frame.priors ? 1 : 0);
    const auto own_share = static_cast<Weight>(extrinsic ? frame.scale : 0);
    coded_.resize(steps * n);
    for (std::size_t j = 0; j < n; ++j)
        for (std::size_t step = 0; step < steps; ++step)
            coded_[step * n + j] = static_cast<float>(llrs[step * (1 + n) + 1 + j] -
                                                      own_share * llrs_[step * label_bits + j]);
    const Puncturing& puncturing = coder_.code().puncturing();
    puncturing.puncture(coded_.data(), first * n, steps * n,
                        out + puncturing.sent_before(first * n));
}

template <class Weight>
bool RegisterDecoder::posteriors(const Frame& frame, const BcjrOptions& options, float* out)
{
    const kernels::Butterflies& code = *butterflies(frame);
    kernels::Stretch<Weight> wanted{};
    if (options.with_coded)
        wanted.coded_bits = coder_.code().outputs();
    else if (!code.is_recursive)
        wanted.stride = coder_.code().memory();
    std::feclearexcept(FE_UNDERFLOW | FE_OVERFLOW);
    const auto at_end = [&](std::vector<Weight>& weights) {
        weights = weights_of<Weight>(end_state(), code.states);
    };
    const auto back = [&](const auto& stretch, std::size_t first, Weight* weights, Weight* sums) {
        const std::size_t per_step = 1 + stretch.coded_bits;
        kernels::run_backward(code, stretch, weights, sums);
        kernels::to_llrs(sums, stretch.steps * per_step);
        const std::size_t count = payload_among(frame, first, stretch.steps);
        if (options.with_coded) {
            write_coded(frame, sums, first, stretch.steps, options.extrinsic,
                        out + frame.payload_bits);
            for (std::size_t i = 0; i < count; ++i)
                sums[i] = sums[i * per_step];
        }
        for (std::size_t i = 0; i < count; ++i)
            out[first + i] = static_cast<float>(
                options.extrinsic && frame.priors ? sums[i] - frame.priors[first + i] : sums[i]);
    };
    return walk(frame, wanted, at_end, back) &&
           (is_logarithm<Weight> || !std::fetestexcept(FE_UNDERFLOW | FE_OVERFLOW));
}

bool RegisterDecoder::bcjr(const Frame& frame, const BcjrOptions& options, float* out)
{
    if (!butterflies(frame))
        return false;
    return options.algorithm == MapAlgorithm::max_log ? posteriors<float>(frame, options, out)
                                                      : posteriors<double>(frame, options, out);
}

bool RegisterDecoder::sova(const Frame& frame, const std::uint8_t* bits, float* out)
{
    if (!butterflies(frame) || !options_.start_state)
        return false;
    const kernels::Butterflies& code = *butterflies(frame);
    const std::size_t steps = coder_.steps(frame.payload_bits), half = code.states / 2;
    path_.resize(steps + 1);
    std::size_t state = path_[0] = *options_.start_state;
    for (std::size_t step = 0; step < steps; ++step) {
        const unsigned feedback = code.is_recursive ? code.input_of(state, 0) : 0;
        const unsigned entering = step < frame.payload_bits ? bits[step] ^ feedback : 0;
        path_[step + 1] = state = state / 2 + entering * half;
    }

    const auto at_end = [&](std::vector<float>& weights) {
        const float own = weights[path_[steps]];
        for (float& weight : weights)
            weight = end_state() ? -INFINITY : weight - own;
    };
    const auto back = [&](const auto& stretch, std::size_t first, float* weights, float* closest) {
        kernels::trace_rivals(code, stretch, &path_[first], weights, closest);
        for (std::size_t i = 0, count = payload_among(frame, first, stretch.steps); i < count; ++i)
            out[first + i] = -closest[i];
    };
    return walk<float>(frame, {0, nullptr, nullptr, true}, at_end, back);
}

} // namespace gr::convcode
