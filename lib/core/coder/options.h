// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/errors.h"

#include <gnuradio/convcode/code.h>

#include <optional>

namespace gr::convcode {

//! Refuses a state that the code does not have. `name` is the argument that gave it.
inline void check_state(const char* name, std::optional<std::uint64_t> state, const Code& code)
{
    if (state && *state >= code.num_states())
        refuse(name, " ", *state, " is not between 0 and ", code.num_states() - 1);
}

} // namespace gr::convcode
