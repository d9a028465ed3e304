// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fano_gains.h"
#include "kernels/dispatch.h"

#include <algorithm>
#include <cmath>

#ifndef CONVCODE_FANO_GAINS_TWIN
#define CONVCODE_FANO_GAINS_TWIN
namespace gr::convcode::kernels {

constexpr float highest_level = 64 * gain_per_bit;
// log2(1 + exp(-|LLR|)) is (1 - |LLR| / 5.8)^4 to within 0.02, and 5.8 is level 134.
constexpr int sure_level = 134, doubt_shift = 14;
constexpr int doubt_per_level = (1 << doubt_shift) / sure_level;

namespace twin {

void table_gains(const float* values, std::size_t pairs, GainRule rule, std::int16_t* gains)
{
    for (std::size_t pair = 0; pair < pairs; ++pair) {
        int levels[2], zeros = -rule.cost;
        for (int& level : levels) {
            const float value = *values++ * rule.scale;
            const float size = std::isnan(value) ? 0 : std::min(std::abs(value), highest_level);
            level = static_cast<int>(std::floor(size + 0.5F));
            int doubt = doubt_per_level * std::max(sure_level - level, 0);
            doubt = doubt * doubt >> doubt_shift;
            doubt = doubt * doubt >> doubt_shift;
            zeros +=
                rule.reward - ((rule.reward * doubt + (1 << (doubt_shift - 1))) >> doubt_shift);
            level = value < 0 ? -level : level;
            zeros -= std::max(level, 0);
        }
        for (const int ones : {0, levels[0], levels[1], levels[0] + levels[1]})
            *gains++ = static_cast<std::int16_t>(zeros + ones);
    }
}

std::size_t contradicted_in_pairs(const float* values, const void* bits, std::size_t pairs)
{
    std::size_t count = 0;
    for (std::size_t i = 0; i < 2 * pairs; ++i) {
        const bool one = (static_cast<const std::uint8_t*>(bits)[i / 2 * 8] >> i % 2) & 1;
        count += (one ? -values[i] : values[i]) > 0;
    }
    return count;
}

} // namespace twin
} // namespace gr::convcode::kernels
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/fano_gains.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if CONVCODE_HAS_VECTORS
void table_gains(const float* values, std::size_t pairs, GainRule rule, std::int16_t* gains)
{
    const hn::ScalableTag<float> df;
    const hn::RebindToSigned<decltype(df)> d;
    const hn::Repartition<std::int16_t, decltype(d)> d16;
    const auto zero = hn::Zero(d), reward = hn::Set(d, rule.reward);
    const std::size_t lanes = hn::Lanes(d);
    for (; 2 * pairs >= lanes; pairs -= lanes / 2, values += lanes, gains += 2 * lanes) {
        const auto value = hn::Mul(hn::LoadU(df, values), hn::Set(df, rule.scale));
        const auto size = hn::Min(hn::IfThenZeroElse(hn::IsNaN(value), hn::Abs(value)),
                                  hn::Set(df, highest_level));
        auto level = hn::ConvertTo(d, hn::Add(size, hn::Set(df, 0.5F)));
        auto doubt = hn::Mul(hn::Set(d, doubt_per_level),
                             hn::Max(hn::Sub(hn::Set(d, sure_level), level), zero));
        doubt = hn::ShiftRight<doubt_shift>(hn::Mul(doubt, doubt));
        doubt = hn::ShiftRight<doubt_shift>(hn::Mul(doubt, doubt));
        const auto loss = hn::ShiftRight<doubt_shift>(
            hn::Add(hn::Mul(reward, doubt), hn::Set(d, 1 << (doubt_shift - 1))));
        level = hn::IfThenElse(hn::Lt(hn::BitCast(d, value), zero), hn::Neg(level), level);
        const auto of_zero = hn::Sub(hn::Sub(reward, loss), hn::Max(level, zero));

        // A pair's first lane holds the gains of 00 and 10, and its second those of 01 and 11.
        const auto zeros =
            hn::Sub(hn::Add(of_zero, hn::Reverse2(d, of_zero)), hn::Set(d, rule.cost));
        const auto low = hn::Add(zeros, hn::OddEven(level, zero));
        const auto high = hn::Add(low, hn::DupEven(level));
        const auto both = hn::Or(hn::And(low, hn::Set(d, 0xFFFF)), hn::ShiftLeft<16>(high));
        hn::StoreU(hn::BitCast(d16, both), d16, gains);
    }
    twin::table_gains(values, pairs, rule, gains);
}

std::size_t contradicted_in_pairs(const float* values, const void* bits, std::size_t pairs)
{
    const hn::ScalableTag<float> df;
    const hn::RebindToSigned<decltype(df)> d;
    const hn::Repartition<std::uint8_t, decltype(d)> d8;
    const auto* bytes = static_cast<const std::uint8_t*>(bits);
    const std::size_t lanes = hn::Lanes(d);
    std::size_t count = 0;
    for (; 2 * pairs >= lanes; pairs -= lanes / 2, values += lanes, bytes += 4 * lanes) {
        const auto both = hn::DupEven(hn::BitCast(d, hn::LoadU(d8, bytes)));
        const auto sign = hn::ShiftLeft<31>(hn::OddEven(hn::ShiftRight<1>(both), both));
        const auto flipped = hn::Xor(hn::LoadU(df, values), hn::BitCast(df, sign));
        count += hn::CountTrue(df, hn::Gt(flipped, hn::Zero(df)));
    }
    return count + twin::contradicted_in_pairs(values, bytes, pairs);
}
#else
using twin::contradicted_in_pairs;
using twin::table_gains;
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(table_gains);
HWY_EXPORT(contradicted_in_pairs);

std::size_t contradicted_in_pairs(const float* values, const void* bits, std::size_t pairs)
{
    return CONVCODE_DISPATCH(contradicted_in_pairs, values, bits, pairs);
}

void table_gains(const float* values, std::size_t pairs, GainRule rule, std::int16_t* gains)
{
    CONVCODE_DISPATCH(table_gains, values, pairs, rule, gains);
}

} // namespace gr::convcode::kernels
#endif
