// SPDX-License-Identifier: GPL-3.0-or-later
// The turbo kernels work on rows of 16-bit lanes, with a window of some frame in each lane.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::convcode::kernels {

//! The same on every instruction set, so that all of them cut frames alike.
constexpr std::size_t turbo_lanes = 32;

struct alignas(64) LaneRow {
    std::int16_t lane[turbo_lanes];
};

} // namespace gr::convcode::kernels
