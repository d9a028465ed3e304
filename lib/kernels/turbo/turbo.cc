// SPDX-License-Identifier: GPL-3.0-or-later
// The arithmetic of the turbo decoder's recursions: on one lane for the twin, and on vectors.
#include "kernels/turbo/turbo.h"
#include "kernels/dispatch.h"

#include <hwy/base.h>

#include <algorithm>
#include <cmath>
#include <type_traits>

#ifndef CONVCODE_TURBO_TWINS
#define CONVCODE_TURBO_TWINS
#define CONVCODE_INLINE __attribute__((always_inline))
namespace gr::convcode::kernels::twin {
namespace {

using Lanes = std::int16_t;
constexpr std::size_t width = 1;

Lanes load(const std::int16_t* from) { return *from; }
void store(Lanes value, std::int16_t* to) { *to = value; }
Lanes all(std::int16_t value) { return value; }
Lanes add(Lanes a, Lanes b) { return a + b; }
Lanes sub(Lanes a, Lanes b) { return a - b; }
Lanes saturated_sub(Lanes a, Lanes b) { return std::clamp(a - b, INT16_MIN, INT16_MAX); }
Lanes larger(Lanes a, Lanes b) { return std::max(a, b); }
Lanes smaller(Lanes a, Lanes b) { return std::min(a, b); }
Lanes times(Lanes a, Lanes b) { return a * b; }
Lanes times_high(Lanes a, Lanes b) { return a * b >> 16; }
Lanes masked(Lanes value, std::int16_t mask) { return value & mask; }
Lanes if_bit(Lanes flags, std::int16_t bit, Lanes yes, Lanes no) { return flags & bit ? yes : no; }
template <int Bits>
Lanes down(Lanes value)
{
    return value >> Bits;
}

#include "kernels/turbo/sweeps-inl.h"

void quantise_llrs(const float* in, std::size_t count, float scale, float limit, std::int16_t* out)
{
    for (std::size_t i = 0; i < count; ++i) {
        const float value = in[i] * scale;
        const float size = std::abs(value);
        out[i] = size > 0 ? std::lrint(std::copysign(std::clamp(size, 1.0F, limit), value)) : 0;
    }
}

} // namespace
} // namespace gr::convcode::kernels::twin
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/turbo/turbo.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {
namespace {

#if CONVCODE_HAS_VECTORS
namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<std::int16_t, turbo_lanes>;
using Lanes = hn::Vec<Tag>;
constexpr std::size_t width = hn::MaxLanes(Tag());

HWY_INLINE Lanes load(const std::int16_t* from) { return hn::Load(Tag(), from); }
HWY_INLINE void store(Lanes value, std::int16_t* to) { hn::Store(value, Tag(), to); }
HWY_INLINE Lanes all(std::int16_t value) { return hn::Set(Tag(), value); }
HWY_INLINE Lanes add(Lanes a, Lanes b) { return hn::Add(a, b); }
HWY_INLINE Lanes sub(Lanes a, Lanes b) { return hn::Sub(a, b); }
HWY_INLINE Lanes saturated_sub(Lanes a, Lanes b) { return hn::SaturatedSub(a, b); }
HWY_INLINE Lanes larger(Lanes a, Lanes b) { return hn::Max(a, b); }
HWY_INLINE Lanes smaller(Lanes a, Lanes b) { return hn::Min(a, b); }
HWY_INLINE Lanes times(Lanes a, Lanes b) { return hn::Mul(a, b); }
HWY_INLINE Lanes times_high(Lanes a, Lanes b) { return hn::MulHigh(a, b); }
HWY_INLINE Lanes masked(Lanes value, std::int16_t mask) { return hn::And(value, all(mask)); }
HWY_INLINE Lanes if_bit(Lanes flags, std::int16_t bit, Lanes yes, Lanes no)
{
    return hn::IfThenElse(hn::TestBit(flags, all(bit)), yes, no);
}
template <int Bits>
HWY_INLINE Lanes down(Lanes value)
{
    return hn::ShiftRight<Bits>(value);
}

#include "kernels/turbo/sweeps-inl.h"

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
#else
using twin::quantise_llrs;
using twin::sweep_backward;
using twin::sweep_forward;
#endif

} // namespace
} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(sweep_forward);
HWY_EXPORT(sweep_backward);
HWY_EXPORT(quantise_llrs);

void sweep_forward(const LaneSweep& sweep) { CONVCODE_DISPATCH(sweep_forward, sweep); }
void sweep_backward(const LaneSweep& sweep) { CONVCODE_DISPATCH(sweep_backward, sweep); }

void quantise_llrs(const float* in, std::size_t count, float scale, float limit, std::int16_t* out)
{
    CONVCODE_DISPATCH(quantise_llrs, in, count, scale, limit, out);
}

} // namespace gr::convcode::kernels
#endif
