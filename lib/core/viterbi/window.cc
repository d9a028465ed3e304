// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/window.h"
#include "base/bits.h"
#include "kernels/quantize.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

// Floats are scaled so that each of these outweighs any sum of the one before, and none overflows.
constexpr int largest_finite_exponent = 40;
constexpr float certain = 0x1p56F, pinned = 0x1p72F;

// As integers, magnitudes order like floats.
constexpr std::int32_t magnitude_bits = 0x7FFFFFFF, infinity_bits = 0x7F800000;

std::int32_t bits_of(float value)
{
    std::int32_t bits;
    std::memcpy(&bits, &value, sizeof bits);
    return bits;
}

double scale_for(const float* values, std::size_t count)
{
    std::int32_t largest = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const std::int32_t size = bits_of(values[i]) & magnitude_bits;
        largest = std::max(largest, size < infinity_bits ? size : 0);
    }
    return std::ldexp(1.0, largest_finite_exponent + 126 - (largest >> 23));
}

float bounded(double value)
{
    return std::isnan(value) ? 0.0F
                             : static_cast<float>(std::clamp<double>(value, -certain, certain));
}

void scale_symbols(const float* in, std::size_t count, double scale, float* __restrict out)
{
    // In two halves, as the scale may not fit a float. On integers, the loop vectorises.
    const auto half = static_cast<float>(std::ldexp(1.0, std::ilogb(scale) / 2));
    const auto rest = static_cast<float>(scale / half);
    for (std::size_t i = 0; i < count; ++i) {
        const std::int32_t bits = bits_of(in[i] * half * rest), size = bits & magnitude_bits;
        const std::int32_t result =
            size > infinity_bits ? 0 : std::min(size, bits_of(certain)) | (bits ^ size);
        std::memcpy(out + i, &result, sizeof result);
    }
}

} // namespace

WindowInput::WindowInput(Code code, const ViterbiOptions& options)
    : code_(std::move(code)), type_(options.input_type), plain_(cached<PlainTrellis>(code_)),
      outputs_(code_.outputs()), values_per_step_(has_costs() ? plain_.cost_row : outputs_),
      pins_per_step_(bit_width(code_.input_symbols() - 1)),
      values_per_bit_(static_cast<float>(outputs_) / static_cast<float>(code_.inputs())),
      // Hard input is decoded exactly, so no path that matters may come near saturation.
      hard_fits_bytes_(code_.outputs() * code_.memory() < 200)
{
    const int per_item = static_cast<int>(pins_per_step_) / code_.inputs();
    for (const int item : options.known_bits)
        for (int bit = per_item; bit-- > 0;)
            pins_.push_back(static_cast<std::int8_t>(item < 0 ? 0 : 2 * (item >> bit & 1) - 1));
    pins_.resize(round_up(pins_.size(), pins_per_step_));
    if (!pins_.empty())
        pinned_ = &cached<PinnedTrellis>(code_);
}

const kernels::Trellis& WindowInput::trellis(bool pinned) const
{
    return pinned ? *pinned_ : plain_;
}

auto WindowInput::pinned_steps(const Window& window) const -> PinnedSteps
{
    const std::ptrdiff_t first = std::max<std::ptrdiff_t>(window.frame_step, 0);
    const auto end =
        std::min<std::ptrdiff_t>(pins_.size() / pins_per_step_, window.frame_step + window.steps);
    if (first >= end)
        return {0, 0, nullptr};
    return {std::size_t(first - window.frame_step), std::size_t(end - window.frame_step),
            pins_.data() + first * pins_per_step_};
}

bool WindowInput::has_pins(const Window& window) const
{
    if (pins_.empty())
        return false;
    const auto [first, end, pins] = pinned_steps(window);
    return std::any_of(pins, pins + (end - first) * pins_per_step_,
                       [](int pin) { return pin != 0; });
}

template <class Symbol>
Scaled WindowInput::narrow(const Window& window, Symbol* row)
{
    constexpr bool is_byte = sizeof(Symbol) == 1;
    const std::size_t count = window.all_steps() * values_per_step_;
    if (type_ == ItemType::hard) {
        if constexpr (is_byte)
            kernels::quantize(window.values, count, 1, row);
        else
            kernels::quantize(window.values, count, kernels::Curve{1, 0, 1}, row);
        return hard_fits_bytes_ || !is_byte ? Scaled::whole : Scaled::unfit;
    }
    if (!has_costs())
        return scale_to(row, window.values, count, values_per_bit_);
    if constexpr (is_byte)
        return Scaled::unfit;
    else
        return scale_costs_to(row, window.values, window.all_steps(), values_per_step_,
                              values_per_bit_, scratch_);
}

