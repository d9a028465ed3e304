// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/soft/weights.h"
#include "kernels/dispatch.h"

#include <algorithm>
#include <cmath>
#include <utility>

#ifndef CONVCODE_WEIGHTS_TWINS
#define CONVCODE_WEIGHTS_TWINS
namespace gr::convcode::kernels::twin {

void to_probabilities(const float* llrs, std::size_t count, double scale, double* pairs)
{
    for (std::size_t i = 0; i < count; ++i) {
        const bool likelier = llrs[i] > 0;
        pairs[2 * i + likelier] = 1;
        pairs[2 * i + !likelier] = std::exp(-std::abs(llrs[i] * scale));
    }
}

void from_probabilities(const double* pairs, std::size_t count, double* llrs)
{
    for (std::size_t i = 0; i < count; ++i)
        llrs[i] = std::log(pairs[2 * i + 1] / pairs[2 * i]);
}

} // namespace gr::convcode::kernels::twin
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/soft/weights.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS && HWY_HAVE_FLOAT64
namespace hn = hwy::HWY_NAMESPACE;

void to_probabilities(const float* llrs, std::size_t count, double scale, double* pairs)
{
    const hn::ScalableTag<double> d;
    const hn::Rebind<float, decltype(d)> floats;
    const auto one = hn::Set(d, 1);
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
        const auto llr = hn::Mul(hn::PromoteTo(d, hn::LoadU(floats, llrs + i)), hn::Set(d, scale));
        const auto unlikelier = hn::Exp(d, hn::Neg(hn::Abs(llr)));
        const auto is_one = hn::Gt(llr, hn::Zero(d));
        hn::StoreInterleaved2(hn::IfThenElse(is_one, unlikelier, one),
                              hn::IfThenElse(is_one, one, unlikelier), d, pairs + 2 * i);
    }
    twin::to_probabilities(llrs + i, count - i, scale, pairs + 2 * i);
}

void from_probabilities(const double* pairs, std::size_t count, double* llrs)
{
    const hn::ScalableTag<double> d;
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
        hn::Vec<decltype(d)> zero, one;
        hn::LoadInterleaved2(d, pairs + 2 * i, zero, one);
        const auto ratio = hn::Div(one, zero);
        // Highway's logarithm does not take the ratio of a bit that is certain.
        const auto is_moderate =
            hn::And(hn::Gt(ratio, hn::Set(d, 1e-280)), hn::Lt(ratio, hn::Set(d, 1e280)));
        if (hn::AllTrue(d, is_moderate))
            hn::StoreU(hn::Log(d, ratio), d, llrs + i);
        else
            twin::from_probabilities(pairs + 2 * i, hn::Lanes(d), llrs + i);
    }
    twin::from_probabilities(pairs + 2 * i, count - i, llrs + i);
}
#else
using twin::from_probabilities;
using twin::to_probabilities;
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(to_probabilities);
HWY_EXPORT(from_probabilities);

void to_weights(const float* __restrict llrs, std::size_t count, double scale,
                float* __restrict pairs)
{
    for (std::size_t i = 0; i < count; ++i) {
        const float llr = llrs[i] * static_cast<float>(scale), size = std::abs(llr);
        pairs[2 * i] = (-llr - size) / 2;
        pairs[2 * i + 1] = (llr - size) / 2;
    }
}

void to_weights(const float* llrs, std::size_t count, double scale, double* pairs)
{
    CONVCODE_DISPATCH(to_probabilities, llrs, count, scale, pairs);
}

void to_llrs(float* pairs, std::size_t count)
{
    // Each stretch is written below where it is read, so the compiler can take it in vectors.
    for (std::size_t first = 0, end = 1; first < count; first = std::exchange(end, 2 * end))
        for (std::size_t i = first, last = std::min(end, count); i < last; ++i)
            pairs[i] = pairs[2 * i + 1] - pairs[2 * i];
}

void to_llrs(double* pairs, std::size_t count)
{
    CONVCODE_DISPATCH(from_probabilities, pairs, count, pairs);
}

} // namespace gr::convcode::kernels
#endif
