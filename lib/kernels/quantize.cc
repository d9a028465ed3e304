// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/compiler.h"
#include "kernels/quantize.h"
#include "kernels/dispatch.h"

#include <algorithm>
#include <climits>
#include <limits>

#ifndef CONVCODE_QUANTIZE_TWINS
#define CONVCODE_QUANTIZE_TWINS
namespace gr::convcode::kernels {

constexpr std::size_t parts = 32;

namespace twin {

float total_of(float* sums)
{
    for (std::size_t width = parts / 2; width > 0; width /= 2)
        for (std::size_t i = 0; i < width; ++i)
            sums[i] += sums[i + width];
    return sums[0];
}

Magnitude measure(const float* values, std::size_t count, float ceiling)
{
    float sums[parts] = {};
    Magnitude found{};
    for (std::size_t i = 0; i < count; ++i)
        if (const float size = std::abs(values[i]); size > 0 && size < ceiling) {
            sums[i % parts] += size;
            found.largest = std::max(found.largest, size);
            ++found.count;
        }
    found.sum = total_of(sums);
    return found;
}

std::size_t count_between(const float* values, std::size_t count, float floor, float ceiling)
{
    return std::count_if(values, values + count, [=](float value) {
        return std::abs(value) > floor && !(std::abs(value) >= ceiling);
    });
}

template <class Symbol>
float round_to(const float* values, std::size_t count, Curve curve, Symbol* out)
{
    float largest = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const float size = std::abs(values[i]) > 0 ? std::abs(values[i]) : 0;
        const float held =
            std::clamp<float>(curve.of(size), size > 0, std::numeric_limits<Symbol>::max());
        out[i] = static_cast<Symbol>(std::lrint(std::copysign(held, values[i])));
        largest = std::max(largest, size);
    }
    std::fill_n(out + count, -count % 64, 0);
    return largest;
}

float quantize_bytes(const float* values, std::size_t count, float gain, int8_t* out)
{
    return round_to(values, count, {gain, 0, gain}, out);
}

float quantize_words(const float* values, std::size_t count, Curve curve, int16_t* out)
{
    return round_to(values, count, curve, out);
}

bool has_fade(const int8_t* symbols, std::size_t count, int faint, int group)
{
    for (std::size_t first = 0; first < count; first += group) {
        int sum = 0, nonzero = 0;
        for (std::size_t i = first; i < first + group; ++i) {
            sum += std::abs(symbols[i]);
            nonzero += symbols[i] != 0;
        }
        if (2 * nonzero >= group && 4 * sum <= faint * nonzero)
            return true;
    }
    return false;
}

Extremes extremes_of(const int8_t* symbols, std::size_t count)
{
    Extremes found{count < 64 ? 0 : INT_MAX, 0};
    for (; count >= 64; count -= 64) {
        int sum = 0;
        for (const int8_t* end = symbols + 64; symbols < end; ++symbols)
            sum += std::abs(*symbols);
        found = {std::min(found.least, sum), std::max(found.greatest, sum)};
    }
    return found;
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
template <class D>
HWY_INLINE hn::Vec<D> load_last(D d, const float* values, std::size_t i, std::size_t count)
{
    constexpr std::size_t lanes = hn::MaxLanes(D());
    if (i + lanes <= count)
        return hn::LoadU(d, values + i);
    if (i >= count)
        return hn::Zero(d);
    if (count < lanes) {
        HWY_ALIGN float padded[lanes] = {};
        std::copy_n(values, count, padded);
        return hn::Load(d, padded);
    }
    // The last whole vector, turned so that the value at `i` comes first.
    const hn::RebindToSigned<D> integers;
    const auto turned =
        hn::And(hn::Add(hn::Iota(integers, 0), hn::Set(integers, i + lanes - count)),
                hn::Set(integers, lanes - 1));
    return hn::IfThenElseZero(
        hn::FirstN(d, count - i),
        hn::TableLookupLanes(hn::LoadU(d, values + count - lanes), hn::IndicesFromVec(d, turned)));
}

//! In the order of twin::total_of.
template <class D>
HWY_INLINE float total_of(D /*d*/, hn::Vec<D> sums)
{
    if constexpr (hn::MaxLanes(D()) == 1) {
        return hn::GetLane(sums);
    } else {
        const hn::Half<D> half;
        return total_of(half, hn::Add(hn::LowerHalf(half, sums), hn::UpperHalf(half, sums)));
    }
}

Magnitude measure(const float* values, std::size_t count, float ceiling)
{
    const Floats d;
    const hn::RebindToSigned<Floats> integers;
    constexpr std::size_t vectors = parts / float_lanes;
    hn::Vec<Floats> sums[vectors], largest = hn::Zero(d);
    CONVCODE_UNROLL(8)
    for (auto& sum : sums)
        sum = hn::Zero(d);
    auto counts = hn::Zero(integers);
    const auto add = [&](hn::Vec<Floats> value, hn::Vec<Floats>& sum) HWY_ATTR {
        const auto size =
            hn::IfThenElseZero(hn::Lt(hn::Abs(value), hn::Set(d, ceiling)), hn::Abs(value));
        sum = hn::Add(sum, size);
        // As integers, magnitudes order like floats, and compare sooner.
        const auto bits = hn::BitCast(integers, size);
        largest = hn::BitCast(d, hn::Max(hn::BitCast(integers, largest), bits));
        counts = hn::Add(counts, hn::Min(bits, hn::Set(integers, 1)));
    };
    std::size_t i = 0;
    for (; i + parts <= count; i += parts) {
        CONVCODE_UNROLL(8)
        for (std::size_t part = 0; part < vectors; ++part)
            add(hn::LoadU(d, values + i + part * float_lanes), sums[part]);
    }
    CONVCODE_UNROLL(8)
    for (std::size_t part = 0; part < vectors; ++part, i += float_lanes)
        if (i < count)
            add(load_last(d, values, i, count), sums[part]);
    CONVCODE_UNROLL(4)
    for (std::size_t width = vectors / 2; width > 0; width /= 2)
        CONVCODE_UNROLL(4)
    for (std::size_t part = 0; part < width; ++part)
        sums[part] = hn::Add(sums[part], sums[part + width]);
    return {total_of(d, sums[0]), hn::GetLane(hn::MaxOfLanes(d, largest)),
            static_cast<std::size_t>(hn::GetLane(hn::SumOfLanes(integers, counts)))};
}

std::size_t count_between(const float* values, std::size_t count, float floor, float ceiling)
{
    if (ceiling <= floor)
        return 0;
    const Floats d;
    const hn::RebindToSigned<Floats> integers;
    // As integers, one comparison covers both ends: the sum takes the floor round to the very top.
    // It is made without a sign, as a compiler may assume that a signed sum never wraps.
    const hn::RebindToUnsigned<Floats> bits;
    const auto offset = hn::Sub(hn::Set(bits, INT_MAX), hn::BitCast(bits, hn::Set(d, floor)));
    const auto wrapped = [&](hn::Vec<Floats> size) HWY_ATTR {
        return hn::BitCast(integers, hn::Add(hn::BitCast(bits, size), offset));
    };
    const auto limit = wrapped(std::isnan(ceiling) ? hn::BitCast(d, hn::Set(integers, 0x7F800001))
                                                   : hn::Set(d, ceiling));
    auto counts = hn::Zero(integers);
    const auto add = [&](hn::Vec<Floats> value) HWY_ATTR {
        const auto size = wrapped(hn::Abs(value));
        counts = hn::Sub(counts, hn::VecFromMask(integers, hn::Lt(size, limit)));
    };
    std::size_t i = 0;
    CONVCODE_UNROLL(4)
    for (; i + float_lanes <= count; i += float_lanes)
        add(hn::LoadU(d, values + i));
    if (i < count)
        add(load_last(d, values, i, count));
    return hn::GetLane(hn::SumOfLanes(integers, counts));
}

template <class Symbol>
HWY_INLINE float round_to(const float* values, std::size_t count, Curve curve, Symbol* out)
{
    const Floats d;
    const hn::RebindToSigned<Floats> integers;
    const hn::Repartition<int16_t, Floats> words;
    auto largest = hn::Zero(integers);
    const auto convert = [&](hn::Vec<Floats> value) HWY_ATTR {
        const auto is_present = hn::Gt(hn::Abs(value), hn::Zero(d));
        const auto size = hn::IfThenElseZero(is_present, hn::Abs(value));
        largest = hn::Max(largest, hn::BitCast(integers, size));
        auto scaled = hn::Mul(size, hn::Set(d, curve.gain));
        if constexpr (sizeof(Symbol) == 2)
            scaled = hn::Min(scaled, hn::Add(hn::Set(d, curve.knee),
                                             hn::Mul(size, hn::Set(d, curve.gain_above))));
        // On integers too, which more of the processor's units can compare.
        const auto least = hn::IfThenElseZero(is_present, hn::Set(d, 1.0F));
        const auto most = hn::Set(d, std::numeric_limits<Symbol>::max());
        const auto held =
            hn::Min(hn::Max(hn::BitCast(integers, scaled), hn::BitCast(integers, least)),
                    hn::BitCast(integers, most));
        // This sum rounds to an integer, and leaves it in the lowest bits.
        return hn::BitCast(words,
                           hn::Add(hn::Or(hn::BitCast(d, held), hn::Xor(value, hn::Abs(value))),
                                   hn::Set(d, 0x1.8p23F)));
    };
    const auto four_vectors = [&](std::size_t i, auto load) HWY_ATTR {
        const auto pair = [&](std::size_t first) HWY_ATTR {
            return hn::ConcatEven(words, convert(load(first + float_lanes)), convert(load(first)));
        };
        if constexpr (sizeof(Symbol) == 2) {
            hn::StoreU(pair(i), words, out + i);
            hn::StoreU(pair(i + 2 * float_lanes), words, out + i + 2 * float_lanes);
        } else {
            const hn::Repartition<int8_t, Floats> bytes;
            hn::StoreU(hn::ConcatEven(bytes, hn::BitCast(bytes, pair(i + 2 * float_lanes)),
                                      hn::BitCast(bytes, pair(i))),
                       bytes, out + i);
        }
    };
    std::size_t i = 0;
    for (; i + 4 * float_lanes <= count; i += 4 * float_lanes)
        four_vectors(i, [&](std::size_t at) HWY_ATTR { return hn::LoadU(d, values + at); });
    for (; i < count || i % 64 != 0; i += 4 * float_lanes)
        four_vectors(i, [&](std::size_t at) HWY_ATTR { return load_last(d, values, at, count); });
    return hn::GetLane(hn::MaxOfLanes(d, hn::BitCast(d, largest)));
}

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
/*!
 * The same in half the instructions, by the saturating packs that Highway 1.0.3 lacks. The output
 * is right only if the result times the gain above the knee is a number below 2^30.
 */
template <bool Bends, class Symbol>
HWY_INLINE float pack_to(const float* values, std::size_t count, Curve curve, Symbol* out)
{
    __m256i largest = _mm256_setzero_si256();
    const auto four_vectors = [&](std::size_t i, auto load) HWY_ATTR {
        __m256i signs[4], sizes[4];
        CONVCODE_UNROLL(4)
        for (std::size_t part = 0; part < 4; ++part) {
            const __m256 value = _mm256_add_ps(load(i + 8 * part),
                                               _mm256_setzero_ps()); // never -0
            const __m256 size = _mm256_andnot_ps(_mm256_set1_ps(-0.0F), value);
            signs[part] = _mm256_castps_si256(value);
            largest = _mm256_max_epi32(largest, _mm256_castps_si256(size));
            __m256 scaled = _mm256_mul_ps(size, _mm256_set1_ps(curve.gain));
            if constexpr (Bends)
                scaled = _mm256_min_ps(
                    scaled, _mm256_add_ps(_mm256_set1_ps(curve.knee),
                                          _mm256_mul_ps(size, _mm256_set1_ps(curve.gain_above))));
            sizes[part] = _mm256_cvtps_epi32(scaled);
        }
        const auto words = [](const __m256i* two)
                               HWY_ATTR { return _mm256_packs_epi32(two[0], two[1]); };
        auto* const to = reinterpret_cast<__m256i*>(out + i);
        if constexpr (sizeof(Symbol) == 1) {
            const __m256i size = _mm256_max_epi8(_mm256_packs_epi16(words(sizes), words(sizes + 2)),
                                                 _mm256_set1_epi8(1));
            const __m256i bytes =
                _mm256_sign_epi8(size, _mm256_packs_epi16(words(signs), words(signs + 2)));
            _mm256_storeu_si256(
                to, _mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7)));
        } else {
            CONVCODE_UNROLL(2)
            for (std::size_t half = 0; half < 2; ++half) {
                const __m256i size =
                    _mm256_max_epi16(words(sizes + 2 * half), _mm256_set1_epi16(1));
                _mm256_storeu_si256(to + half,
                                    _mm256_permute4x64_epi64(
                                        _mm256_sign_epi16(size, words(signs + 2 * half)), 0xD8));
            }
        }
    };
    std::size_t i = 0;
    for (; i + 32 <= count; i += 32)
        four_vectors(i, [&](std::size_t at) HWY_ATTR { return _mm256_loadu_ps(values + at); });
    for (; i < count || i % 64 != 0; i += 32)
        four_vectors(i, [&](std::size_t at) HWY_ATTR {
            return load_last(hn::FixedTag<float, 8>(), values, at, count).raw;
        });
    const hn::FixedTag<int32_t, 8> integers;
    return hn::GetLane(hn::BitCast(hn::FixedTag<float, 8>(),
                                   hn::MaxOfLanes(integers, hn::Vec256<int32_t>{largest})));
}
#endif

