// SPDX-License-Identifier: GPL-3.0-or-later
// LLRs on their way into the turbo decoder, and out of it.
#pragma once

#include "kernels/turbo/rows.h"

namespace gr::convcode::kernels {

//! Rounds in * scale to a size from 1 to `limit`, so that a fade keeps its signs. 0 and NaN give 0.
void quantise_llrs(const float* in, std::size_t count, float scale, float limit, std::int16_t* out);

/*!
 * For each lane, or each half of a lane if they are `bytes`, the least of its `llrs`. Each LLR is
 * first negated if its place in `others` is negative, and raised to its place in `floors`.
 */
void least_certainty(const LaneRow* llrs, const LaneRow* others, const LaneRow* floors,
                     std::size_t rows, bool bytes, LaneRow& least);

} // namespace gr::convcode::kernels