template <class Symbol>
void WindowInput::add_pins(const Window& window, const Symbol* row, Symbol* pinned_row) const
{
    constexpr auto size =
        static_cast<Symbol>(std::min<float>(std::numeric_limits<Symbol>::max(), pinned));
    const PinnedSteps known = pinned_steps(window);
    const auto interleave = [&](std::size_t n, std::size_t bits) {
        const Symbol* __restrict from = row;
        Symbol* __restrict to = pinned_row;
        const std::int8_t* __restrict pins = known.pins;
        const auto copy = [&](std::size_t steps, bool has_pins) {
            for (; steps > 0; --steps, from += n, to += n + bits) {
                std::memcpy(to, from, n * sizeof(Symbol));
                for (std::size_t bit = 0; bit < bits; ++bit)
                    to[n + bit] = has_pins ? size * *pins++ : 0;
            }
        };
        copy(known.first, false);
        copy(known.end - known.first, true);
        copy(window.all_steps() - known.end, false);
    };
    // Constant sizes let the compiler unroll for the usual code.
    outputs_ == 2 && pins_per_step_ == 1 ? interleave(2, 1) : interleave(outputs_, pins_per_step_);
}

bool WindowInput::keeps_pins(const Window& window) const
{
    const PinnedSteps known = pinned_steps(window);
    const std::size_t first = std::max(known.first, window.keep_begin);
    const std::size_t steps = std::max(std::min(known.end, window.keep_end), first) - first;
    const std::uint8_t* const inputs = window.inputs + (first - window.keep_begin);
    const std::int8_t* const pins = known.pins + (first - known.first) * pins_per_step_;
    std::uint8_t broken = 0; // a loop without an exit vectorises
    for (std::size_t step = 0; pins_per_step_ == 1 && step < steps; ++step)
        broken |= pins[step] == std::int8_t(1 - 2 * inputs[step]);
    for (std::size_t i = 0, bits = pins_per_step_; bits > 1 && i < steps * bits; ++i)
        broken |= pins[i] == 1 - 2 * (inputs[i / bits] >> (bits - 1 - i % bits) & 1);
    return !broken;
}

void WindowInput::widen(const Window& window, std::vector<float>& values)
{
    if (has_costs())
        return widen_costs(window, values);
    const std::size_t count = window.all_steps() * outputs_;
    values.resize(count);
    scale_symbols(window.values, count, scale_for(window.values, count), values.data());
    if (!has_pins(window))
        return;
    scratch_.swap(values);
    values.resize(window.all_steps() * (outputs_ + pins_per_step_));
    add_pins(window, scratch_.data(), values.data());
}

//! Costs count from each step's least, so that a common offset takes no precision. A NaN erases the
//! step. With pins, each cost becomes one for every input.
void WindowInput::widen_costs(const Window& window, std::vector<float>& values) const
{
    const double scale = scale_for(window.values, window.all_steps() * values_per_step_);
    const PinnedSteps known = pinned_steps(window);
    const std::size_t bits = has_pins(window) ? pins_per_step_ : 0;
    values.clear();
    for (std::size_t step = 0; step < window.all_steps(); ++step) {
        std::uint32_t mask = 0, wanted = 0;
        for (std::size_t bit = 0; bit < bits && step >= known.first && step < known.end; ++bit) {
            const std::int8_t pin = known.pins[(step - known.first) * bits + bit];
            mask = mask << 1 | (pin != 0);
            wanted = wanted << 1 | (pin > 0);
        }
        const float *cost = window.values + step * values_per_step_, *end = cost + values_per_step_;
        const bool erased = std::any_of(cost, end, [](float each) { return std::isnan(each); });
        for (const double least = erased ? NAN : *std::min_element(cost, end); cost < end; ++cost)
            for (std::uint32_t input = 0; input < 1U << bits; ++input)
                values.push_back(bounded((*cost - least) * scale) +
                                 ((input & mask) == wanted ? 0 : pinned));
    }
}

template <class Symbol>
void WindowInput::price_tail(const Window& window, const kernels::Trellis& trellis,
                             const Symbol* values, std::vector<float>& costs) const
{
    const std::size_t states = trellis.states;
    const std::size_t per_step = has_costs() ? trellis.cost_row : trellis.label_bits;
    const int pin_bits = trellis.label_bits - code_.outputs();
    const Code::Step* tail = cached<TailSteps>(code_).steps.data();
    costs.assign(2 * states, 0);
    for (std::size_t step = window.steps + window.tail_steps; step-- > window.steps;) {
        const Symbol* row = values + step * per_step;
        std::copy_n(costs.begin(), states, costs.begin() + states);
        for (std::size_t state = 0; state < states; ++state, ++tail) {
            float cost = has_costs() ? row[tail->output << pin_bits] : 0;
            for (std::size_t bit = 0; !has_costs() && bit < outputs_; ++bit) {
                const float value = row[outputs_ - 1 - bit];
                cost += std::max(tail->output >> bit & 1 ? -value : value, 0.0F);
            }
            costs[state] = cost + costs[states + tail->next_state];
        }
    }
}

template void WindowInput::price_tail(const Window&, const kernels::Trellis&, const float*,
                                      std::vector<float>&) const;
template void WindowInput::price_tail(const Window&, const kernels::Trellis&, const std::int8_t*,
                                      std::vector<float>&) const;
template void WindowInput::price_tail(const Window&, const kernels::Trellis&, const std::int16_t*,
                                      std::vector<float>&) const;
template Scaled WindowInput::narrow(const Window&, std::int8_t*);
template void WindowInput::add_pins(const Window&, const std::int8_t*, std::int8_t*) const;
template Scaled WindowInput::narrow(const Window&, std::int16_t*);
template void WindowInput::add_pins(const Window&, const std::int16_t*, std::int16_t*) const;

} // namespace gr::convcode
