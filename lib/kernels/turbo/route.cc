// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/compiler.h"
#include "kernels/turbo/route.h"
#include "kernels/dispatch.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <map>

#ifndef CONVCODE_TURBO_ROUTE_TWINS
#define CONVCODE_TURBO_ROUTE_TWINS
namespace gr::convcode::kernels::twin {

void transpose_from(std::size_t first, const std::int16_t* const* columns, std::size_t count,
                    LaneRow* rows)
{
    for (std::size_t row = first; row < count; ++row)
        for (std::size_t lane = 0; lane < turbo_lanes; ++lane)
            rows[row].lane[lane] = columns[lane][row];
}

void transpose_columns(const std::int16_t* const* columns, std::size_t count, LaneRow* rows)
{
    transpose_from(0, columns, count, rows);
}

//! Leaves every row to be gathered cell by cell.
std::size_t shuffle_rows(const std::vector<LaneRoute::Shuffle>& /*shuffles*/,
                         const LaneRow* /*patterns*/, const std::int16_t* /*from*/, LaneRow* /*to*/)
{
    return 0;
}

} // namespace gr::convcode::kernels::twin
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/turbo/route.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
namespace hn = hwy::HWY_NAMESPACE;

//! Octet i of the vector is the eight values at start_of(first + i).
template <class Tag, class StartOf>
HWY_INLINE hn::Vec<Tag> load_octets(Tag d, std::size_t first, StartOf start_of)
{
    if constexpr (hn::MaxLanes(Tag()) == LaneRoute::octet) {
        return hn::LoadU(d, start_of(first));
    } else {
        const hn::Half<Tag> half;
        return hn::Combine(d,
                           load_octets(half, first + hn::Lanes(half) / LaneRoute::octet, start_of),
                           load_octets(half, first, start_of));
    }
}

void transpose_columns(const std::int16_t* const* columns, std::size_t count, LaneRow* rows)
{
    const hn::CappedTag<std::int16_t, turbo_lanes> d;
    std::size_t row = 0;
    for (; row + 8 <= count; row += 8)
        for (std::size_t lane = 0; lane < turbo_lanes; lane += hn::Lanes(d)) {
            hn::Vec<decltype(d)> now[8], then[8];
            for (int i = 0; i < 8; ++i)
                now[i] = load_octets(
                    d, lane / 8, [&](std::size_t octet) { return columns[8 * octet + i] + row; });
            // Three perfect shuffles transpose each square of 8 by 8.
            for (int round = 0; round < 3; ++round) {
                for (int i = 0; i < 4; ++i) {
                    then[2 * i] = hn::InterleaveLower(d, now[i], now[i + 4]);
                    then[2 * i + 1] = hn::InterleaveUpper(d, now[i], now[i + 4]);
                }
                for (int i = 0; i < 8; ++i)
                    now[i] = then[i];
            }
            for (int i = 0; i < 8; ++i)
                hn::Store(now[i], d, rows[row + i].lane + lane);
        }
    twin::transpose_from(row, columns, count, rows);
}

//! Returns how many rows it has filled.
std::size_t shuffle_rows(const std::vector<LaneRoute::Shuffle>& shuffles, const LaneRow* patterns,
                         const std::int16_t* from, LaneRow* to)
{
    const hn::CappedTag<std::int16_t, turbo_lanes> d;
    for (const LaneRoute::Shuffle& shuffle : shuffles) {
        const LaneRow& pattern = patterns[shuffle.pattern];
        for (std::size_t lane = 0; lane < turbo_lanes; lane += hn::Lanes(d)) {
            const auto octets = load_octets(d, lane / LaneRoute::octet, [&](std::size_t octet) {
                return from + shuffle.sources[octet];
            });
            hn::Store(hn::TableLookupBytes(octets, hn::Load(d, pattern.lane + lane)), d,
                      to->lane + lane);
        }
        ++to;
    }
    return shuffles.size();
}
#else
using twin::shuffle_rows;
using twin::transpose_columns;
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {
namespace {

HWY_EXPORT(shuffle_rows);
HWY_EXPORT(transpose_columns);

void gather_single_lanes(const std::uint32_t* sources, std::size_t cells, const std::int16_t* from,
                         std::int16_t* to)
{
    // One store for eight lanes, and one load for two sources, as memory operations set the pace.
    for (std::size_t cell = 0; cell < cells; cell += 8) {
        EightWords lanes{};
        for (int i = 0; i < 8; i += 2) {
            std::uint64_t two;
            std::memcpy(&two, sources + cell + i, sizeof two);
            lanes[i] = from[two & UINT32_MAX];
            lanes[i + 1] = from[two >> 32];
        }
        std::memcpy(to + cell, &lanes, sizeof lanes);
    }
}

template <std::size_t Frames = turbo_lanes>
void gather(std::size_t frames, const std::uint32_t* sources, std::size_t cells,
            const std::int16_t* from, std::int16_t* to)
{
    if constexpr (Frames == 1)
        gather_single_lanes(sources, cells, from, to);
    else if (frames < Frames)
        gather<Frames / 2>(frames, sources, cells, from, to);
    else
        for (std::size_t cell = 0; cell < cells; ++cell)
            std::memcpy(to + cell * Frames, from + sources[cell] * Frames, Frames * sizeof *to);
}

} // namespace

void transpose_columns(const std::int16_t* const* columns, std::size_t count, LaneRow* rows)
{
    CONVCODE_DISPATCH(transpose_columns, columns, count, rows);
}

LaneRoute::LaneRoute(std::vector<std::uint32_t> sources, std::size_t frames)
    : sources_(std::move(sources)), frames_(frames)
{
    std::map<std::array<std::int16_t, turbo_lanes>, std::uint32_t> numbers; // of the patterns
    for (std::size_t first = 0; frames < octet && first < sources_.size() * frames;
         first += turbo_lanes) {
        Shuffle shuffle{};
        std::array<std::int16_t, turbo_lanes> pattern{};
        for (std::size_t lane = 0; lane < turbo_lanes; ++lane) {
            const std::size_t source = sources_[(first + lane) / frames] * frames + lane % frames;
            const std::size_t place = source % octet;
            if (lane % octet == 0)
                shuffle.sources[lane / octet] = source - place;
            else if (shuffle.sources[lane / octet] != source - place)
                return;
            pattern[lane] = 2 * place | (2 * place + 1) << 8;
        }
        const auto [found, is_new] = numbers.emplace(pattern, patterns_.size());
        if (is_new)
            std::copy(pattern.begin(), pattern.end(), patterns_.emplace_back().lane);
        shuffle.pattern = found->second;
        shuffles_.push_back(shuffle);
    }
}

void LaneRoute::apply(const LaneRow* from, LaneRow* to) const
{
    const auto* lanes = reinterpret_cast<const std::int16_t*>(from);
    const std::size_t rows =
        CONVCODE_DISPATCH(shuffle_rows, shuffles_, patterns_.data(), lanes, to);
    const std::size_t done = rows * turbo_lanes / frames_;
    gather(frames_, sources_.data() + done, sources_.size() - done, lanes,
           reinterpret_cast<std::int16_t*>(to + rows));
}

} // namespace gr::convcode::kernels
#endif
