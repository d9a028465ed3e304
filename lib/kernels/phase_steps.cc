// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/phase_steps.h"
#include "kernels/dispatch.h"

#include <hwy/base.h>

#include <cfloat>
#include <cmath>

#ifndef CONVCODE_PHASE_STEPS_TWINS
#define CONVCODE_PHASE_STEPS_TWINS
namespace gr::convcode::kernels::twin {
namespace {

// The compiler vectorises the inline loops once for each instruction set.
HWY_INLINE void directions(const std::complex<float>* values, std::size_t count,
                           int16_t* HWY_RESTRICT re, int16_t* HWY_RESTRICT im)
{
    const auto* parts = reinterpret_cast<const float*>(values);
    for (std::size_t i = 0; i < count; ++i) {
        const float x = parts[2 * i], y = parts[2 * i + 1];
        const float gain = step_size / std::sqrt(x * x + y * y + FLT_MIN);
        re[i] = static_cast<int16_t>(x * gain);
        im[i] = static_cast<int16_t>(y * gain);
    }
}

HWY_INLINE void phase_steps(const int16_t* re, const int16_t* im, std::size_t count,
                            std::size_t lag, int16_t* HWY_RESTRICT steps_re,
                            int16_t* HWY_RESTRICT steps_im)
{
    const auto scaled = [](int product) { return int16_t(static_cast<int16_t>(product) >> 7); };
    for (std::size_t i = 0; i < count; ++i) {
        steps_re[i] = scaled(re[i + lag] * re[i] + im[i + lag] * im[i]);
        steps_im[i] = scaled(im[i + lag] * re[i] - re[i + lag] * im[i]);
    }
}

void sum_taps(const int16_t* values, const Taps& taps, int16_t* sums)
{
    for (std::size_t i = 0; i < correlation_block; ++i) {
        int sum = 0;
        for (const uint32_t offset : taps.ones)
            sum += values[i + offset];
        for (const uint32_t offset : taps.zeros)
            sum -= values[i + offset];
        sums[i] = static_cast<int16_t>(sum);
    }
}

template <auto SumTaps>
HWY_INLINE void add_scores(const int16_t* steps_re, const int16_t* steps_im, std::size_t count,
                           const StepPattern& pattern, float* HWY_RESTRICT upright,
                           float* HWY_RESTRICT mirrored)
{
    const auto power = [](int re, int im) { return static_cast<float>(re * re + im * im); };
    for (std::size_t first = 0; first < count; first += correlation_block) {
        // The correlation is a - jb, and that with the mirror image a + jb.
        int16_t a_re[correlation_block], a_im[correlation_block];
        int16_t b_re[correlation_block], b_im[correlation_block];
        SumTaps(steps_re + first, pattern.real, a_re);
        SumTaps(steps_im + first, pattern.real, a_im);
        SumTaps(steps_re + first, pattern.imaginary, b_re);
        SumTaps(steps_im + first, pattern.imaginary, b_im);
        for (std::size_t i = 0; i < correlation_block; ++i) {
            upright[first + i] += power(int16_t(a_re[i] + b_im[i]), int16_t(a_im[i] - b_re[i]));
            mirrored[first + i] += power(int16_t(a_re[i] - b_im[i]), int16_t(a_im[i] + b_re[i]));
        }
    }
}

void add_step_scores(const int16_t* steps_re, const int16_t* steps_im, std::size_t count,
                     const StepPattern& pattern, float* upright, float* mirrored)
{
    add_scores<sum_taps>(steps_re, steps_im, count, pattern, upright, mirrored);
}

} // namespace
} // namespace gr::convcode::kernels::twin
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/phase_steps.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

void directions(const std::complex<float>* values, std::size_t count, int16_t* re, int16_t* im)
{
    twin::directions(values, count, re, im);
}

void phase_steps(const int16_t* re, const int16_t* im, std::size_t count, std::size_t lag,
                 int16_t* steps_re, int16_t* steps_im)
{
    twin::phase_steps(re, im, count, lag, steps_re, steps_im);
}

#if CONVCODE_HAS_VECTORS
namespace hn = hwy::HWY_NAMESPACE;

void sum_taps(const int16_t* values, const Taps& taps, int16_t* sums)
{
    const hn::CappedTag<int16_t, correlation_block / 4> d;
    const std::size_t lanes = hn::Lanes(d);
    for (std::size_t i = 0; i < correlation_block; i += 4 * lanes) {
        auto s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0;
        const auto add_all = [&](const std::vector<uint32_t>& offsets) {
            for (const uint32_t offset : offsets) {
                const int16_t* from = values + i + offset;
                s0 = hn::Add(s0, hn::LoadU(d, from));
                s1 = hn::Add(s1, hn::LoadU(d, from + lanes));
                s2 = hn::Add(s2, hn::LoadU(d, from + 2 * lanes));
                s3 = hn::Add(s3, hn::LoadU(d, from + 3 * lanes));
            }
        };
        add_all(taps.zeros);
        s0 = hn::Neg(s0), s1 = hn::Neg(s1), s2 = hn::Neg(s2), s3 = hn::Neg(s3);
        add_all(taps.ones);
        hn::StoreU(s0, d, sums + i);
        hn::StoreU(s1, d, sums + i + lanes);
        hn::StoreU(s2, d, sums + i + 2 * lanes);
        hn::StoreU(s3, d, sums + i + 3 * lanes);
    }
}

void add_step_scores(const int16_t* steps_re, const int16_t* steps_im, std::size_t count,
                     const StepPattern& pattern, float* upright, float* mirrored)
{
    twin::add_scores<sum_taps>(steps_re, steps_im, count, pattern, upright, mirrored);
}
#else
using twin::add_step_scores;
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(directions);
HWY_EXPORT(phase_steps);
HWY_EXPORT(add_step_scores);

void directions(const std::complex<float>* values, std::size_t count, int16_t* re, int16_t* im)
{
    CONVCODE_DISPATCH(directions, values, count, re, im);
}

void phase_steps(const int16_t* re, const int16_t* im, std::size_t count, std::size_t lag,
                 int16_t* steps_re, int16_t* steps_im)
{
    CONVCODE_DISPATCH(phase_steps, re, im, count, lag, steps_re, steps_im);
}

void add_step_scores(const int16_t* steps_re, const int16_t* steps_im, std::size_t count,
                     const StepPattern& pattern, float* upright, float* mirrored)
{
    CONVCODE_DISPATCH(add_step_scores, steps_re, steps_im, count, pattern, upright, mirrored);
}

} // namespace gr::convcode::kernels
#endif
