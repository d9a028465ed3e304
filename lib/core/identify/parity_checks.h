// SPDX-License-Identifier: GPL-3.0-or-later
// Finds the parity checks of an unknown code in noisy symbols.
#pragma once

#include <gnuradio/convcode/api.h>

#include <cstdint>
#include <vector>

namespace gr::convcode {

//! The symbols at `taps`, counted from any multiple of the period, add up to `is_odd`.
struct ParityCheck {
    std::uint64_t taps; //!< the lowest bit is the earliest symbol
    bool is_odd;
};

struct CheckSearch {
    int period;        //!< symbols after which the checks repeat
    int trials;        //!< eliminations for each width of window and each way to draw windows
    int most_unknowns; //!< symbols of a window that the checks found so far leave free
    double exactness;  //!< how well a check must hold, as a share of how well a true one would
    double trust;      //!< each symbol may be only this much as sure as its belief says
};

/*!
 * Checks of up to 63 symbols, shortest first, that hold about as often as the noise allows. A
 * belief is P(1) - P(0), so 0 is an erasure. The same input always gives the same checks.
 */
CONVCODE_CORE_API std::vector<ParityCheck> find_parity_checks(const std::vector<float>& beliefs,
                                                              const CheckSearch& search);

} // namespace gr::convcode
