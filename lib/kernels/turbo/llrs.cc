// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/turbo/llrs.h"
#include "kernels/dispatch.h"

#include <algorithm>
#include <cmath>
#include <limits>

#ifndef CONVCODE_TURBO_LLR_TWINS
#define CONVCODE_TURBO_LLR_TWINS
namespace gr::convcode::kernels::twin {
namespace {

void quantise_llrs(const float* in, std::size_t count, float scale, float limit, std::int16_t* out)
{
    for (std::size_t i = 0; i < count; ++i) {
        const float value = in[i] * scale;
        const float size = std::abs(value);
        out[i] = size > 0 ? std::lrint(std::copysign(std::clamp(size, 1.0F, limit), value)) : 0;
    }
}

template <class Llr>
void least_of(const LaneRow* llrs, const LaneRow* others, const LaneRow* floors, std::size_t rows,
              LaneRow& least)
{
    for (std::size_t i = 0; i < sizeof(LaneRow) / sizeof(Llr); ++i) {
        int lowest = std::numeric_limits<Llr>::max();
        for (std::size_t row = 0; row < rows; ++row) {
            const Llr llr = reinterpret_cast<const Llr*>(llrs + row)[i];
            const Llr other = reinterpret_cast<const Llr*>(others + row)[i];
            const Llr floor = reinterpret_cast<const Llr*>(floors + row)[i];
            lowest = std::min(lowest, std::max<int>(other < 0 ? -llr : llr, floor));
        }
        reinterpret_cast<Llr*>(&least)[i] = static_cast<Llr>(lowest);
    }
}

void least_certainty(const LaneRow* llrs, const LaneRow* others, const LaneRow* floors,
                     std::size_t rows, bool bytes, LaneRow& least)
{
    (bytes ? least_of<std::int8_t> : least_of<std::int16_t>)(llrs, others, floors, rows, least);
}

} // namespace
} // namespace gr::convcode::kernels::twin
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/turbo/llrs.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {
namespace {

#if CONVCODE_HAS_VECTORS
namespace hn = hwy::HWY_NAMESPACE;

void quantise_llrs(const float* in, std::size_t count, float scale, float limit, std::int16_t* out)
{
    const hn::ScalableTag<float> d;
    const hn::RebindToUnsigned<decltype(d)> bits;
    const hn::Rebind<std::uint16_t, decltype(d)> narrow;
    constexpr float rounder = 3 << 22; // adding it leaves the nearest integer in the low bits
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
        const auto value = hn::Mul(hn::LoadU(d, in + i), hn::Set(d, scale));
        const auto size = hn::Min(hn::Max(hn::Abs(value), hn::Set(d, 1)), hn::Set(d, limit));
        const auto held =
            hn::IfThenElseZero(hn::Gt(hn::Abs(value), hn::Zero(d)), hn::CopySignToAbs(size, value));
        const auto whole = hn::BitCast(bits, hn::Add(held, hn::Set(d, rounder)));
        hn::StoreU(hn::TruncateTo(narrow, whole), narrow,
                   reinterpret_cast<std::uint16_t*>(out + i));
    }
    twin::quantise_llrs(in + i, count - i, scale, limit, out + i);
}

template <class Llr>
void least_of(const LaneRow* llrs, const LaneRow* others, const LaneRow* floors, std::size_t rows,
              LaneRow& least)
{
    constexpr std::size_t row_size = sizeof(LaneRow) / sizeof(Llr);
    const hn::CappedTag<Llr, row_size> d;
    const auto zero = hn::Zero(d);
    for (std::size_t i = 0; i < row_size; i += hn::Lanes(d)) {
        auto lowest = hn::Set(d, std::numeric_limits<Llr>::max());
        for (std::size_t row = 0; row < rows; ++row) {
            const auto llr = hn::Load(d, reinterpret_cast<const Llr*>(llrs + row) + i);
            const auto other = hn::Load(d, reinterpret_cast<const Llr*>(others + row) + i);
            const auto floor = hn::Load(d, reinterpret_cast<const Llr*>(floors + row) + i);
            const auto agreed =
                hn::IfThenElse(hn::Lt(other, zero), hn::SaturatedSub(zero, llr), llr);
            lowest = hn::Min(lowest, hn::Max(agreed, floor));
        }
        hn::Store(lowest, d, reinterpret_cast<Llr*>(&least) + i);
    }
}

void least_certainty(const LaneRow* llrs, const LaneRow* others, const LaneRow* floors,
                     std::size_t rows, bool bytes, LaneRow& least)
{
    (bytes ? least_of<std::int8_t> : least_of<std::int16_t>)(llrs, others, floors, rows, least);
}
#else
using twin::least_certainty;
using twin::quantise_llrs;
#endif

} // namespace
} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(quantise_llrs);
HWY_EXPORT(least_certainty);

void quantise_llrs(const float* in, std::size_t count, float scale, float limit, std::int16_t* out)
{
    CONVCODE_DISPATCH(quantise_llrs, in, count, scale, limit, out);
}

void least_certainty(const LaneRow* llrs, const LaneRow* others, const LaneRow* floors,
                     std::size_t rows, bool bytes, LaneRow& least)
{
    CONVCODE_DISPATCH(least_certainty, llrs, others, floors, rows, bytes, least);
}

} // namespace gr::convcode::kernels
#endif
