// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/compiler.h"
#include "kernels/costs.h"
#include "kernels/dispatch.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#ifndef CONVCODE_COSTS_TWINS
#define CONVCODE_COSTS_TWINS
namespace gr::convcode::kernels {

// A cost may differ from the sum by 2^-18 of the row's size, and by 2^-2 of its weakest symbol.
// Magnitudes are compared as integers, which order like floats and put NaN last.
constexpr std::int32_t below_size = 18 << 23, below_weakest = 2 << 23;
// A symbol this far below the size may have been rounded away, in some of its differences only.
constexpr std::int32_t swamped = 15 << 23;

namespace twin {

void relative_costs(const float* costs, std::size_t rows, std::size_t width, std::size_t stride,
                    float* out)
{
    for (; rows > 0; --rows, costs += stride) {
        const bool erased =
            std::any_of(costs, costs + width, [](float cost) { return std::isnan(cost); });
        const float least = erased ? NAN : *std::min_element(costs, costs + width);
        for (std::size_t i = 0; i < width; ++i)
            *out++ = costs[i] > least ? costs[i] - least : 0;
    }
}

float quantize_costs(const float* costs, std::size_t rows, std::size_t width, Curve curve,
                     std::int16_t* out)
{
    float largest = 0;
    for (; rows > 0; --rows, costs += width) {
        const float least = *std::min_element(costs, costs + width);
        for (std::size_t i = 0; i < width; ++i) {
            const float size = costs[i] - least;
            if (!std::isfinite(size))
                return INFINITY;
            *out++ = static_cast<std::int16_t>(
                std::lrint(std::clamp<float>(curve.of(size), size > 0, INT16_MAX)));
            largest = std::max(largest, size);
        }
    }
    return largest;
}

bool split_costs(const float* costs, std::size_t rows, int bits, float* symbols)
{
    const auto magnitude = [](float value) {
        std::int32_t word;
        std::memcpy(&word, &value, sizeof word);
        return word & INT32_MAX;
    };
    for (; rows > 0; --rows, costs += 1 << bits, symbols += bits) {
        std::int32_t size = magnitude(costs[0]), weakest = INT32_MAX, error = 0;
        for (int bit = 0; bit < bits; ++bit) {
            const float symbol = symbols[bits - 1 - bit] = costs[0] - costs[1 << bit];
            size = std::max(size, magnitude(symbol));
            weakest = std::min(weakest, magnitude(symbol));
        }
        for (int bit = 0; bit < bits; ++bit)
            for (int label = 1; label < 1 << (weakest < size - swamped ? bits : bit); ++label)
                if (const float symbol = symbols[bits - 1 - bit]; !(label >> bit & 1))
                    error =
                        std::max(error, magnitude(costs[label] - costs[label | 1 << bit] - symbol));
        if (error > std::max(std::min(size - below_size, weakest - below_weakest), 0))
            return false;
    }
    return true;
}

} // namespace twin
} // namespace gr::convcode::kernels
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/costs.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
void relative_costs(const float* costs, std::size_t rows, std::size_t width, std::size_t stride,
                    float* out)
{
    if (width % 4 != 0)
        return twin::relative_costs(costs, rows, width, stride, out);
    const hn::FixedTag<float, 4> d;
    for (; rows > 0; --rows, costs += stride, out += width) {
        auto least = hn::LoadU(d, costs);
        auto is_number = hn::Eq(least, least);
        for (std::size_t i = 4; i < width; i += 4) {
            const auto more = hn::LoadU(d, costs + i);
            least = hn::Min(least, more);
            is_number = hn::And(is_number, hn::Eq(more, more));
        }
        least = hn::AllTrue(d, is_number) ? hn::MinOfLanes(d, least) : hn::Set(d, NAN);
        for (std::size_t i = 0; i < width; i += 4) {
            const auto cost = hn::LoadU(d, costs + i);
            hn::StoreU(hn::IfThenElseZero(hn::Gt(cost, least), hn::Sub(cost, least)), d, out + i);
        }
    }
}

