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

bool has_pins(const Window& window)
{
    return std::any_of(window.known, window.known + window.known_count,
                       [](int item) { return item >= 0; });
}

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

float quantiser_level(float symbols_per_bit)
{
    return std::clamp(56 / symbols_per_bit, 6.0F, 40.0F);
}

WindowInput::WindowInput(Code code, ItemType type)
    : code_(std::move(code)), type_(type), trellis_(cached<PlainTrellis>(code_)),
      inputs_(code_.inputs()), outputs_(code_.outputs()),
      // Hard input is decoded exactly, so no path that matters may come near saturation.
      fits_bytes_(type == ItemType::hard ? code_.outputs() * code_.memory() < doubtful_metric
                                         : type != ItemType::costs)
{
}

std::size_t WindowInput::row_size(const Window& window) const
{
    return round_up((window.steps + window.tail_steps) * outputs_, kernels::overrun);
}

bool WindowInput::narrow(const Window& window, std::int8_t* row) const
{
    if (!fits_bytes_ || has_pins(window))
        return false;
    const std::size_t count = (window.steps + window.tail_steps) * outputs_;
    if (type_ == ItemType::hard) {
        kernels::quantize(window.values, count, 1, row);
        return true;
    }
    // The first few hundred values nearly always tell the level of the rest.
    constexpr std::size_t sample = 384;
    return (count > sample && narrow_soft(window.values, count, sample, row)) ||
           narrow_soft(window.values, count, count, row);
}

//! Takes the scale from the first `measured` values.
bool WindowInput::narrow_soft(const float* values, std::size_t count, std::size_t measured,
                              std::int8_t* row) const
{
    const bool is_sample = measured < count;
    const kernels::Magnitude magnitude = kernels::measure(values, measured);
    if (is_sample && magnitude.nonzero < measured / 4)
        return false;
    const auto nonzero = static_cast<float>(magnitude.nonzero);
    const float density = nonzero / static_cast<float>(measured);
    const float level =
        quantiser_level(density * static_cast<float>(outputs_) / static_cast<float>(inputs_));
    const float gain = magnitude.nonzero > 0 ? level * nonzero / magnitude.sum : 1;
    if (!std::isnormal(gain))
        return false;
    kernels::quantize(values, count, gain, row);

    // Gaussian noise alone puts 6% of its magnitude above twice the mean, and signals less. More
    // means fading or uneven LLRs, whose weak values need a finer step than bytes have.
    const auto faint = static_cast<std::uint8_t>(std::max(5.0F, level * 2 / 3));
    const auto spread = kernels::spread_of(row, count, faint, static_cast<std::uint8_t>(2 * level));
    return !spread.fades && !(is_sample && spread.clips) &&
           static_cast<float>(spread.excess) <=
               0.085F * level * density * static_cast<float>(count);
}

const kernels::Trellis& WindowInput::widen(const Window& window, std::vector<float>& values) const
{
    const std::size_t steps = window.steps + window.tail_steps;
    const std::size_t per_step = has_costs() ? trellis_.cost_row : outputs_;
    const double scale = scale_for(window.values, steps * per_step);
    const bool pins = has_pins(window);
    values.clear();
    if (!pins && !has_costs()) {
        values.resize(steps * per_step);
        scale_symbols(window.values, values.size(), scale, values.data());
        return trellis_;
    }
    for (std::size_t step = 0; step < steps; ++step) {
        const float* row = window.values + step * per_step;
        has_costs() ? append_costs(row, scale, values) : append_symbols(row, scale, values);
        if (pins)
            append_pins(window, step, values);
    }
    return pins ? cached<PinnedTrellis>(code_) : trellis_;
}

void WindowInput::append_symbols(const float* symbols, double scale,
                                 std::vector<float>& values) const
{
    values.resize(values.size() + outputs_);
    scale_symbols(symbols, outputs_, scale, values.data() + values.size() - outputs_);
}

//! Counted from the least, so that a common offset costs no precision. A NaN erases the step.
void WindowInput::append_costs(const float* costs, double scale, std::vector<float>& values) const
{
    const float* end = costs + trellis_.cost_row;
    const bool erased = std::any_of(costs, end, [](float cost) { return std::isnan(cost); });
    const double least = erased ? NAN : *std::min_element(costs, end);
    for (; costs < end; ++costs)
        values.push_back(bounded((*costs - least) * scale));
}

void WindowInput::append_pins(const Window& window, std::size_t step,
                              std::vector<float>& values) const
{
    const int bits = bit_width(code_.input_symbols() - 1), per_item = bits / code_.inputs();
    std::uint32_t mask = 0, value = 0;
    for (std::size_t i = step * inputs_; i < (step + 1) * inputs_; ++i) {
        const std::size_t index = i - window.known_first;
        const int item =
            i >= window.known_first && index < window.known_count ? window.known[index] : -1;
        mask = mask << per_item | (item < 0 ? 0 : low_bits(per_item));
        value = value << per_item | std::max(item, 0);
    }
    if (!has_costs()) {
        for (int bit = bits; bit-- > 0;)
            values.push_back(!(mask >> bit & 1) ? 0 : value >> bit & 1 ? pinned : -pinned);
        return;
    }
    // Each cost of the step becomes one for every input.
    const std::size_t first = values.size() - trellis_.cost_row;
    values.resize(first + (trellis_.cost_row << bits));
    for (std::size_t i = trellis_.cost_row << bits; i-- > 0;)
        values[first + i] = values[first + (i >> bits)] + ((i & mask) == value ? 0 : pinned);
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

} // namespace gr::convcode
