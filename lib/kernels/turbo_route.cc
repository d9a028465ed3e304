// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/turbo_route.h"
#include "kernels/dispatch.h"

#include <algorithm>
#include <cstring>

#ifndef CONVCODE_TURBO_ROUTE_TWINS
#define CONVCODE_TURBO_ROUTE_TWINS
namespace gr::convcode::kernels::twin {

//! Leaves every row to be gathered cell by cell.
std::size_t shuffle_rows(const LaneRoute::Shuffles& /*shuffles*/, const std::int16_t* /*from*/,
                         LaneRow* /*to*/)
{
    return 0;
}

} // namespace gr::convcode::kernels::twin
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/turbo_route.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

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
