// SPDX-License-Identifier: GPL-3.0-or-later
// How strongly received symbols speak for the bits that are said to have been sent.
//
// Evidence is the base-2 logarithm of the ratio between the likelihoods of those bits and of random
// signs. Random signs give more than x with a probability below 2^-x, whatever their magnitudes
// (Markov's inequality). So noise gives any of 2^k frames more than k + x as rarely.
#pragma once

#include "kernels/correlate.h"

#include <vector>

namespace gr::convcode {

struct Fit {
    double llr_scale = 0;   //!< turns a symbol into an LLR
    double correlation = 0; //!< the sum of the symbols, each negated if its bit is 0
    double evidence = 0;
    std::size_t heard = 0; //!< symbols that are not erased
    std::size_t contradictions = 0;
    double weakest = 1; //!< the least evidence per symbol in any stretch of a few hundred

    double error_rate() const { return heard == 0 ? 0.5 : double(contradictions) / double(heard); }
};

Fit measure_fit(const float* symbols, const std::uint8_t* bits, std::size_t count);

//! The evidence for a marker. No single symbol counts for much against it, as bursts can hit it.
double marker_evidence(const std::vector<kernels::Tap>& taps, const float* symbols,
                       double llr_scale);

} // namespace gr::convcode