template <std::size_t Width, bool Bends>
float quantize_rows(const float* costs, std::size_t rows, Curve curve, std::int16_t* out)
{
    const hn::CappedTag<float, 8> d;
    const hn::RebindToSigned<decltype(d)> integers;
    const hn::Rebind<std::int16_t, decltype(d)> words;
    constexpr std::size_t lanes = hn::MaxLanes(decltype(d)()), group = std::max(Width, lanes);
    // Adding this rounds to an integer, and leaves it in the lowest bits.
    const auto rounder = hn::Set(d, 0x1p23F);
    auto largest = hn::Zero(integers);
    for (; rows >= group / Width; rows -= group / Width, costs += group, out += group) {
        CONVCODE_PREFETCH(costs + 512, 1);
        auto least = hn::LoadU(d, costs);
        for (std::size_t i = lanes; i < group; i += lanes)
            least = hn::Min(least, hn::LoadU(d, costs + i));
        least = hn::Min(least, hn::Shuffle2301(least));
        least = hn::Min(least, hn::Shuffle1032(least));
#if HWY_MAX_BYTES > 16
        if constexpr (Width > 4)
            least = hn::Min(least, hn::SwapAdjacentBlocks(least));
#endif
        for (std::size_t i = 0; i < group; i += lanes) {
            const auto size = hn::Abs(hn::Sub(hn::LoadU(d, costs + i), least));
            auto scaled = hn::Mul(size, hn::Set(d, curve.gain));
            if constexpr (Bends)
                scaled = hn::Min(scaled, hn::Add(hn::Set(d, curve.knee),
                                                 hn::Mul(size, hn::Set(d, curve.gain_above))));
            const auto bits = hn::BitCast(integers, size);
            const auto rounded = hn::Sub(hn::BitCast(integers, hn::Add(scaled, rounder)),
                                         hn::BitCast(integers, rounder));
            hn::StoreU(hn::DemoteTo(words, hn::Max(rounded, hn::Min(bits, hn::Set(integers, 1)))),
                       words, out + i);
            largest = hn::Max(largest, bits);
        }
    }
    const float most = hn::GetLane(hn::BitCast(d, hn::MaxOfLanes(integers, largest)));
    return std::max(most, twin::quantize_costs(costs, rows, Width, curve, out));
}

float quantize_costs(const float* costs, std::size_t rows, std::size_t width, Curve curve,
                     std::int16_t* out)
{
    const auto of_width = [&](auto bends) HWY_ATTR {
        return width == 4    ? quantize_rows<4, bends>(costs, rows, curve, out)
               : width == 8  ? quantize_rows<8, bends>(costs, rows, curve, out)
               : width == 16 ? quantize_rows<16, bends>(costs, rows, curve, out)
                             : twin::quantize_costs(costs, rows, width, curve, out);
    };
    return curve.bends() ? of_width(std::true_type()) : of_width(std::false_type());
}

