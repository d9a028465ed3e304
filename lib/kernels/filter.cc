// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/filter.h"
#include "kernels/dispatch.h"

#include <hwy/base.h>

#ifndef CONVCODE_FILTER_TWINS
#define CONVCODE_FILTER_TWINS
namespace gr::convcode::kernels::twin {
namespace {

constexpr std::size_t group_floats = 2 * tap_group;

//! What one output weighs, as floats.
struct Window {
    HWY_INLINE Window(const std::complex<float>* all, std::uint64_t place, const FilterBank& bank)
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

void filter_at(const std::complex<float>* values, const std::uint64_t* places, std::size_t count,
               FilterBank bank, std::complex<float>* out)
{
    for (std::size_t i = 0; i < count; ++i) {
        const Window window(values, places[i], bank);
        float sums[group_floats] = {};
        for (std::size_t k = 0; k < 2 * bank.length; ++k)
            sums[k % group_floats] += window.values[k] * window.taps[k];
        out[i] = total(sums);
    }
}

//! The compiler vectorises this once for each instruction set.
HWY_INLINE void butterflies(Planes in, Planes twiddles, std::size_t half, float* HWY_RESTRICT re,
                            float* HWY_RESTRICT im)
{
    for (std::size_t i = 0; i < half; ++i) {
        const float apart_re = in.re[i] - in.re[half + i], apart_im = in.im[i] - in.im[half + i];
        re[2 * i] = in.re[i] + in.re[half + i];
        im[2 * i] = in.im[i] + in.im[half + i];
        re[2 * i + 1] = apart_re * twiddles.re[i] - apart_im * twiddles.im[i];
        im[2 * i + 1] = apart_re * twiddles.im[i] + apart_im * twiddles.re[i];
    }
}

HWY_INLINE void fourier_stage(Planes in, Planes twiddles, std::size_t half, Planes out)
{
    butterflies(in, twiddles, half, out.re, out.im);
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

void filter_at(const std::complex<float>* values, const std::uint64_t* places, std::size_t count,
               FilterBank bank, std::complex<float>* out)
{
    const hn::CappedTag<float, twin::group_floats> d;
    const hn::Full128<float> four;
    const hn::Full64<float> two;
    for (std::size_t i = 0; i < count; ++i) {
        const twin::Window window(values, places[i], bank);
        const auto sum_from = [&](std::size_t first) {
            auto sum = hn::Zero(d);
            for (std::size_t k = first; k < 2 * bank.length; k += twin::group_floats)
                sum = hn::Add(sum, hn::Mul(hn::LoadU(d, window.values + k),
                                           hn::LoadU(d, window.taps + k)));
            return sum;
        };
#if HWY_MAX_BYTES >= 32
        const auto all = sum_from(0);
        const auto pairs = hn::Add(hn::LowerHalf(four, all), hn::UpperHalf(four, all));
#else
        const auto pairs = hn::Add(sum_from(0), sum_from(hn::Lanes(four)));
#endif
        hn::StoreU(hn::Add(hn::LowerHalf(two, pairs), hn::UpperHalf(two, pairs)), two,
                   reinterpret_cast<float*>(out + i));
    }
}
#else
using twin::filter_at;
#endif

void fourier_stage(Planes in, Planes twiddles, std::size_t half, Planes out)
{
    twin::fourier_stage(in, twiddles, half, out);
}

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(filter_at);
HWY_EXPORT(fourier_stage);

void filter_at(const std::complex<float>* values, const std::uint64_t* places, std::size_t count,
               FilterBank bank, std::complex<float>* out)
{
    CONVCODE_DISPATCH(filter_at, values, places, count, bank, out);
}

void fourier_stage(Planes in, Planes twiddles, std::size_t half, Planes out)
{
    CONVCODE_DISPATCH(fourier_stage, in, twiddles, half, out);
}

} // namespace gr::convcode::kernels
#endif
