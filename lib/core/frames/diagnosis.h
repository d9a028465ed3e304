// SPDX-License-Identifier: GPL-3.0-or-later
// Words for a user whose format is weak, or does not fit the signal.
#pragma once

#include "core/frames/layout.h"

namespace gr::convcode {

//! Why a format's frames may all have failed, given their mean channel_ber and any marker_period().
std::string cause_of_failures(const FrameLayout& layout, double error_rate,
                              std::int64_t marker_period);

//! For samples: what a marker_period() that is a little off says of the symbol rate. Else empty.
std::string error_of_rate(const FrameLayout& layout, std::int64_t marker_period);

//! The format as it would be with the other setting of nrzm, if it can have that.
std::optional<FrameFormat> with_other_nrzm(const FrameFormat& format);

//! The format with each usual variant of its code, and what sets that apart.
std::vector<std::pair<FrameFormat, std::string>> with_usual_variants(const FrameFormat& format);

} // namespace gr::convcode
