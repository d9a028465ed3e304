// SPDX-License-Identifier: GPL-3.0-or-later
// The duo-binary circular turbo codes. Each step takes a couple of bits, A and B, and each encoder
// gives the parities Y and W.
#pragma once

#include <gnuradio/convcode/turbo.h>

namespace gr::convcode {

//! IEEE 802.16 OFDMA, at the rate `payload` / `sent`.
TurboCode wimax(std::size_t bits, std::size_t payload, std::size_t sent);

//! ETSI EN 301 790. The patterns mark the couples whose Y, or W, is sent.
TurboCode dvb_rcs(std::size_t bits, std::string_view y_pattern, std::string_view w_pattern = "0");

//! ETSI EN 301 545-2, likewise.
TurboCode dvb_rcs2(std::size_t bits, std::string_view y_pattern, std::string_view w_pattern = "0");

} // namespace gr::convcode
