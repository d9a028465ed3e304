// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/filter.h"
#include "kernels/dispatch.h"

#include <hwy/base.h>

#include <utility>

#ifndef CONVCODE_FILTER_TWINS
#define CONVCODE_FILTER_TWINS
namespace gr::convcode::kernels::twin {
namespace {

constexpr std::size_t group_floats = 2 * tap_group;

//! What one output weighs, as floats.
struct Window {
    HWY_INLINE Window(const std::complex<float>* all, std::uint32_t place, const FilterBank& bank)
        : values(reinterpret_cast<const float*>(all + (place >> bank.precision))),
          taps(bank.taps + 2 * bank.length * (place & ((1U << bank.precision) - 1)))
    {
    }

    const float *values, *taps;
};

HWY_INLINE std::complex<float> total(const float* sums)
{
    return {(sums[0] + sums[4]) + (sums[2] + sums[6]), (sums[1] + sums[5]) + (sums[3] + sums[7])};
}

void filter_at(const std::complex<float>* values, const std::uint32_t* places, std::size_t count,
               FilterBank bank, std::complex<float>* out)
{
    for (std::size_t i = 0; i < count; ++i) {
        const Window window(values, places[i], bank);
        float sums[group_floats] = {};
        for (std::size_t first = 0; first < 2 * bank.length; first += group_floats)
            for (std::size_t k = 0; k < group_floats; ++k)
                sums[k] += window.values[first + k] * window.taps[first + k];
        out[i] = total(sums);
    }
}

//! Inlined where there are fused instructions, GCC would use them here, even if told not to.
HWY_NOINLINE void multiply(std::complex<float>* values, const std::complex<float>* factors,
                           std::complex<float> common, std::size_t count)
{
    auto* HWY_RESTRICT parts = reinterpret_cast<float*>(values);
    const auto* own = reinterpret_cast<const float*>(factors);
    for (std::size_t i = 0; i < 2 * count; i += 2) {
        const float by_re = own[i] * common.real() - own[i + 1] * common.imag();
        const float by_im = own[i] * common.imag() + own[i + 1] * common.real();
        const float re = parts[i], im = parts[i + 1];
        parts[i] = re * by_re - im * by_im;
        parts[i + 1] = re * by_im + im * by_re;
    }
}

// The compiler vectorises these once for each instruction set.
HWY_INLINE void butterflies(const float* HWY_RESTRICT in, const float* HWY_RESTRICT twiddles,
                            std::size_t half, float* HWY_RESTRICT re, float* HWY_RESTRICT im)
{
    for (std::size_t i = 0; i < half; ++i) {
        const float a_re = in[i], b_re = in[half + i], a_im = in[2 * half + i],
                    b_im = in[3 * half + i];
        re[2 * i] = a_re + b_re;
        im[2 * i] = a_im + b_im;
        re[2 * i + 1] = (a_re - b_re) * twiddles[i] - (a_im - b_im) * twiddles[half + i];
        im[2 * i + 1] = (a_re - b_re) * twiddles[half + i] + (a_im - b_im) * twiddles[i];
    }
}

HWY_INLINE void fourier_powers(float* values, float* spare, const float* twiddles, std::size_t size,
                               float* HWY_RESTRICT powers)
{
    for (std::size_t span = 1; span < size; span *= 2, twiddles += size) {
        butterflies(values, twiddles, size / 2, spare, spare + size);
        std::swap(values, spare);
    }
    for (std::size_t i = 0; i < size; ++i)
        powers[i] = values[i] * values[i] + values[size + i] * values[size + i];
}

} // namespace
} // namespace gr::convcode::kernels::twin
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/filter.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
namespace hn = hwy::HWY_NAMESPACE;

