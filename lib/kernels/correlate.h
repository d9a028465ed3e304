// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loops of the search for markers, and of the measure of fit.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::convcode::kernels {

constexpr std::size_t correlation_block = 64;
constexpr std::size_t tame_history = 8;

/*!
 * Keeps large values from deciding a correlation, in a way that does not depend on their scale.
 * Each keeps its sign. Its magnitude is held to twice the largest of the tame_history values before
 * it, unless those are all 0, and then gives way to its square root. The values must be finite.
 */
void tame(const float* values, std::size_t count, float* out);

//! The offsets at which a pattern has ones, and zeros.
struct Taps {
    std::vector<std::uint32_t> ones, zeros;
    bool centred = false; //!< the mean of the values at the taps is taken off them first

    std::size_t size() const { return ones.size() + zeros.size(); }
};

/*!
 * For each i below `count`, the values at i + offset, negated for zeros, and their squares. Each is
 * summed in the order of the taps. It may read and write as if `count` were the next multiple of
 * correlation_block.
 */
void correlate(const float* values, std::size_t count, const Taps& taps, float* sums,
               float* energies);

//! What correlate() gave for one rail.
struct Correlation {
    const float *sums, *energies;
};

/*!
 * The first i from `first` on at which the square of the two sums' magnitudes together is more than
 * `least` times both energies, or else `count`. It may read correlation_block values past that.
 */
std::size_t next_peak(const Correlation& a, const Correlation& b, std::size_t first,
                      std::size_t count, float least);

//! values * gain, held within plus and minus `limit`. A NaN becomes 0. `out` may be `values`.
void scale_and_clip(const float* values, std::size_t count, float gain, float limit, float* out);

/*!
 * 128 + values * gain, negated where the bit is 0, and rounded away from 128 so that it keeps its
 * side. The magnitudes of the products must be at most 127.
 */
void agreement_levels(const float* values, const std::uint8_t* bits, std::size_t count, float gain,
                      std::uint8_t* out);

} // namespace gr::convcode::kernels