//! A row in each lane.
template <int Bits>
bool split_rows(const float* costs, std::size_t rows, float* out)
{
    const hn::CappedTag<float, 8> d;
    using V = hn::Vec<decltype(d)>;
    constexpr std::size_t lanes = hn::MaxLanes(decltype(d)()), width = 1 << Bits;
    const hn::RebindToSigned<decltype(d)> integers;
    const auto zero = hn::Zero(integers);
    const auto magnitude = [&](V value) HWY_ATTR { return hn::BitCast(integers, hn::Abs(value)); };
    auto fails = hn::FirstN(integers, 0);
    for (; rows >= lanes; rows -= lanes, costs += lanes * width, out += lanes * Bits) {
        for (std::size_t line = 0; line < lanes * width; line += 16)
            CONVCODE_PREFETCH(costs + line + 512, 1);
        const float* starts[lanes];
        CONVCODE_UNROLL(8)
        for (std::size_t lane = 0; lane < lanes; ++lane)
            starts[lane] = costs + lane * width;
        V cost[width], symbols[Bits];
        CONVCODE_UNROLL(4)
        for (std::size_t first = 0; first < width; first += 4) {
            CONVCODE_UNROLL(4)
            for (std::size_t i = 0; i < 4; ++i)
                cost[first + i] = load_from_rows(d, starts + i, first);
            transpose_squares(d, cost + first);
        }
        auto size = magnitude(cost[0]), weakest = hn::Set(integers, INT32_MAX);
        CONVCODE_UNROLL(4)
        for (int bit = 0; bit < Bits; ++bit) {
            symbols[bit] = hn::Sub(cost[0], cost[1 << bit]);
            size = hn::Max(size, magnitude(symbols[bit]));
            weakest = hn::Min(weakest, magnitude(symbols[bit]));
        }
        // Pairs of labels that differ in one bit: those below it suffice, unless one is swamped.
        const auto largest_error = [&](bool above) HWY_ATTR {
            auto largest = zero;
            CONVCODE_UNROLL(4)
            for (int bit = 0; bit < Bits; ++bit)
                CONVCODE_UNROLL(16)
            for (int label = 1; label < 1 << Bits; ++label)
                if (!(label >> bit & 1) && (label > 1 << bit) == above) {
                    const V symbol = hn::Sub(cost[label], cost[label | 1 << bit]);
                    largest = hn::Max(largest, magnitude(hn::Sub(symbol, symbols[bit])));
                }
            return largest;
        };
        auto error = largest_error(false);
        if (const auto is_swamped = hn::Lt(weakest, hn::Sub(size, hn::Set(integers, swamped)));
            !hn::AllFalse(integers, is_swamped))
            error = hn::Max(error, hn::IfThenElseZero(is_swamped, largest_error(true)));
        const auto limit = hn::Min(hn::Sub(size, hn::Set(integers, below_size)),
                                   hn::Sub(weakest, hn::Set(integers, below_weakest)));
        fails = hn::Or(fails, hn::Gt(error, hn::Max(limit, zero)));
        if (rows % 128 < lanes && !hn::AllFalse(integers, fails))
            return false;
        if constexpr (Bits == 2)
            hn::StoreInterleaved2(symbols[1], symbols[0], d, out);
        else if constexpr (Bits == 3)
            hn::StoreInterleaved3(symbols[2], symbols[1], symbols[0], d, out);
        else
            hn::StoreInterleaved4(symbols[3], symbols[2], symbols[1], symbols[0], d, out);
    }
    return hn::AllFalse(integers, fails) && twin::split_costs(costs, rows, Bits, out);
}

bool split_costs(const float* costs, std::size_t rows, int bits, float* symbols)
{
    return bits == 2   ? split_rows<2>(costs, rows, symbols)
           : bits == 3 ? split_rows<3>(costs, rows, symbols)
           : bits == 4 ? split_rows<4>(costs, rows, symbols)
                       : twin::split_costs(costs, rows, bits, symbols);
}
#else
using twin::quantize_costs;
using twin::relative_costs;
using twin::split_costs;
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(relative_costs);
HWY_EXPORT(quantize_costs);
HWY_EXPORT(split_costs);

void relative_costs(const float* costs, std::size_t rows, std::size_t width, std::size_t stride,
                    float* out)
{
    CONVCODE_DISPATCH(relative_costs, costs, rows, width, stride, out);
}

float quantize_costs(const float* costs, std::size_t rows, std::size_t width, Curve curve,
                     std::int16_t* out)
{
    std::fill_n(out + rows * width, -(rows * width) % 64, 0);
    return CONVCODE_DISPATCH(quantize_costs, costs, rows, width, curve, out);
}

bool split_costs(const float* costs, std::size_t rows, int bits, float* symbols)
{
    return CONVCODE_DISPATCH(split_costs, costs, rows, bits, symbols);
}

} // namespace gr::convcode::kernels
#endif
