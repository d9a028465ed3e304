// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/code.h>

#include <optional>

namespace gr::convcode {

//! A code of several bits a step, as so many steps of one shift register, which decodes faster.
struct SerialForm {
    Code code;
    std::vector<std::size_t> places; //!< of each output of a step, among those of the serial steps

    //! Spreads the values of whole steps over those places, with erasures between.
    void spread(const std::vector<float>& soft, std::size_t inputs, std::vector<float>& out) const;
};

//! Unset unless the code is feedforward, and the register needs no more states than it has.
std::optional<SerialForm> serial_form(const Code& code);

} // namespace gr::convcode
