// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loops of filters and spectra.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::convcode::kernels {

//! A filter's length is a multiple of this.
constexpr std::size_t tap_group = 4;

//! 2^precision filters of `length` real taps, end to end. Each tap stands twice, for I and for Q.
struct FilterBank {
    const float* taps;
    std::size_t length;
    int precision;
};

/*!
 * The low bits of a place choose a filter, and the others the first value that it weighs. Each
 * output is made of tap_group partial sums a, b, c and d, as (a + c) + (b + d).
 */
void filter_at(const std::complex<float>* values, const std::uint32_t* places, std::size_t count,
               FilterBank bank, std::complex<float>* out);

//! Multiplies each value by the product of its own factor and the common one.
void multiply(std::complex<float>* values, const std::complex<float>* factors,
              std::complex<float> common, std::size_t count);

/*!
 * A Fourier transform in constant geometry (Pease, 1968), of a power of two of values. `values`,
 * `spare` and each stage's twiddles hold the real and then the imaginary parts. With a = value i
 * and b = value size / 2 + i, a stage writes a + b to place 2 i, and (a - b) times twiddle i to the
 * next. The bins' squared magnitudes go to `powers`, at their numbers with the bits reversed.
 */
void fourier_powers(float* values, float* spare, const float* twiddles, std::size_t size,
                    float* powers);

} // namespace gr::convcode::kernels
