// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/code.h>

namespace gr::convcode {

//! The output bits that are sent at this step of the puncturing, as a mask over an output symbol.
inline std::uint32_t sent_mask(const Code& code, std::size_t step)
{
    std::uint32_t mask = 0;
    for (int output = 0; output < code.outputs(); ++output)
        mask = mask << 1 | (code.puncturing().sends(step * code.outputs() + output) ? 1 : 0);
    return mask;
}

} // namespace gr::convcode
