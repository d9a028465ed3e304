// SPDX-License-Identifier: GPL-3.0-or-later
// Rows of costs, one for each output symbol of a step, in the forms that the Viterbi kernels take.
#pragma once

#include "kernels/quantize.h"

namespace gr::convcode::kernels {

//! Each row less its least, of rows that start `stride` apart. A NaN makes its row 0.
void relative_costs(const float* costs, std::size_t rows, std::size_t width, std::size_t stride,
                    float* out);

//! What quantize() makes of those, in one pass. The output is right only if the result is finite.
float quantize_costs(const float* costs, std::size_t rows, std::size_t width, Curve curve,
                     std::int16_t* out);

/*!
 * Costs from BPSK, QPSK or LLRs are sums of a term for each of the symbol's `bits`, so that one
 * soft symbol for each bit says as much. Writes those, or returns false if some row is no such sum
 * to within its rounding, or is so large that the rounding swamps one of its terms.
 */
bool split_costs(const float* costs, std::size_t rows, int bits, float* symbols);

} // namespace gr::convcode::kernels
