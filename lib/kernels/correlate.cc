// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/correlate.h"
#include "base/compiler.h"
#include "kernels/dispatch.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

#ifndef CONVCODE_CORRELATE_TWINS
#define CONVCODE_CORRELATE_TWINS
namespace gr::convcode::kernels::twin {

void tame(const float* values, std::size_t count, float* out)
{
    for (const float* value = values; value < values + count; ++value) {
        float largest = 0;
        for (const float* earlier = value - tame_history; earlier < value; ++earlier)
            largest = std::max(largest, std::abs(*earlier));
        const float size = std::abs(*value);
        *out++ = std::copysign(std::sqrt(largest > 0 ? std::min(size, 2 * largest) : size), *value);
    }
}

//! What the total of the values takes off their sum and, squared, off their energy.
struct Centring {
    float of_sum = 0, of_energy = 0;

    explicit Centring(const Taps& taps)
    {
        if (!taps.centred)
            return;
        // A little energy stays, or a constant would leave only rounding errors to compare.
        constexpr float nearly_all = 1 - 0x1p-12F;
        of_sum = (float(taps.ones.size()) - float(taps.zeros.size())) / float(taps.size());
        of_energy = nearly_all / float(taps.size());
    }
};

void correlate(const float* values, std::size_t count, const Taps& taps, float* sums,
               float* energies)
{
    const Centring centring(taps);
    for (std::size_t i = 0; i < count; ++i) {
        float energy = 0;
        const auto sum_at = [&](const std::vector<std::uint32_t>& offsets) {
            float sum = 0;
            for (const std::uint32_t offset : offsets) {
                sum += values[i + offset];
                energy += values[i + offset] * values[i + offset];
            }
            return sum;
        };
        const float ones = sum_at(taps.ones), zeros = sum_at(taps.zeros), total = ones + zeros;
        sums[i] = ones - zeros - centring.of_sum * total;
        energies[i] = energy - centring.of_energy * (total * total);
    }
}

std::size_t next_peak(const Correlation& a, const Correlation& b, std::size_t first,
                      std::size_t count, float least)
{
    for (std::size_t i = first; i < count; ++i)
        if (const float sum = std::abs(a.sums[i]) + std::abs(b.sums[i]);
            sum * sum > least * (a.energies[i] + b.energies[i]) + FLT_MIN)
            return i;
    return count;
}

void scale_and_clip(const float* values, std::size_t count, float gain, float limit, float* out)
{
    for (std::size_t i = 0; i < count; ++i)
        out[i] = std::isnan(values[i]) ? 0 : std::clamp(values[i] * gain, -limit, limit);
}

void agreement_levels(const float* values, const std::uint8_t* bits, std::size_t count, float gain,
                      std::uint8_t* out)
{
    for (std::size_t i = 0; i < count; ++i) {
        const float product = values[i] * (bits[i] ? gain : -gain);
        out[i] = 128 + static_cast<int>(std::copysign(std::ceil(std::abs(product)), product));
    }
}

} // namespace gr::convcode::kernels::twin
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/correlate.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
namespace hn = hwy::HWY_NAMESPACE;

void tame(const float* values, std::size_t count, float* out)
{
    const hn::ScalableTag<float> d;
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
        auto largest = hn::Zero(d);
        for (std::size_t back = 1; back <= tame_history; ++back)
            largest = hn::Max(largest, hn::Abs(hn::LoadU(d, values + i - back)));
        const auto value = hn::LoadU(d, values + i), size = hn::Abs(value);
        const auto held = hn::IfThenElse(hn::Gt(largest, hn::Zero(d)),
                                         hn::Min(size, hn::Add(largest, largest)), size);
        hn::StoreU(hn::CopySignToAbs(hn::Sqrt(held), value), d, out + i);
    }
    twin::tame(values + i, count - i, out + i);
}

