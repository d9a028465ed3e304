// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/error_counts.h>

#include <gnuradio/convcode/api.h>
#include <string>
#include <vector>

namespace gr::convcode {

//! So many bits from the start of each stream are enough.
constexpr std::size_t bits_to_diagnose = 1 << 16;

/*!
 * A difference between a link's two ends that explains its counts, or nothing. The streams have a
 * bit in each byte.
 */
CONVCODE_CORE_API std::string link_mistake(const std::vector<std::uint8_t>& sent,
                                           const std::vector<std::uint8_t>& decoded,
                                           const ErrorCounts& counts);

} // namespace gr::convcode
