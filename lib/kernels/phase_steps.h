// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loops of the search for a marker at an unknown frequency.
//
// A *step* is the change of phase from one value to a later one. A frequency offset adds the same
// angle to all steps, so they can be compared with a marker's without knowing it.
#pragma once

#include "kernels/correlate.h"

#include <complex>

namespace gr::convcode::kernels {

//! The magnitude of a step. A sum of 250 steps fits into 16 bits.
constexpr int step_size = 127;

//! Each value's direction at that magnitude, or 0. The parts go to separate arrays.
void directions(const std::complex<float>* values, std::size_t count, std::int16_t* re,
                std::int16_t* im);

//! The step from direction i to direction i + lag, rounded down.
void phase_steps(const std::int16_t* re, const std::int16_t* im, std::size_t count, std::size_t lag,
                 std::int16_t* steps_re, std::int16_t* steps_im);

//! Where a marker's steps are nearest to 1 and -1, and where to j and -j.
struct StepPattern {
    Taps real, imaginary;
};

/*!
 * Adds the squared magnitude of the correlation at each place to `upright`, and that with the
 * pattern's mirror image to `mirrored`. `count` is a multiple of correlation_block.
 */
void add_step_scores(const std::int16_t* steps_re, const std::int16_t* steps_im, std::size_t count,
                     const StepPattern& pattern, float* upright, float* mirrored);

} // namespace gr::convcode::kernels
