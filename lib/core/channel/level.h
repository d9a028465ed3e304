// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/items.h>

namespace gr::convcode {

//! The median size of a sample of the values that are finite and not zero; 1 if there are none.
double typical_size(const float* values, std::size_t count);

/*!
 * What turns a frame's items, as to_soft() gives them, into LLRs: an estimate for BPSK in Gaussian
 * noise if asked for, and otherwise 1. Hard bits are taken to be wrong one time in twenty.
 */
double llr_scale(ItemType type, const void* frame, std::size_t count, bool estimate);

//! Throws for an input type that does not give a value for each bit.
void check_bitwise_input(ItemType type, std::string_view decoder);

} // namespace gr::convcode
