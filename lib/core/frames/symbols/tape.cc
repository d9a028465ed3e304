// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/symbols/tape.h"
#include "core/evidence/scale.h"
#include "kernels/correlate.h"

#include <algorithm>
#include <complex>

namespace gr::convcode {
namespace {

//! A search can add up the roots of thousands of such values, and square that.
constexpr float largest_value = 1e30F;

} // namespace

Tape::Tape(std::int64_t history) : history_(history), first_(-history), values_(history) {}

void Tape::append(ItemType type, const void* items, std::size_t count)
{
    span(end_, count);
    float* added = values_.data() + (end_ - first_);
    if (type == ItemType::float32)
        kernels::scale_and_clip(static_cast<const float*>(items), count, 1, largest_value, added);
    else
        to_soft(type, items, count, added);
    end_ += static_cast<std::int64_t>(count);
}

void Tape::forget_before(std::int64_t time)
{
    // Moving the rest is worth it only if that is the smaller part.
    const std::int64_t unwanted = std::min(time, end_) - history_ - first_;
    if (2 * unwanted < end_ - first_)
        return;
    std::copy(values_.begin() + unwanted, values_.begin() + (end_ - first_), values_.begin());
    first_ += unwanted;
    values_.resize(end_ - first_);
}

const float* Tape::span(std::int64_t first, std::size_t count)
{
    values_.resize(std::max<std::size_t>(values_.size(), first - first_ + count));
    return values_.data() + (first - first_);
}

void Tape::read(const Sighting& sighting, std::int64_t first, std::size_t count, float* out)
{
    const Rails& rails = sighting.rails;
    if (rails.bpsk)
        return read_bpsk(sighting, first, count, out);
    const std::int64_t start = sighting.start + first;
    const float* values = span(start, count + rail_margin);
    if (rails.delay == 0 && rails.signs[0] == rails.signs[1])
        return kernels::scale_and_clip(values, count, rails.signs[0], largest_value, out);
    for (std::int64_t rail = 0; rail < 2; ++rail) {
        const float *from = values + rail * rails.delay, sign = rails.signs[rail];
        for (std::size_t i = (start ^ rail) & 1; i < count; i += 2)
            out[i] = from[i] * sign;
    }
}

//! The squares of BPSK symbols all point one way, at twice the angle of their axis.
void Tape::read_bpsk(const Sighting& sighting, std::int64_t first, std::size_t count, float* out)
{
    const std::int64_t rail = sighting.start & 1;
    const float* values = span(sighting.start - rail + 2 * first, 2 * count);
    // A rail that is all but silent must not set the level at which impulses are clipped.
    constexpr double impulse = 4;
    const std::size_t half = count - count / 2;
    for (std::size_t i = 0; i < half; ++i)
        out[i] = std::abs(values[2 * i]) + std::abs(values[2 * i + 1]);
    const double largest = impulse * median_magnitude(out, half);
    std::complex<double> squares;
    for (std::size_t i = 0; i < count; ++i)
        if (const double a = values[2 * i], b = values[2 * i + 1];
            std::abs(a) + std::abs(b) < largest)
            squares += std::complex(a * a - b * b, 2 * a * b);
    auto axis = std::polar(1.0F, static_cast<float>(std::arg(squares) / 2));
    axis *= std::copysign(1.0F, rail == 0 ? axis.real() : axis.imag()) * sighting.rails.signs[0];
    for (std::size_t i = 0; i < count; ++i)
        out[i] = values[2 * i] * axis.real() + values[2 * i + 1] * axis.imag();
}

} // namespace gr::convcode
