// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/crc.h>
#include <gnuradio/convcode/puncturing.h>

#include <optional>
#include <vector>

namespace gr::convcode {

namespace limits {
constexpr int header_bits = 64;
constexpr int header_word_bits = 12; //!< of a header that is sent as one of a table of words
} // namespace limits

class FrameFormat;

//! A number in a header: the places of its highest and its lowest bit. Place 0 is sent first.
struct HeaderField {
    int highest = 0, lowest = 0;
};

//! One of the ways to send a frame, among which its header chooses.
struct FrameMode {
    std::string name;
    std::uint64_t value = 0;                   //!< of the header's field
    std::optional<Puncturing> puncturing = {}; //!< in place of the code's own
    std::optional<Crc> crc = {};               //!< in place of the format's
    bool scrambled = true;
    std::size_t fewest_crc_bytes = 0; //!< the CRC takes a shorter payload as if zeros followed it
};

/*!
 * The bits after the marker that give a frame's length, and perhaps its mode and a sequence number.
 * They are sent as one of `words`, or as the payload of `coding`, or else through the frame's own
 * code, ahead of its payload.
 */
struct FrameHeader {
    int bits = 0;
    //! It holds length_step * bytes + length_offset, where the bytes are the payload's.
    HeaderField length = {};
    std::size_t length_step = 1;
    std::int64_t length_offset = 0;
    bool length_counts_check = false;      //!< the bytes include the CRC and any parity
    std::vector<std::size_t> lengths = {}; //!< in place of all that: the bytes for each value
    std::optional<HeaderField> mode = {};
    std::vector<FrameMode> modes = {};
    std::optional<HeaderField> sequence = {};
    //! The bits that are in no field, with place 0 highest. A receiver checks the `required` ones.
    std::uint64_t fixed = 0, required = 0;
    //! The frame's CRC starts with the header. In the frame's code, so does its scrambler.
    bool checked = false;

    //! For each value of the header, highest bit first. Or, for a linear code, one for each place
    //! of the header: those of the places that hold a 1 are added up.
    std::vector<std::uint64_t> words = {};
    int word_bits = 0;
    std::shared_ptr<const FrameFormat> coding = {};

    bool is_sent_apart() const { return coding || !words.empty(); }
};

} // namespace gr::convcode
