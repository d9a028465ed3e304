// SPDX-License-Identifier: GPL-3.0-or-later
// From floats to the integers that the Viterbi kernels add.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

namespace gr::convcode::kernels {

constexpr float no_ceiling = NAN;

struct Magnitude {
    float sum; //!< added in 32 interleaved parts, so that every target rounds alike
    float largest;
    std::size_t count;
};

//! Of the magnitudes that are above 0 and below `ceiling`.
Magnitude measure(const float* values, std::size_t count, float ceiling = INFINITY);
//! How many magnitudes are above `floor`, and below `ceiling` if that is given.
std::size_t count_between(const float* values, std::size_t count, float floor, float ceiling);
inline std::size_t count_nonzero(const float* values, std::size_t count, float ceiling = no_ceiling)
{
    return count_between(values, count, 0, ceiling);
}

/*!
 * Rounds values * gain to -127..127, and returns their largest magnitude before that. Only an
 * erasure becomes 0, so no sign is ever lost. Fills `out` with zeros up to a multiple of 64.
 */
float quantize(const float* values, std::size_t count, float gain, std::int8_t* out);

//! A magnitude x becomes the lesser of x * gain and knee + x * gain_above.
struct Curve {
    float gain, knee, gain_above;

    float of(float size) const { return std::min(size * gain, knee + size * gain_above); }
    bool bends() const { return knee != 0 || gain != gain_above; }
};

//! The same for -32767..32767, along a curve.
float quantize(const float* values, std::size_t count, Curve curve, std::int16_t* out);

//! Whether some group of 8 or 16 from quantize() is at least half nonzero, with a mean magnitude of
//! at most `faint` quarters.
bool has_fade(const std::int8_t* symbols, std::size_t count, int faint, int group);

struct Extremes {
    int least, greatest;
};

//! Of the sums of the magnitudes in each whole stretch of 64; both 0 if there is none.
Extremes extremes_of(const std::int8_t* symbols, std::size_t count);

} // namespace gr::convcode::kernels
