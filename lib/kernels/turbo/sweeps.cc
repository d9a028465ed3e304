// SPDX-License-Identifier: GPL-3.0-or-later
// The operations that the turbo decoder's recursions are made of: on one lane for the twin, and on
// vectors.
#include "base/compiler.h"
#include "kernels/turbo/sweeps.h"
#include "kernels/dispatch.h"
#include "kernels/turbo/shapes.h"

#include <hwy/base.h>

#include <algorithm>
#include <cmath>

#ifndef CONVCODE_TURBO_SWEEP_TWINS
#define CONVCODE_TURBO_SWEEP_TWINS
namespace gr::convcode::kernels::twin {
namespace {

using Words = std::int16_t;

Words load(const std::int16_t* from) { return *from; }
void store(Words value, std::int16_t* to) { *to = value; }
Words all(std::int16_t value) { return value; }
Words add(Words a, Words b) { return a + b; }
Words sub(Words a, Words b) { return a - b; }
Words saturated_sub(Words a, Words b) { return std::clamp(a - b, INT16_MIN, INT16_MAX); }
//! Takes both as unsigned.
Words sub_or_zero(Words a, Words b) { return std::max(std::uint16_t(a) - std::uint16_t(b), 0); }
Words larger(Words a, Words b) { return std::max(a, b); }
Words smaller(Words a, Words b) { return std::min(a, b); }
Words times(Words a, Words b) { return a * b; }
Words times_high(Words a, Words b) { return a * b >> 16; }
//! The fraction is b / 2^15. Rounds to the nearest.
Words times_fraction(Words a, Words b) { return (a * b + (1 << 14)) >> 15; }

using Bytes = std::uint8_t;

int as_signed(Bytes value) { return (value ^ 128) - 128; }
Bytes load_bytes(const std::uint8_t* from) { return *from; }
void store(Bytes value, std::uint8_t* to) { *to = value; }
Bytes all_bytes(std::uint8_t value) { return value; }
Bytes sub(Bytes a, Bytes b) { return a - b; }
Bytes saturated_add(Bytes a, Bytes b) { return std::min(a + b, UINT8_MAX); }
Bytes smaller(Bytes a, Bytes b) { return std::min(a, b); }
Bytes signed_larger(Bytes a, Bytes b) { return std::max(as_signed(a), as_signed(b)); }
Bytes signed_saturated_add(Bytes a, Bytes b)
{
    return std::clamp(as_signed(a) + as_signed(b), INT8_MIN, INT8_MAX);
}
Bytes signed_saturated_sub(Bytes a, Bytes b)
{
    return std::clamp(as_signed(a) - as_signed(b), INT8_MIN, INT8_MAX);
}
//! A weight of 128 is 1.
Bytes signed_weighted(Bytes value, std::int16_t weight)
{
    return times_fraction(as_signed(value) * 256, weight);
}

template <class Value>
Value settled(Value value)
{
    return value;
}

#include "kernels/turbo/sweeps-inl.h"

void make_sweeps(const LanePass& pass, std::initializer_list<Sweep> sweeps)
{
    if (pass.arithmetic == LanePass::max_log_bytes)
        sweep_as<MaxLogBytes, AnyShape>(pass, sweeps);
    else if (pass.arithmetic == LanePass::log_map_words)
        sweep_as<LogMapWords, AnyShape>(pass, sweeps);
    else
        sweep_as<MaxLogWords, AnyShape>(pass, sweeps);
}

} // namespace
} // namespace gr::convcode::kernels::twin
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/turbo/sweeps.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {
namespace {

#if CONVCODE_HAS_VECTORS
namespace hn = hwy::HWY_NAMESPACE;
using WordTag = hn::CappedTag<std::int16_t, turbo_lanes>;
using Words = hn::Vec<WordTag>;

HWY_INLINE Words load(const std::int16_t* from) { return hn::Load(WordTag(), from); }
HWY_INLINE void store(Words value, std::int16_t* to) { hn::Store(value, WordTag(), to); }
HWY_INLINE Words all(std::int16_t value) { return hn::Set(WordTag(), value); }
HWY_INLINE Words add(Words a, Words b) { return hn::Add(a, b); }
HWY_INLINE Words sub(Words a, Words b) { return hn::Sub(a, b); }
HWY_INLINE Words saturated_sub(Words a, Words b) { return hn::SaturatedSub(a, b); }
HWY_INLINE Words sub_or_zero(Words a, Words b)
{
    const hn::RebindToUnsigned<WordTag> d;
    return hn::BitCast(WordTag(), hn::SaturatedSub(hn::BitCast(d, a), hn::BitCast(d, b)));
}
HWY_INLINE Words larger(Words a, Words b) { return hn::Max(a, b); }
HWY_INLINE Words smaller(Words a, Words b) { return hn::Min(a, b); }
HWY_INLINE Words times(Words a, Words b) { return hn::Mul(a, b); }
HWY_INLINE Words times_high(Words a, Words b) { return hn::MulHigh(a, b); }
HWY_INLINE Words times_fraction(Words a, Words b) { return hn::MulFixedPoint15(a, b); }

using ByteTag = hn::Repartition<std::uint8_t, WordTag>;
using Bytes = hn::Vec<ByteTag>;

template <class Vector>
HWY_INLINE Bytes as_bytes(Vector value)
{
    return hn::BitCast(ByteTag(), value);
}
HWY_INLINE auto as_signed(Bytes value) { return hn::BitCast(hn::RebindToSigned<ByteTag>(), value); }
HWY_INLINE Bytes load_bytes(const std::uint8_t* from) { return hn::Load(ByteTag(), from); }
HWY_INLINE void store(Bytes value, std::uint8_t* to) { hn::Store(value, ByteTag(), to); }
HWY_INLINE Bytes all_bytes(std::uint8_t value) { return hn::Set(ByteTag(), value); }
HWY_INLINE Bytes sub(Bytes a, Bytes b) { return hn::Sub(a, b); }
HWY_INLINE Bytes saturated_add(Bytes a, Bytes b) { return hn::SaturatedAdd(a, b); }
HWY_INLINE Bytes smaller(Bytes a, Bytes b) { return hn::Min(a, b); }
HWY_INLINE Bytes signed_larger(Bytes a, Bytes b)
{
    return as_bytes(hn::Max(as_signed(a), as_signed(b)));
}
HWY_INLINE Bytes signed_saturated_add(Bytes a, Bytes b)
{
    return as_bytes(hn::SaturatedAdd(as_signed(a), as_signed(b)));
}
HWY_INLINE Bytes signed_saturated_sub(Bytes a, Bytes b)
{
    return as_bytes(hn::SaturatedSub(as_signed(a), as_signed(b)));
}
HWY_INLINE Bytes signed_weighted(Bytes value, std::int16_t weight)
{
    const Words pairs = hn::BitCast(WordTag(), value);
    const Words low = times_fraction(hn::ShiftLeft<8>(pairs), all(weight));
    const Words high = times_fraction(hn::And(pairs, all(-256)), all(weight));
    return hn::OddEven(as_bytes(hn::ShiftLeft<8>(high)), as_bytes(low));
}

//! Hides where a metric came from. GCC otherwise carries it from step to step twice, once as each
//! of the types that x86's intrinsics convert between, and runs out of registers.
template <class Vector>
HWY_INLINE Vector settled(Vector value)
{
    CONVCODE_FORGET_ORIGIN(value.raw);
    return value;
}

#include "kernels/turbo/sweeps-inl.h"

void make_sweeps(const LanePass& pass, std::initializer_list<Sweep> sweeps)
{
    using ThreeGpp = FixedShape<ThreeGppEncoder>;
    using Ccsds = FixedShape<CcsdsEncoder>;
    using CcsdsLowRate = FixedShape<CcsdsEncoder, false>;
    using Rcs = FixedShape<RcsEncoder>;
    using Rcs2 = FixedShape<Rcs2Encoder>;
    if (pass.arithmetic == LanePass::max_log_bytes)
        sweep_as<MaxLogBytes, ThreeGpp, Ccsds, CcsdsLowRate, AnyShape>(pass, sweeps);
    else if (pass.arithmetic == LanePass::log_map_words)
        sweep_as<LogMapWords, ThreeGpp, Ccsds, CcsdsLowRate, Rcs, Rcs2, AnyShape>(pass, sweeps);
    else
        sweep_as<MaxLogWords, ThreeGpp, Ccsds, CcsdsLowRate, Rcs, Rcs2, AnyShape>(pass, sweeps);
}
#else
using twin::make_sweeps;
#endif

} // namespace
} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(make_sweeps);

void make_sweeps(const LanePass& pass, std::initializer_list<Sweep> sweeps)
{
    CONVCODE_DISPATCH(make_sweeps, pass, sweeps);
}

void Correction::set(std::size_t lane, double unit)
{
    // The curve's height and reach both shrink with the unit, so its slope grows by the power 3/4.
    const double reached = std::round(finest_reach * std::min(unit / finest_unit, 1.0));
    const double root = std::sqrt(finest_reach / std::max(reached, 1.0));
    reach.lane[lane] = static_cast<std::int16_t>(reached);
    slope.lane[lane] =
        static_cast<std::int16_t>(std::lround(finest_slope * root * std::sqrt(root)));
}

} // namespace gr::convcode::kernels
#endif
