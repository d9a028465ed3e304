// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/agreement.h"
#include "kernels/dispatch.h"

#include <algorithm>
#include <cstdlib>

#ifndef CONVCODE_AGREEMENT_TWINS
#define CONVCODE_AGREEMENT_TWINS
namespace gr::convcode::kernels::twin {

void measure_agreement(const int8_t* symbols, const uint8_t* coded, std::size_t groups,
                       std::size_t lag, const DoubtTable& doubts, Agreement* out)
{
    std::fill_n(out, groups, Agreement{});
    for (std::size_t i = 0; i < groups * agreement_group; ++i) {
        Agreement& group = out[i / agreement_group];
        const int size = std::abs(symbols[i]);
        const bool contradicts = size > 0 && (symbols[i] > 0) != (coded[i] > 0);
        group.contradicting += contradicts ? size : 0;
        group.doubt += size > 0 ? doubts.table[std::min(size >> doubts.shift, 15)] : 0;
        group.contradictions += contradicts;
        group.nonzero += size > 0;
        group.changes += (symbols[i] < 0) != ((symbols - lag)[i] < 0);
    }
}

} // namespace gr::convcode::kernels::twin
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/agreement.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
namespace hn = hwy::HWY_NAMESPACE;

void measure_agreement(const int8_t* symbols, const uint8_t* coded, std::size_t groups,
                       std::size_t lag, const DoubtTable& doubts, Agreement* out)
{
    const hn::CappedTag<uint8_t, agreement_group> d;
    const hn::RebindToSigned<decltype(d)> signed_d;
    const hn::Repartition<uint64_t, decltype(d)> eights;
    const auto table = hn::LoadDup128(d, doubts.table), one = hn::Set(d, 1), sign = hn::Set(d, 128);
    const int shift = doubts.shift;
    for (std::size_t i = 0; groups > 0; --groups) {
        // The five sums share one word, so that one reduction serves them all.
        auto fields = hn::Zero(eights);
        for (const std::size_t end = i + agreement_group; i < end; i += hn::Lanes(d)) {
            const auto value = hn::LoadU(signed_d, symbols + i);
            const auto size = hn::BitCast(d, hn::Abs(value)), present = hn::Min(size, one);
            const auto negative = hn::TestBit(hn::BitCast(d, value), sign);
            const auto agrees = hn::Xor(negative, hn::Eq(hn::LoadU(d, coded + i), one));
            const auto index = hn::Min(hn::ShiftRightSame(size, shift), hn::Set(d, 15));
            const auto doubt =
                hn::IfThenElseZero(hn::Eq(present, one), hn::TableLookupBytes(table, index));
            const auto changed = hn::Xor(value, hn::LoadU(signed_d, symbols - lag + i));
            const auto add = [&](hn::Vec<decltype(d)> terms, int position) HWY_ATTR {
                fields = hn::Add(fields, hn::ShiftLeftSame(hn::SumsOf8(terms), position));
            };
            add(hn::IfThenZeroElse(agrees, size), 0);
            add(doubt, 16);
            add(hn::IfThenZeroElse(agrees, present), 32);
            add(present, 40);
            add(hn::And(hn::BitCast(d, changed), sign), 48 - 7);
        }
        const uint64_t sums = hn::GetLane(hn::SumOfLanes(eights, fields));
        *out++ = {uint16_t(sums), uint16_t(sums >> 16), uint8_t(sums >> 32), uint8_t(sums >> 40),
                  uint8_t(sums >> 48)};
    }
}
#else
using twin::measure_agreement;
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(measure_agreement);

void measure_agreement(const int8_t* symbols, const uint8_t* coded, std::size_t groups,
                       std::size_t lag, const DoubtTable& doubts, Agreement* out)
{
    CONVCODE_DISPATCH(measure_agreement, symbols, coded, groups, lag, doubts, out);
}

} // namespace gr::convcode::kernels
#endif
