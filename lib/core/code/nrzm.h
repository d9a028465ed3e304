// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/errors.h"

#include <gnuradio/convcode/code.h>

namespace gr::convcode {

inline void check_nrzm(const Code& code)
{
    if (!code.has_binary_input())
        refuse("NRZ-M needs bits, but this machine has ", code.input_symbols(), " input symbols");
}

//! In place. `level` is the last level before these bits; returns the last one after them.
inline std::uint8_t nrzm_encode(std::uint8_t* bits, std::size_t count, std::uint8_t level)
{
    for (std::size_t i = 0; i < count; ++i)
        bits[i] = level ^= bits[i] & 1;
    return level;
}

inline std::uint8_t nrzm_decode(std::uint8_t* levels, std::size_t count, std::uint8_t level)
{
    if (count == 0)
        return level;
    const std::uint8_t last = levels[count - 1];
    for (std::size_t i = count - 1; i > 0; --i)
        levels[i] ^= levels[i - 1];
    levels[0] ^= level;
    return last;
}

} // namespace gr::convcode
