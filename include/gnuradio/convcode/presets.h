// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/code.h>

#include <string>
#include <vector>

namespace gr::convcode {

struct Preset {
    std::string name;
    Code code;
    Termination termination; //!< the usual one
    std::string source;
};

const std::vector<Preset>& presets();

//! The code of that name, in any letter case.
Code preset(std::string_view name);

} // namespace gr::convcode
