// SPDX-License-Identifier: GPL-3.0-or-later
// What explains symbols without a code. A belief is P(1) - P(0), and evidence is log2 of how much
// likelier the symbols are under an explanation than as random bits.
#pragma once

#include <gnuradio/convcode/api.h>

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::convcode {

//! A stretch that a linear feedback shift register sent.
struct RegisterRun {
    std::size_t start;
    std::uint64_t delays;    //!< bit d is set if the bit sent d places before is added; so is bit 0
    std::vector<float> sent; //!< as 1 and -1, without the errors
};

/*!
 * The runs of registers of up to 62 stages, in order. Each is found where the signs of `guess` have
 * no error for twice the register's length, and is followed both ways while `beliefs` agree.
 */
CONVCODE_CORE_API std::vector<RegisterRun> find_register_runs(const std::vector<float>& guess,
                                                              const std::vector<float>& beliefs);

/*!
 * The evidence in each block for a source in which the mean of symbol i is weights[i], repeated,
 * times the symbol `lag` places before; with a lag of 0, the weight alone.
 */
CONVCODE_CORE_API std::vector<float> predicted_evidence(const std::vector<float>& beliefs,
                                                        std::size_t lag,
                                                        const std::vector<float>& weights,
                                                        std::size_t block);

} // namespace gr::convcode
