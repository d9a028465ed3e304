// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/leveller.h"
#include "core/channel/level.h"
#include "kernels/quantize.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace gr::convcode {

void Leveller::convert(const float* values, std::int8_t* out)
{
    const auto is_near = [this](float size) { return size > 0.7F * mean_ && size < 1.4F * mean_; };
    const kernels::Magnitude magnitude = kernels::measure(values, block);
    if (magnitude.nonzero > 0) {
        float size = magnitude.sum / static_cast<float>(magnitude.nonzero);
        if (!is_near(size))
            size = static_cast<float>(median_magnitude(values, block, block));
        // A gain that followed every block would add its own noise.
        mean_ = is_near(size) ? mean_ + (size - mean_) / 8 : size;
    }
    kernels::quantize(values, block, std::min(level_ / std::max(mean_, FLT_MIN), FLT_MAX), out);
}

void Leveller::push(const void* in, std::size_t count, std::vector<std::int8_t>& out)
{
    const auto* source = static_cast<const std::uint8_t*>(in);
    std::size_t written = out.size();
    out.resize(written + (waiting_ + count) / block * block);
    while (count > 0) {
        const std::size_t taken = std::min(count, block - waiting_);
        const auto* values = reinterpret_cast<const float*>(source);
        if (taken < block || type_ != ItemType::float32) {
            to_soft(type_, source, taken, partial_ + waiting_);
            values = partial_;
        }
        waiting_ = (waiting_ + taken) % block;
        if (waiting_ == 0) {
            convert(values, out.data() + written);
            written += block;
        }
        source += taken * size_of(type_);
        count -= taken;
    }
}

void Leveller::finish(std::vector<std::int8_t>& out)
{
    std::fill(partial_ + waiting_, partial_ + block, 0.0F);
    out.resize(out.size() + block);
    convert(partial_, out.data() + out.size() - block);
    mean_ = 0;
    waiting_ = 0;
}

} // namespace gr::convcode
