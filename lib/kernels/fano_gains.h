// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::convcode::kernels {

//! Fano's metric counts in sixteenths of a bit, and so do the levels to which LLRs are rounded.
constexpr int gain_per_bit = 16;

struct GainRule {
    float scale; //!< from an input value to its level
    int reward;  //!< for agreeing with a certainty: gain_per_bit, or 0 if only errors count
    int cost;    //!< taken from every gain
};

/*!
 * For each pair of values, writes what the bits 00, 10, 01 and 11 gain. The likelier bit gains
 * log2 of 2 P, and the other bit that less the level. Levels end at 64 bits, and NaN is level 0.
 */
void table_gains(const float* values, std::size_t pairs, GainRule rule, std::int16_t* gains);

//! Counts values whose sign contradicts their bit. A pair's bits are the lowest of 8 bytes.
std::size_t contradicted_in_pairs(const float* values, const void* bits, std::size_t pairs);

} // namespace gr::convcode::kernels
