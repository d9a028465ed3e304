// SPDX-License-Identifier: GPL-3.0-or-later
// gr-fec's tagged and async decoders never say how many symbols a packet has. They give
// set_frame_size() a number worked out from it, and each version does so in its own way:
//
//   wrapper             GNU Radio          symbols * rate   less the tail's share
//   tagged              to 3.10.5          rounded          not taken off
//                       3.10.6 to 3.10.9   rounded          truncated
//   async, packed       to 3.10.5          truncated        not taken off
//   async               to 3.10.9          truncated        truncated
//   tagged and async    from 3.10.10       rounded          rounded
//
// The tail's share is symbols * rate - payload, of the packet before. For example, 40 bits of a K=7
// code at rate 3/4 are 62 symbols, and 62 * 3/4 is 46.5. The old tagged wrapper tells us 47, as it
// does for 41 bits, which are 63 symbols.
#pragma once

#include <gnuradio/convcode/frame_coder.h>

namespace gr::convcode {

//! Payload items per sent bit. Wrappers truncate multiples of it, so it is never rounded down.
double items_per_sent_bit(const Code& code);

//! What a wrapper has told the decoder, and what its calls have given away.
struct ToldLength {
    std::int64_t bits;
    bool takes_tail_off;   //!< it asked for the input size first
    bool is_async = false; //!< it did not ask for the output size next
    std::size_t last_payload, last_symbols;
};

struct GuessedLength {
    std::size_t payload = 0; //!< 0 if none fits
    std::size_t rival = 0;   //!< the next likeliest that this GNU Radio tells alike, if any
    bool is_tie = false;     //!< the rival is as likely
    //! The fewest symbols that any packet which fits would have.
    std::size_t sure_symbols = 0;
};

/*!
 * The payload behind a told length. Of several that fit, it prefers one that fits the arithmetic
 * of the GNU Radio in use, then `usual_payload`, then whole bytes, and then the shortest.
 */
GuessedLength guess_length(const CodeFrameCoder& coder, bool padded, const ToldLength& told,
                           std::size_t usual_payload);

} // namespace gr::convcode
