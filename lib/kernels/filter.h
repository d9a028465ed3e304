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
void filter_at(const std::complex<float>* values, const std::uint64_t* places, std::size_t count,
               FilterBank bank, std::complex<float>* out);

//! Complex values, with their parts in two arrays.
struct Planes {
    float *re, *im;
};

/*!
 * One stage of a Fourier transform in constant geometry (Pease, 1968). With a = in[i] and
 * b = in[half + i], it writes a + b to out[2 i], and (a - b) * twiddles[i] to out[2 i + 1].
 */
void fourier_stage(Planes in, Planes twiddles, std::size_t half, Planes out);

} // namespace gr::convcode::kernels
