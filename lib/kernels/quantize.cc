// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/quantize.h"
#include "kernels/dispatch.h"

#include <algorithm>
#include <cmath>

#ifndef CONVCODE_QUANTIZE_TWINS
#define CONVCODE_QUANTIZE_TWINS
namespace gr::convcode::kernels {

constexpr std::size_t parts = 32;

inline float total_of(float* sums)
{
    for (std::size_t width = parts / 2; width > 0; width /= 2)
        for (std::size_t i = 0; i < width; ++i)
            sums[i] += sums[i + width];
    return sums[0];
}

namespace twin {

Magnitude measure(const float* values, std::size_t count)
{
    float sums[parts] = {};
    std::size_t nonzero = 0;
    for (std::size_t i = 0; i < count; ++i)
        if (std::abs(values[i]) > 0) {
            sums[i % parts] += std::abs(values[i]);
            ++nonzero;
        }
    return {total_of(sums), nonzero};
}

std::size_t count_nonzero(const float* values, std::size_t count)
{
    return measure(values, count).nonzero;
}

void quantize(const float* values, std::size_t count, float gain, int8_t* out)
{
    for (std::size_t i = 0; i < count; ++i) {
        const float size = std::abs(values[i]);
        const float scaled = size > 0 ? std::clamp(size * gain, 1.0F, 127.0F) : 0;
        out[i] = static_cast<int8_t>(std::lrint(std::copysign(scaled, values[i])));
    }
    std::fill_n(out + count, -count % 64, 0);
}

Spread spread_of(const int8_t* symbols, std::size_t count, uint8_t faint, uint8_t strong)
{
    Spread spread{};
    for (std::size_t first = 0; first < count; first += 8) {
        int sum = 0, nonzero = 0;
        for (std::size_t i = first; i < first + 8; ++i) {
            const int size = std::abs(symbols[i]);
            sum += size;
            nonzero += size > 0;
            spread.clips |= size == 127;
            spread.excess += std::max(size - strong, 0);
        }
        spread.fades |= nonzero >= 4 && 4 * sum <= faint * nonzero;
    }
    return spread;
}

} // namespace twin
} // namespace gr::convcode::kernels
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/quantize.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 16>;
constexpr std::size_t float_lanes = hn::MaxLanes(Floats());

//! The vector at `i`, with zeros for what lies past `count`.
HWY_INLINE hn::Vec<Floats> load_last(const float* values, std::size_t i, std::size_t count)
{
    const Floats d;
#if HWY_MEM_OPS_MIGHT_FAULT
    HWY_ALIGN float padded[float_lanes] = {};
    std::copy(values + i, values + std::min(i + float_lanes, count), padded);
    return hn::Load(d, padded);
#else
    return hn::MaskedLoad(hn::FirstN(d, std::min(count - i, float_lanes)), d, values + i);
#endif
}

Magnitude measure(const float* values, std::size_t count)
{
    const Floats d;
    constexpr std::size_t vectors = parts / float_lanes;
    hn::Vec<Floats> sums[vectors];
    for (auto& sum : sums)
        sum = hn::Zero(d);
    std::size_t nonzero = 0, i = 0;
    const auto add = [&](hn::Vec<Floats> value, hn::Vec<Floats>& sum) HWY_ATTR {
        const auto size = hn::Abs(value);
        const auto counts = hn::Gt(size, hn::Zero(d));
        sum = hn::Add(sum, hn::IfThenElseZero(counts, size));
        nonzero += hn::CountTrue(d, counts);
    };
    for (; i + parts <= count; i += parts)
        for (std::size_t part = 0; part < vectors; ++part)
            add(hn::LoadU(d, values + i + part * float_lanes), sums[part]);
    HWY_ALIGN float totals[parts];
    for (std::size_t part = 0; part < vectors; ++part, i += float_lanes) {
        if (i < count)
            add(load_last(values, i, count), sums[part]);
        hn::Store(sums[part], d, totals + part * float_lanes);
    }
    return {total_of(totals), nonzero};
}

std::size_t count_nonzero(const float* values, std::size_t count)
{
    const Floats d;
    std::size_t nonzero = 0;
    for (std::size_t i = 0; i < count; i += float_lanes)
        nonzero += hn::CountTrue(d, hn::Gt(hn::Abs(hn::LoadU(d, values + i)), hn::Zero(d)));
    return nonzero;
}

