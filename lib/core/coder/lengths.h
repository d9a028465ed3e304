// SPDX-License-Identifier: GPL-3.0-or-later
// From a number of received items back to the payload that was sent as them.
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/frame_coder.h>

namespace gr::convcode {

//! The longest payload, a multiple of `unit`, whose frame has at most `items` items; else 0.
CONVCODE_CORE_API std::size_t longest_payload(const FrameCoder& coder, std::size_t items,
                                              std::size_t unit);

/*!
 * The payloads, multiples of `unit` and longest first, whose frame has `items` items. If `padded`,
 * up to 7 of those may be zeros that fill a last byte. At most `most` are listed.
 */
CONVCODE_CORE_API std::vector<std::size_t> payloads_sent_as(const FrameCoder& coder,
                                                            std::size_t items, std::size_t unit,
                                                            bool padded, std::size_t most);

} // namespace gr::convcode
