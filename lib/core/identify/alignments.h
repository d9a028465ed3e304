// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/code.h>

#include <cstdint>
#include <vector>

namespace gr::convcode {

//! A row for each way in which a code's steps and pattern can lie on some symbols.
struct Alignments {
    std::vector<std::uint8_t> codewords; //!< the likeliest, with a bit for each symbol
    std::vector<float> losses;           //!< for each block, the sizes that it contradicts, summed
};

/*!
 * The code sends `period` symbols for `period_bits` of payload, and then does the same again. Row i
 * takes the symbols to follow `lead` + i erasures, which let the encoder reach any state.
 */
CONVCODE_CORE_API Alignments decode_at_every_alignment(const Code& code,
                                                       const std::vector<float>& soft,
                                                       std::size_t period, std::size_t period_bits,
                                                       std::size_t lead, std::size_t block);

} // namespace gr::convcode