template <class Symbol>
HWY_INLINE float quantize_to(const float* values, std::size_t count, Curve curve, Symbol* out)
{
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
    const float largest = sizeof(Symbol) == 1 || !curve.bends()
                              ? pack_to<false>(values, count, curve, out)
                              : pack_to<true>(values, count, curve, out);
    if (largest * curve.gain_above < 0x1p30F)
        return largest;
#endif
    return round_to(values, count, curve, out);
}

float quantize_bytes(const float* values, std::size_t count, float gain, int8_t* out)
{
    return quantize_to(values, count, {gain, 0, gain}, out);
}

float quantize_words(const float* values, std::size_t count, Curve curve, int16_t* out)
{
    return quantize_to(values, count, curve, out);
}

bool has_fade(const int8_t* symbols, std::size_t count, int faint, int group)
{
    const hn::CappedTag<uint8_t, 64> d;
    const hn::RebindToSigned<decltype(d)> signed_d;
    // Each sum fills one 64-bit lane but fits 16 bits, in which every target can compare.
    const hn::Repartition<int16_t, decltype(d)> words;
    auto fades = hn::FirstN(words, 0);
    const auto group_sums = [&](hn::Vec<decltype(d)> bytes) HWY_ATTR {
        const auto eights = hn::SumsOf8(bytes);
        return hn::BitCast(words, group == 8 ? eights : hn::Add(eights, hn::Shuffle01(eights)));
    };
    for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
        const auto size = hn::BitCast(d, hn::Abs(hn::LoadU(signed_d, symbols + i)));
        const auto sum = group_sums(size), nonzero = group_sums(hn::Min(size, hn::Set(d, 1)));
        const auto loud = hn::Gt(hn::ShiftLeft<2>(sum), hn::Mul(nonzero, hn::Set(words, faint)));
        fades = hn::Or(fades, hn::AndNot(loud, hn::Gt(nonzero, hn::Set(words, group / 2 - 1))));
    }
    return !hn::AllFalse(words, fades);
}

