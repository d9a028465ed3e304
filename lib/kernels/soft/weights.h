// SPDX-License-Identifier: GPL-3.0-or-later
// Between LLRs and the weights of butterflies.h, which come in pairs: that of 0, and that of 1.
#pragma once

#include <cstddef>

namespace gr::convcode::kernels {

//! Beyond this LLR, the probability of the unlikelier value is no normal double.
constexpr double largest_llr_for_doubles = 700;

//! From `llrs` times `scale`. The likelier value of each bit weighs one.
void to_weights(const float* llrs, std::size_t count, double scale, float* pairs);
void to_weights(const float* llrs, std::size_t count, double scale, double* pairs);

//! Replaces the first `count` items with the LLRs of that many pairs.
void to_llrs(float* pairs, std::size_t count);
void to_llrs(double* pairs, std::size_t count);

} // namespace gr::convcode::kernels
