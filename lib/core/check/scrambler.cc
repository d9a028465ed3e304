// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/bits.h"
#include "base/errors.h"

#include <gnuradio/convcode/scrambler.h>

namespace gr::convcode {

std::vector<std::uint8_t> Scrambler::sequence(std::size_t bits) const
{
    if (self_synchronising)
        refuse("a self-synchronising scrambler has no sequence of its own; it follows the data");
    std::vector<std::uint8_t> out(round_up(bits, 8));
    if (!mask.empty()) {
        for (std::size_t i = 0; i < out.size(); i += 8)
            unpack_byte(mask[i / 8 % mask.size()], &out[i]);
    } else {
        const int degree = bit_width(polynomial) - 1;
        if (degree < 1 || polynomial % 2 == 0)
            refuse("a scrambler's polynomial is written with its top bit and ends in 1, such as "
                   "0x1a9 for x^8 + x^7 + x^5 + x^3 + 1; this one is 0x",
                   std::hex, polynomial);
        if (initial == 0 || bit_width(initial) > degree)
            refuse("initial is 0x", std::hex, initial, std::dec, "; give the first ", degree,
                   " bits of the sequence, which are not all zero");
        std::uint64_t coming = reversed_bits(initial, degree); // the next bit lowest
        for (std::size_t i = 0; i < out.size(); ++i) {
            out[reflected ? i ^ 7 : i] = coming & 1;
            coming = coming >> 1 | parity(coming & polynomial) << (degree - 1);
        }
    }
    out.resize(bits);
    return out;
}

} // namespace gr::convcode