Extremes extremes_of(const int8_t* symbols, std::size_t count)
{
    const hn::CappedTag<int8_t, 64> d;
    const hn::Repartition<uint64_t, decltype(d)> eights;
    Extremes found{count < 64 ? 0 : INT_MAX, 0};
    for (; count >= 64; count -= 64, symbols += 64) {
        auto sums = hn::Zero(eights);
        for (std::size_t i = 0; i < 64; i += hn::Lanes(d))
            sums = hn::Add(sums, hn::SumsOf8(hn::BitCast(hn::RebindToUnsigned<decltype(d)>(),
                                                         hn::Abs(hn::LoadU(d, symbols + i)))));
        const auto sum = static_cast<int>(hn::GetLane(hn::SumOfLanes(eights, sums)));
        found = {std::min(found.least, sum), std::max(found.greatest, sum)};
    }
    return found;
}
#else
using twin::count_between;
using twin::extremes_of;
using twin::has_fade;
using twin::measure;
using twin::quantize_bytes;
using twin::quantize_words;
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(measure);
HWY_EXPORT(count_between);
HWY_EXPORT(quantize_bytes);
HWY_EXPORT(quantize_words);
HWY_EXPORT(has_fade);
HWY_EXPORT(extremes_of);

Magnitude measure(const float* values, std::size_t count, float ceiling)
{
    return CONVCODE_DISPATCH(measure, values, count, ceiling);
}

std::size_t count_between(const float* values, std::size_t count, float floor, float ceiling)
{
    return CONVCODE_DISPATCH(count_between, values, count, floor, ceiling);
}

float quantize(const float* values, std::size_t count, float gain, int8_t* out)
{
    return CONVCODE_DISPATCH(quantize_bytes, values, count, gain, out);
}

float quantize(const float* values, std::size_t count, Curve curve, int16_t* out)
{
    return CONVCODE_DISPATCH(quantize_words, values, count, curve, out);
}

bool has_fade(const int8_t* symbols, std::size_t count, int faint, int group)
{
    return CONVCODE_DISPATCH(has_fade, symbols, count, faint, group);
}

Extremes extremes_of(const int8_t* symbols, std::size_t count)
{
    return CONVCODE_DISPATCH(extremes_of, symbols, count);
}

} // namespace gr::convcode::kernels
#endif
