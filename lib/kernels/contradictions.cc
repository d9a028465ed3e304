// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/contradictions.h"
#include "kernels/dispatch.h"

#include <limits>

#ifndef CONVCODE_CONTRADICTIONS_TWINS
#define CONVCODE_CONTRADICTIONS_TWINS
namespace gr::convcode::kernels::twin {

template <class Symbol>
Contradictions count_against(const Symbol* symbols, const uint8_t* coded, std::size_t count)
{
    Contradictions found{};
    for (std::size_t i = 0; i < count; ++i) {
        const int against = coded[i] ? -symbols[i] : symbols[i];
        found.all += against > 0;
        found.faint += against == 1;
        found.clipped += against == std::numeric_limits<Symbol>::max();
    }
    return found;
}

constexpr auto against_bytes = count_against<int8_t>;
constexpr auto against_words = count_against<int16_t>;

} // namespace gr::convcode::kernels::twin
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/contradictions.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
namespace hn = hwy::HWY_NAMESPACE;

template <class Symbol>
Contradictions count_against(const Symbol* symbols, const uint8_t* coded, std::size_t count)
{
    const hn::CappedTag<Symbol, 64> d;
    const hn::Rebind<uint8_t, decltype(d)> bytes;
    const auto against_at = [&](std::size_t i) HWY_ATTR {
        auto is_one = hn::Zero(d);
        if constexpr (sizeof(Symbol) == 1)
            is_one = hn::Neg(hn::BitCast(d, hn::LoadU(bytes, coded + i)));
        else
            is_one = hn::Neg(hn::PromoteTo(d, hn::LoadU(bytes, coded + i)));
        return hn::Sub(hn::Xor(hn::LoadU(d, symbols + i), is_one), is_one);
    };
    Contradictions found{};
    const auto add = [&](hn::Vec<decltype(d)> against) HWY_ATTR {
        found.all += hn::CountTrue(d, hn::Gt(against, hn::Zero(d)));
        found.faint += hn::CountTrue(d, hn::Eq(against, hn::Set(d, 1)));
        found.clipped +=
            hn::CountTrue(d, hn::Eq(against, hn::Set(d, std::numeric_limits<Symbol>::max())));
    };
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d))
        add(against_at(i));
    add(hn::IfThenElseZero(hn::FirstN(d, count - i), against_at(i)));
    return found;
}
#else
using twin::count_against;
#endif

Contradictions against_bytes(const int8_t* symbols, const uint8_t* coded, std::size_t count)
{
    return count_against(symbols, coded, count);
}

Contradictions against_words(const int16_t* symbols, const uint8_t* coded, std::size_t count)
{
    return count_against(symbols, coded, count);
}

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(against_bytes);
HWY_EXPORT(against_words);

Contradictions count_contradictions(const int8_t* symbols, const uint8_t* coded, std::size_t count)
{
    return CONVCODE_DISPATCH(against_bytes, symbols, coded, count);
}

Contradictions count_contradictions(const int16_t* symbols, const uint8_t* coded, std::size_t count)
{
    return CONVCODE_DISPATCH(against_words, symbols, coded, count);
}

} // namespace gr::convcode::kernels
#endif