void quantize(const float* values, std::size_t count, float gain, int8_t* out)
{
    const Floats d;
    const hn::Repartition<uint16_t, Floats> halves;
    const hn::Repartition<uint8_t, Floats> bytes;
    const auto convert = [&](hn::Vec<Floats> value) HWY_ATTR {
        const auto size = hn::Abs(value);
        const auto scaled =
            hn::Min(hn::Max(hn::Mul(size, hn::Set(d, gain)), hn::Set(d, 1.0F)), hn::Set(d, 127.0F));
        // This sum rounds to an integer, and leaves it in the lowest byte.
        const auto rounded = hn::Add(hn::CopySignToAbs(scaled, value), hn::Set(d, 0x1.8p23F));
        return hn::BitCast(halves, hn::IfThenElseZero(hn::Gt(size, hn::Zero(d)), rounded));
    };
    const auto four_vectors = [&](std::size_t i, auto load) HWY_ATTR {
        const auto pair = [&](std::size_t first) HWY_ATTR {
            return hn::BitCast(bytes, hn::ConcatEven(halves, convert(load(first + float_lanes)),
                                                     convert(load(first))));
        };
        hn::StoreU(hn::ConcatEven(bytes, pair(i + 2 * float_lanes), pair(i)), bytes,
                   reinterpret_cast<uint8_t*>(out + i));
    };
    std::size_t i = 0;
    for (; i + 4 * float_lanes <= count; i += 4 * float_lanes)
        four_vectors(i, [&](std::size_t at) HWY_ATTR { return hn::LoadU(d, values + at); });
    for (; i < count || i % 64 != 0; i += 4 * float_lanes)
        four_vectors(i, [&](std::size_t at) HWY_ATTR {
            return at < count ? load_last(values, at, count) : hn::Zero(d);
        });
}

Spread spread_of(const int8_t* symbols, std::size_t count, uint8_t faint, uint8_t strong)
{
    const hn::CappedTag<uint8_t, 64> d;
    const hn::RebindToSigned<decltype(d)> signed_d;
    // Each sum of eight fills one 64-bit lane but fits 16 bits, in which every target can compare.
    const hn::Repartition<uint64_t, decltype(d)> groups;
    const hn::Repartition<int16_t, decltype(d)> words;
    auto largest = hn::Zero(d);
    auto excess = hn::Zero(groups);
    auto fades = hn::FirstN(words, 0);
    for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
        const auto size = hn::BitCast(d, hn::Abs(hn::LoadU(signed_d, symbols + i)));
        largest = hn::Max(largest, size);
        excess = hn::Add(excess, hn::SumsOf8(hn::SaturatedSub(size, hn::Set(d, strong))));
        const auto sum = hn::BitCast(words, hn::SumsOf8(size));
        const auto nonzero = hn::BitCast(words, hn::SumsOf8(hn::Min(size, hn::Set(d, 1))));
        const auto loud = hn::Gt(hn::ShiftLeft<2>(sum), hn::Mul(nonzero, hn::Set(words, faint)));
        fades = hn::Or(fades, hn::AndNot(loud, hn::Gt(nonzero, hn::Set(words, 3))));
    }
    return {!hn::AllFalse(d, hn::Eq(largest, hn::Set(d, 127))), !hn::AllFalse(words, fades),
            hn::GetLane(hn::SumOfLanes(groups, excess))};
}
#else
using twin::count_nonzero;
using twin::measure;
using twin::quantize;
using twin::spread_of;
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(measure);
HWY_EXPORT(count_nonzero);
HWY_EXPORT(quantize);
HWY_EXPORT(spread_of);

Magnitude measure(const float* values, std::size_t count)
{
    return CONVCODE_DISPATCH(measure, values, count);
}

std::size_t count_nonzero(const float* values, std::size_t count)
{
    return CONVCODE_DISPATCH(count_nonzero, values, count);
}

void quantize(const float* values, std::size_t count, float gain, int8_t* out)
{
    CONVCODE_DISPATCH(quantize, values, count, gain, out);
}

Spread spread_of(const int8_t* symbols, std::size_t count, uint8_t faint, uint8_t strong)
{
    return CONVCODE_DISPATCH(spread_of, symbols, count, faint, strong);
}

} // namespace gr::convcode::kernels
#endif