void correlate(const float* values, std::size_t count, const Taps& taps, float* sums,
               float* energies)
{
    constexpr std::size_t parts = 4; // independent sums hide the latency of adding
    const hn::CappedTag<float, correlation_block / parts> d;
    const std::size_t lanes = hn::Lanes(d);
    const twin::Centring centring(taps);
    for (std::size_t i = 0; i < count; i += parts * lanes) {
        hn::Vec<decltype(d)> ones[parts], zeros[parts], energy[parts];
        for (std::size_t part = 0; part < parts; ++part)
            ones[part] = zeros[part] = energy[part] = hn::Zero(d);
        const auto add = [&](std::uint32_t offset, auto* sum) HWY_ATTR {
            CONVCODE_UNROLL(4)
            for (std::size_t part = 0; part < parts; ++part) {
                const auto value = hn::LoadU(d, values + i + offset + part * lanes);
                sum[part] = hn::Add(sum[part], value);
                energy[part] = hn::Add(energy[part], hn::Mul(value, value));
            }
        };
        for (const std::uint32_t offset : taps.ones)
            add(offset, ones);
        for (const std::uint32_t offset : taps.zeros)
            add(offset, zeros);
        CONVCODE_UNROLL(4)
        for (std::size_t part = 0; part < parts; ++part) {
            const auto total = hn::Add(ones[part], zeros[part]);
            const auto of_sum = hn::Mul(hn::Set(d, centring.of_sum), total);
            const auto of_energy = hn::Mul(hn::Set(d, centring.of_energy), hn::Mul(total, total));
            hn::StoreU(hn::Sub(hn::Sub(ones[part], zeros[part]), of_sum), d,
                       sums + i + part * lanes);
            hn::StoreU(hn::Sub(energy[part], of_energy), d, energies + i + part * lanes);
        }
    }
}

std::size_t next_peak(const Correlation& a, const Correlation& b, std::size_t first,
                      std::size_t count, float least)
{
    const hn::CappedTag<float, correlation_block> d;
    for (std::size_t i = first; i < count; i += hn::Lanes(d)) {
        const auto sum =
            hn::Add(hn::Abs(hn::LoadU(d, a.sums + i)), hn::Abs(hn::LoadU(d, b.sums + i)));
        const auto energy = hn::Add(hn::LoadU(d, a.energies + i), hn::LoadU(d, b.energies + i));
        const auto needed = hn::Add(hn::Mul(hn::Set(d, least), energy), hn::Set(d, FLT_MIN));
        if (!hn::AllFalse(d, hn::Gt(hn::Mul(sum, sum), needed)))
            return twin::next_peak(a, b, i, count, least);
    }
    return count;
}

void scale_and_clip(const float* values, std::size_t count, float gain, float limit, float* out)
{
    const hn::ScalableTag<float> d;
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
        const auto value = hn::Mul(hn::LoadU(d, values + i), hn::Set(d, gain));
        const auto clipped = hn::Min(hn::Max(value, hn::Set(d, -limit)), hn::Set(d, limit));
        hn::StoreU(hn::IfThenElseZero(hn::Eq(value, value), clipped), d, out + i);
    }
    twin::scale_and_clip(values + i, count - i, gain, limit, out + i);
}

void agreement_levels(const float* values, const std::uint8_t* bits, std::size_t count, float gain,
                      std::uint8_t* out)
{
    const hn::ScalableTag<float> d;
    const hn::RebindToSigned<decltype(d)> ints;
    const hn::Rebind<std::uint8_t, decltype(d)> bytes;
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
        const auto is_zero =
            hn::Eq(hn::PromoteTo(ints, hn::LoadU(bytes, bits + i)), hn::Zero(ints));
        const auto factor =
            hn::IfThenElse(hn::RebindMask(d, is_zero), hn::Set(d, -gain), hn::Set(d, gain));
        const auto product = hn::Mul(hn::LoadU(d, values + i), factor);
        const auto level =
            hn::Add(hn::CopySignToAbs(hn::Ceil(hn::Abs(product)), product), hn::Set(d, 128));
        hn::StoreU(hn::DemoteTo(bytes, hn::ConvertTo(ints, level)), bytes, out + i);
    }
    twin::agreement_levels(values + i, bits + i, count - i, gain, out + i);
}
#else
using twin::agreement_levels;
using twin::correlate;
using twin::next_peak;
using twin::scale_and_clip;
using twin::tame;
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(agreement_levels);
HWY_EXPORT(tame);
HWY_EXPORT(correlate);
HWY_EXPORT(next_peak);
HWY_EXPORT(scale_and_clip);

void tame(const float* values, std::size_t count, float* out)
{
    CONVCODE_DISPATCH(tame, values, count, out);
}

void correlate(const float* values, std::size_t count, const Taps& taps, float* sums,
               float* energies)
{
    CONVCODE_DISPATCH(correlate, values, count, taps, sums, energies);
}

std::size_t next_peak(const Correlation& a, const Correlation& b, std::size_t first,
                      std::size_t count, float least)
{
    return CONVCODE_DISPATCH(next_peak, a, b, first, count, least);
}

void scale_and_clip(const float* values, std::size_t count, float gain, float limit, float* out)
{
    CONVCODE_DISPATCH(scale_and_clip, values, count, gain, limit, out);
}

void agreement_levels(const float* values, const std::uint8_t* bits, std::size_t count, float gain,
                      std::uint8_t* out)
{
    CONVCODE_DISPATCH(agreement_levels, values, bits, count, gain, out);
}

} // namespace gr::convcode::kernels
#endif
