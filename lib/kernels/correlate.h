// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loops of the search for markers.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::convcode::kernels {

constexpr std::size_t correlation_block = 64;

struct Tap {
    std::uint32_t offset;
    float sign;
};

/*!
 * For each i below `count`, adds sign * values[i + offset] and its square, in the order of the
 * taps. It may read and write as if `count` were the next multiple of correlation_block.
 */
void correlate(const float* values, std::size_t count, const Tap* taps, std::size_t tap_count,
               float* sums, float* energies);

//! values * gain, held within plus and minus `limit`. A NaN becomes 0. `out` may be `values`.
void scale_and_clip(const float* values, std::size_t count, float gain, float limit, float* out);

} // namespace gr::convcode::kernels
