// SPDX-License-Identifier: GPL-3.0-or-later
// How large received values are, and what turns them into LLRs. All of these pass over erasures
// and infinities.
#pragma once

#include <gnuradio/convcode/items.h>

namespace gr::convcode {

//! The median magnitude of a sample of about `wanted` values, 128 at most; 1 if there are none.
double median_magnitude(const float* values, std::size_t count, std::size_t wanted = 31);

//! The mean magnitude, without the values that are far above the median; 1 if there are none.
double mean_magnitude(const float* values, std::size_t count);

/*!
 * What turns a frame's items, as to_soft() gives them, into LLRs: an estimate for BPSK in Gaussian
 * noise if asked for, and otherwise 1. Hard bits are taken to be wrong one time in twenty.
 */
CONVCODE_CORE_API double llr_scale(ItemType type, const void* frame, std::size_t count,
                                   bool estimate);

//! Es/N0 of the channel whose cutoff rate is `rate`: about the worst on which such a code is of
//! use.
CONVCODE_CORE_API double snr_at_cutoff(double rate);

/*!
 * The mean magnitude of the LLRs on that channel. Values scaled to it serve as LLRs on every
 * better channel too, with no estimate of the noise.
 */
CONVCODE_CORE_API double mean_llr_at_cutoff(double rate, bool hard = false);

} // namespace gr::convcode
