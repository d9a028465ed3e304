// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/locking/leveller.h"
#include "core/evidence/scale.h"
#include "kernels/quantize.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

namespace gr::convcode {

//! The gain for a segment, which also moves the running mean.
float Leveller::gain_for(const float* values, float size)
{
    const auto is_near = [this](float each) { return each > 0.7F * mean_ && each < 1.4F * mean_; };
    if (size > 0) {
        if (!is_near(size))
            size = static_cast<float>(median_magnitude(values, segment, segment));
        if (!is_near(size) && mean_ > 0)
            jumps_.push_back({converted_, size / mean_});
        // A gain that followed every segment would add its own noise.
        mean_ = is_near(size) ? mean_ + (size - mean_) / 8 : size;
    }
    converted_ += segment;
    return std::min(level_ / std::max(mean_, FLT_MIN), FLT_MAX);
}

// Three loops, so that no segment waits for the sums and quotients of the one before.
void Leveller::convert(const float* values, std::size_t segments, std::int8_t* out)
{
    float gains[most_segments];
    for (std::size_t i = 0; i < segments; ++i) {
        const kernels::Magnitude magnitude = kernels::measure(values + i * segment, segment);
        gains[i] = magnitude.sum / static_cast<float>(std::max<std::size_t>(magnitude.count, 1));
    }
    for (std::size_t i = 0; i < segments; ++i)
        gains[i] = gain_for(values + i * segment, gains[i]);
    for (std::size_t i = 0; i < segments; ++i)
        kernels::quantize(values + i * segment, segment, gains[i], out + i * segment);
}

void Leveller::push(const void* in, std::size_t count, std::vector<std::int8_t>& out)
{
    const auto* source = static_cast<const std::uint8_t*>(in);
    std::size_t written = out.size();
    out.resize(written + (waiting_ + count) / segment * segment);
    while (count > 0) {
        const bool is_direct = waiting_ == 0 && count >= segment && type_ == ItemType::float32;
        const std::size_t taken = is_direct ? std::min(count / segment, most_segments) * segment
                                            : std::min(count, segment - waiting_);
        if (!is_direct)
            to_soft(type_, source, taken, partial_ + waiting_);
        const std::size_t segments = (waiting_ + taken) / segment;
        convert(is_direct ? reinterpret_cast<const float*>(source) : partial_, segments,
                out.data() + written);
        waiting_ = (waiting_ + taken) % segment;
        written += segments * segment;
        source += taken * size_of(type_);
        count -= taken;
    }
}

void Leveller::flush(std::vector<std::int8_t>& out)
{
    std::fill(partial_ + waiting_, partial_ + segment, 0.0F);
    out.resize(out.size() + segment);
    convert(partial_, 1, out.data() + out.size() - segment);
    converted_ -= static_cast<std::int64_t>(segment - waiting_);
    out.resize(out.size() - segment + std::exchange(waiting_, 0));
}

void Leveller::restart()
{
    mean_ = 0;
    waiting_ = 0;
    converted_ = 0;
    jumps_.clear();
}

bool Leveller::restore_jumps(std::int64_t first, std::size_t count, std::int8_t* symbols) const
{
    std::vector<double> levels(count, 1);
    bool has_jump = false;
    for (const Jump& jump : jumps_)
        if (const std::int64_t at = jump.symbol - first; at > 0 && at < std::int64_t(count)) {
            const double level = std::clamp(levels[at] * jump.factor, 1e-30, 1e30);
            std::fill(levels.begin() + at, levels.end(), level);
            has_jump = true;
        }
    constexpr double faintest = 1.0 / 3; // which still leaves a symbol enough steps
    const double loudest = *std::max_element(levels.begin(), levels.end());
    for (std::size_t i = 0; has_jump && i < count; ++i)
        symbols[i] = static_cast<std::int8_t>(
            std::lround(symbols[i] * std::max(levels[i] / loudest, faintest)));
    return has_jump;
}

void Leveller::forget_jumps_before(std::int64_t symbol)
{
    while (!jumps_.empty() && jumps_.front().symbol < symbol)
        jumps_.pop_front();
}

} // namespace gr::convcode
