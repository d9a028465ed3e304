// SPDX-License-Identifier: GPL-3.0-or-later
// Chooses the scale at which a window's values become integers.
//
// Decoding errors arise where values are weak, so those need a fine step. Strong values may be
// clipped to make room: if the winning path contradicts no clipped value, its cost is exact and
// that of every other path is at most too low, so it is still the best. The decoder checks that
// afterwards, and otherwise tries again with more bits.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::convcode {

enum class Scaled {
    unfit,      //!< these integers would lose too much; use more bits
    whole,      //!< no value is clipped
    clipped,    //!< some are, and a rare contradiction of one does no harm
    certainties //!< some that are clipped are so large that none may be contradicted
};

//! The mean magnitude of bytes in Gaussian noise: finer when few symbols carry each bit.
float quantiser_level(float symbols_per_bit);

//! `values_per_bit` counts erasures too. Both fill `out` with zeros up to a multiple of 64.
Scaled scale_to(std::int8_t* out, const float* values, std::size_t count, float values_per_bit);
Scaled scale_to(std::int16_t* out, const float* values, std::size_t count, float values_per_bit);

//! The same for rows of costs, each counted from its least.
Scaled scale_costs_to(std::int16_t* out, const float* costs, std::size_t rows, std::size_t width,
                      float values_per_bit, std::vector<float>& scratch);

} // namespace gr::convcode
