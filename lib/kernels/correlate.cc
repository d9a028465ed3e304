// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/correlate.h"
#include "kernels/dispatch.h"

#include <algorithm>
#include <cmath>

#ifndef CONVCODE_CORRELATE_TWINS
#define CONVCODE_CORRELATE_TWINS
namespace gr::convcode::kernels::twin {

void correlate(const float* values, std::size_t count, const Tap* taps, std::size_t tap_count,
               float* sums, float* energies)
{
    std::fill_n(sums, count, 0.0F);
    std::fill_n(energies, count, 0.0F);
    for (const Tap* tap = taps; tap < taps + tap_count; ++tap)
        for (std::size_t i = 0; i < count; ++i) {
            const float value = values[i + tap->offset];
            sums[i] += tap->sign * value;
            energies[i] += value * value;
        }
}

void scale_and_clip(const float* values, std::size_t count, float gain, float limit, float* out)
{
    for (std::size_t i = 0; i < count; ++i)
        out[i] = std::isnan(values[i]) ? 0 : std::clamp(values[i] * gain, -limit, limit);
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

void correlate(const float* values, std::size_t count, const Tap* taps, std::size_t tap_count,
               float* sums, float* energies)
{
    const hn::CappedTag<float, correlation_block / 4> d;
    const std::size_t lanes = hn::Lanes(d);
    for (std::size_t i = 0; i < count; i += 4 * lanes) {
        auto sum0 = hn::Zero(d), sum1 = sum0, sum2 = sum0, sum3 = sum0;
        auto energy0 = sum0, energy1 = sum0, energy2 = sum0, energy3 = sum0;
        for (const Tap* tap = taps; tap < taps + tap_count; ++tap) {
            const auto sign = hn::Set(d, tap->sign);
            const auto add = [&](std::size_t part, auto& sum, auto& energy) HWY_ATTR {
                const auto value = hn::LoadU(d, values + i + tap->offset + part * lanes);
                sum = hn::MulAdd(sign, value, sum); // the product is exact, fused or not
                energy = hn::Add(energy, hn::Mul(value, value));
            };
            add(0, sum0, energy0), add(1, sum1, energy1);
            add(2, sum2, energy2), add(3, sum3, energy3);
        }
        const auto store = [&](std::size_t part, auto sum, auto energy) HWY_ATTR {
            hn::StoreU(sum, d, sums + i + part * lanes);
            hn::StoreU(energy, d, energies + i + part * lanes);
        };
        store(0, sum0, energy0), store(1, sum1, energy1);
        store(2, sum2, energy2), store(3, sum3, energy3);
    }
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
#else
using twin::correlate;
using twin::scale_and_clip;
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(correlate);
HWY_EXPORT(scale_and_clip);

void correlate(const float* values, std::size_t count, const Tap* taps, std::size_t tap_count,
               float* sums, float* energies)
{
    CONVCODE_DISPATCH(correlate, values, count, taps, tap_count, sums, energies);
}

void scale_and_clip(const float* values, std::size_t count, float gain, float limit, float* out)
{
    CONVCODE_DISPATCH(scale_and_clip, values, count, gain, limit, out);
}

} // namespace gr::convcode::kernels
#endif
