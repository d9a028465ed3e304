// SPDX-License-Identifier: GPL-3.0-or-later
// From floats to the bytes that the Viterbi kernels add.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::convcode::kernels {

struct Magnitude {
    float sum;           //!< added in 32 interleaved parts, so that every target rounds alike
    std::size_t nonzero; //!< values that are not erasures
};

Magnitude measure(const float* values, std::size_t count);
//! `count` is a multiple of 16.
std::size_t count_nonzero(const float* values, std::size_t count);

/*!
 * Rounds values * gain to -127..127. Only an erasure becomes 0, so no sign is ever lost.
 * Fills `out` with zeros up to a multiple of 64.
 */
void quantize(const float* values, std::size_t count, float gain, std::int8_t* out);

//! What shows that bytes do not stand in well for the floats they came from.
struct Spread {
    bool clips;         //!< some magnitude is 127
    bool fades;         //!< a group of eight has at least 4 nonzero, with a mean of at most `faint`
    std::size_t excess; //!< the sum of what magnitudes have above `strong`
};

//! Of the output of quantize(). `faint` counts quarters.
Spread spread_of(const std::int8_t* symbols, std::size_t count, std::uint8_t faint,
                 std::uint8_t strong);

} // namespace gr::convcode::kernels