//! Four outputs at once, so that no sum waits for its own last addition.
void filter_at(const std::complex<float>* values, const std::uint32_t* places, std::size_t count,
               FilterBank bank, std::complex<float>* out)
{
    const hn::CappedTag<float, twin::group_floats> d;
    const hn::Full128<float> four;
    std::size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        const twin::Window windows[] = {{values, places[i], bank},
                                        {values, places[i + 1], bank},
                                        {values, places[i + 2], bank},
                                        {values, places[i + 3], bank}};
        auto p0 = hn::Zero(four), p1 = p0, p2 = p0, p3 = p0;
        for (std::size_t first = 0; first < twin::group_floats; first += hn::Lanes(d)) {
            auto s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0;
            for (std::size_t k = first; k < 2 * bank.length; k += twin::group_floats) {
                const auto product = [&](const twin::Window& window) {
                    return hn::Mul(hn::LoadU(d, window.values + k), hn::LoadU(d, window.taps + k));
                };
                s0 = hn::Add(s0, product(windows[0])), s1 = hn::Add(s1, product(windows[1]));
                s2 = hn::Add(s2, product(windows[2])), s3 = hn::Add(s3, product(windows[3]));
            }
#if HWY_MAX_BYTES >= 32
            const auto folded = [&](auto all) {
                return hn::Add(hn::LowerHalf(four, all), hn::UpperHalf(four, all));
            };
            p0 = folded(s0), p1 = folded(s1), p2 = folded(s2), p3 = folded(s3);
#else
            p0 = hn::Add(p0, s0), p1 = hn::Add(p1, s1), p2 = hn::Add(p2, s2), p3 = hn::Add(p3, s3);
#endif
        }
        const auto store = [&](auto a, auto b, std::complex<float>* to) {
            hn::StoreU(hn::Add(hn::ConcatLowerLower(four, b, a), hn::ConcatUpperUpper(four, b, a)),
                       four, reinterpret_cast<float*>(to));
        };
        store(p0, p1, out + i);
        store(p2, p3, out + i + 2);
    }
    twin::filter_at(values, places + i, count - i, bank, out + i);
}

void multiply(std::complex<float>* values, const std::complex<float>* factors,
              std::complex<float> common, std::size_t count)
{
    const hn::ScalableTag<float> d;
    const auto signs = hn::OddEven(hn::Set(d, 1), hn::Set(d, -1));
    const auto times = [&](auto value, auto re, auto im) {
        return hn::Add(hn::Mul(value, re), hn::Mul(hn::Reverse2(d, value), hn::Mul(im, signs)));
    };
    const std::size_t lanes = hn::Lanes(d) / 2;
    std::size_t i = 0;
    for (; i + lanes <= count; i += lanes) {
        auto* parts = reinterpret_cast<float*>(values + i);
        const auto by = times(hn::LoadU(d, reinterpret_cast<const float*>(factors + i)),
                              hn::Set(d, common.real()), hn::Set(d, common.imag()));
        hn::StoreU(times(hn::LoadU(d, parts), hn::DupEven(by), hn::DupOdd(by)), d, parts);
    }
    if (i < count)
        twin::multiply(values + i, factors + i, common, count - i);
}
#else
using twin::filter_at;
using twin::multiply;
#endif

void fourier_powers(float* values, float* spare, const float* twiddles, std::size_t size,
                    float* powers)
{
    twin::fourier_powers(values, spare, twiddles, size, powers);
}

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(filter_at);
HWY_EXPORT(multiply);
HWY_EXPORT(fourier_powers);

void multiply(std::complex<float>* values, const std::complex<float>* factors,
              std::complex<float> common, std::size_t count)
{
    CONVCODE_DISPATCH(multiply, values, factors, common, count);
}

void filter_at(const std::complex<float>* values, const std::uint32_t* places, std::size_t count,
               FilterBank bank, std::complex<float>* out)
{
    CONVCODE_DISPATCH(filter_at, values, places, count, bank, out);
}

void fourier_powers(float* values, float* spare, const float* twiddles, std::size_t size,
                    float* powers)
{
    CONVCODE_DISPATCH(fourier_powers, values, spare, twiddles, size, powers);
}

} // namespace gr::convcode::kernels
#endif
