// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/turbo/route.h"
#include "kernels/dispatch.h"

#include <algorithm>
#include <cstring>

#ifndef CONVCODE_TURBO_ROUTE_TWINS
#define CONVCODE_TURBO_ROUTE_TWINS
namespace gr::convcode::kernels::twin {

void transpose_from(std::size_t first, const std::int16_t* const* runs, std::size_t count,
                    LaneRow* rows)
{
    for (std::size_t row = first; row < count; ++row)
        for (std::size_t lane = 0; lane < turbo_lanes; ++lane)
            rows[row].lane[lane] = runs[lane][row];
}

void transpose_runs(const std::int16_t* const* runs, std::size_t count, LaneRow* rows)
{
    transpose_from(0, runs, count, rows);
}

//! Leaves every row to be gathered cell by cell.
std::size_t shuffle_rows(const LaneRoute::Shuffles& /*shuffles*/, const std::int16_t* /*from*/,
                         LaneRow* /*to*/)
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

//! Eight values from each of runs[0], runs[8] and so on, as many as a vector holds.
template <class Tag>
HWY_INLINE hn::Vec<Tag> load_blocks(Tag d, const std::int16_t* const* runs, std::size_t at)
{
    if constexpr (hn::MaxLanes(Tag()) == 8) {
        return hn::LoadU(d, runs[0] + at);
    } else {
        const hn::Half<Tag> half;
        return hn::Combine(d, load_blocks(half, runs + hn::Lanes(half), at),
                           load_blocks(half, runs, at));
    }
}

void transpose_runs(const std::int16_t* const* runs, std::size_t count, LaneRow* rows)
{
    const hn::CappedTag<std::int16_t, turbo_lanes> d;
    std::size_t row = 0;
    for (; row + 8 <= count; row += 8)
        for (std::size_t lane = 0; lane < turbo_lanes; lane += hn::Lanes(d)) {
            hn::Vec<decltype(d)> now[8], then[8];
            for (int i = 0; i < 8; ++i)
                now[i] = load_blocks(d, runs + lane + i, row);
            // Three perfect shuffles transpose each block of 8 by 8.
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
    twin::transpose_from(row, runs, count, rows);
}
#else
using twin::transpose_runs;
#endif

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
//! Returns how many rows it has filled. Highway 1.0.3 has no table look-up of 16-bit lanes.
std::size_t shuffle_rows(const LaneRoute::Shuffles& shuffles, const std::int16_t* from, LaneRow* to)
{
    const LaneRow* lanes = shuffles.lanes.data();
    for (const std::uint32_t row : shuffles.rows)
        _mm512_store_si512(to++,
                           _mm512_permutexvar_epi16(_mm512_load_si512(lanes++),
                                                    _mm512_loadu_si512(from + row * turbo_lanes)));
    return shuffles.rows.size();
}
#else
using twin::shuffle_rows;
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {
namespace {

HWY_EXPORT(shuffle_rows);
HWY_EXPORT(transpose_runs);

void gather_single_lanes(const std::uint32_t* sources, std::size_t cells, const std::int16_t* from,
                         std::int16_t* to)
{
    // One store for eight lanes, and one load for two sources, as memory operations set the pace.
    using Eight [[gnu::vector_size(16)]] = std::int16_t;
    for (std::size_t cell = 0; cell < cells; cell += 8) {
        Eight lanes{};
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

void transpose_runs(const std::int16_t* const* runs, std::size_t count, LaneRow* rows)
{
    CONVCODE_DISPATCH(transpose_runs, runs, count, rows);
}

LaneRoute::LaneRoute(std::vector<std::uint32_t> sources, std::size_t frames)
    : sources_(std::move(sources)), frames_(frames)
{
    const std::size_t width = turbo_lanes / frames;
    for (auto cells = sources_.begin(); width > 1 && cells != sources_.end(); cells += width) {
        const std::uint32_t row = *cells / width;
        if (std::any_of(cells, cells + width, [&](auto cell) { return cell / width != row; }))
            break;
        shuffles_.rows.push_back(row);
        LaneRow& lanes = shuffles_.lanes.emplace_back();
        for (std::size_t lane = 0; lane < turbo_lanes; ++lane)
            lanes.lane[lane] = cells[lane / frames] % width * frames + lane % frames;
    }
}

void LaneRoute::apply(const std::int16_t* from, LaneRow* to) const
{
    const std::size_t rows = CONVCODE_DISPATCH(shuffle_rows, shuffles_, from, to);
    const std::size_t done = rows * turbo_lanes / frames_;
    gather(frames_, sources_.data() + done, sources_.size() - done, from,
           reinterpret_cast<std::int16_t*>(to + rows));
}

} // namespace gr::convcode::kernels
#endif
