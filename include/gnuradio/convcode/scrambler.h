// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::convcode {

//! A sequence of bits that starts afresh with each frame and is added to it, unless it is
//! self_synchronising.
struct Scrambler {
    //! With its top bit, x^d. Bit n + d of the sequence is the sum of bits n + i, for each other
    //! x^i.
    std::uint64_t polynomial = 0;
    std::uint64_t initial = 0; //!< the first d bits of the sequence, the first highest
    bool reflected = false;    //!< each eight bits of the sequence are taken in reverse order
    std::vector<std::uint8_t> mask = {}; //!< bytes that repeat, in place of all the above
    //! It runs over the whole stream. Each x^i but 1 adds the bit that was sent i bits earlier.
    bool self_synchronising = false;
    bool v35 = false; //!< it also inverts each bit, and breaks up long repeats as V.35 does

    //! The first bits, one per byte. Throws if the fields describe no sequence.
    CONVCODE_CORE_API std::vector<std::uint8_t> sequence(std::size_t bits) const;
};

} // namespace gr::convcode
