// SPDX-License-Identifier: GPL-3.0-or-later
// Between the bits of a header and what they say.
#pragma once

#include "core/frames/layout.h"

namespace gr::convcode {

void check_header(const FrameHeader& header);

//! The bits that the header takes: on the air if it is sent apart, and else in the code's input.
std::size_t sent_bits_of(const FrameHeader& header);
//! The word for each value of the header.
std::vector<std::uint64_t> all_words(const FrameHeader& header);
//! Appends a header that is sent apart.
void send_header(const FrameHeader& header, std::uint64_t value, Bits& out);

//! What the length field holds for such a payload, if it can say that.
std::optional<std::uint64_t> length_value(const FrameHeader& header, std::size_t payload_bytes,
                                          std::size_t check_bytes);
std::size_t most_payload_bytes(const FrameHeader& header, std::size_t check_bytes);

//! The format must hold such a payload. It need not have a header.
FrameFields fields_to_send(const FrameLayout& layout, std::size_t payload_bits, std::size_t mode,
                           std::uint64_t sequence);
//! Unset if the header asks for what the format does not allow.
std::optional<FrameFields> fields_in(const FrameLayout& layout, std::uint64_t header);
std::optional<std::uint64_t> sequence_in(const FrameHeader& header, std::uint64_t value);

} // namespace gr::convcode
