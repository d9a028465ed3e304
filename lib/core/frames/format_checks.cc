// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/format_checks.h"
#include "base/errors.h"
#include "core/frames/header_fields.h"

#include <algorithm>

namespace gr::convcode {
namespace {

constexpr std::size_t shortest_marker = 8;

void check_bits(const char* name, const std::vector<std::uint8_t>& bits, std::size_t fewest)
{
    if (bits.empty())
        return;
    if (bits.size() < fewest || bits.size() > limits::marker_bits)
        refuse(name, " has ", bits.size(), " bits; it must have ", fewest, " to ",
               limits::marker_bits);
    if (*std::max_element(bits.begin(), bits.end()) > 1)
        refuse(name, " holds a value that is not a bit");
}

void check_markers(const FrameParts& parts)
{
    check_bits("the marker", parts.marker, shortest_marker);
    const bool is_scrambled =
        parts.scrambler && !parts.scramble_coded && !parts.scrambler->self_synchronising;
    if (parts.marker_in_payload &&
        (parts.marker.empty() || !parts.marker_coded || parts.header_bits != 0 || parts.header ||
         is_scrambled || parts.lowest_bit_first))
        refuse("marker_in_payload needs a coded marker, and no header, lowest_bit_first or "
               "scrambler before the code");
    for (const std::vector<std::uint8_t>& other : parts.other_markers) {
        check_bits("a marker", other, shortest_marker);
        if (other.size() != parts.marker.size() || !parts.marker_in_payload || !parts.crc)
            refuse("several markers must be equally long, and need marker_in_payload and a CRC");
    }
}

void check_interleavers(const FrameParts& parts)
{
    if (parts.interleaver && parts.interleaver->is_endless())
        refuse("interleaver takes an interleaver of blocks; give an endless one as delay_lines");
    if (!parts.delay_lines)
        return;
    if (!parts.delay_lines->is_endless())
        refuse("delay_lines takes an endless interleaver; give one of blocks as interleaver");
    const std::size_t branches = parts.delay_lines->cells().size();
    if (!parts.interleaver || parts.interleaver->fixed_bits().size() < shortest_marker ||
        parts.interleaver->length() % branches != 0 || parts.marker.empty())
        refuse("delay_lines needs a marker, and an interleaver that shows where the branches "
               "start: one with at least ",
               shortest_marker, " fixed bits, and blocks that are a multiple of ", branches);
}

void check_code(const FrameParts& parts)
{
    const Code* code = std::get_if<Code>(&parts.code);
    if (!code && (parts.nrzm || parts.header))
        refuse(parts.nrzm ? "nrzm" : "a header", " is for a convolutional code, not a turbo code");
    if (!code)
        return;
    code->require_trellis("a frame format");
    if (!code->has_binary_input())
        refuse("a frame format needs bits, but this machine has ", code->input_symbols(),
               " input symbols");
}

void check_header_among(const FrameParts& parts)
{
    const FrameHeader& header = *parts.header;
    const Code& code = std::get<Code>(parts.code);
    check_header(header);
    if (parts.marker.empty() || (header.is_sent_apart() && parts.marker_coded))
        refuse("a header needs a marker, and one with its own words or coding needs "
               "marker_coded=False");
    if (code.inputs() != 1)
        refuse("frames of any length need a code that takes one bit a step, not ", code.inputs());
    bool is_punctured = !code.puncturing().sends_all();
    for (const FrameMode& mode : header.modes) {
        is_punctured |= mode.puncturing.has_value();
        if (!header.is_sent_apart() && (mode.puncturing || (!mode.scrambled && header.checked) ||
                                        (!mode.scrambled && parts.scramble_coded)))
            refuse("the mode '", mode.name,
                   "' changes how the header itself is sent; give the header words or a coding");
        if (mode.crc && !parts.crc)
            refuse("the mode '", mode.name, "' has a CRC, so the format needs one too");
        if (mode.crc && mode.crc->width() % 8 != 0)
            refuse("the CRC of the mode '", mode.name, "' is not whole bytes");
        if (mode.crc && header.checked)
            mode.crc->check_length(header.bits);
    }
    if (parts.termination == Termination::tail_biting &&
        (!header.is_sent_apart() || is_punctured || code.is_recursive() || !code.is_linear()))
        refuse("tail-biting frames of any length need a header with its own words or coding, and a "
               "feedforward code without puncturing");
    if (header.checked && !parts.crc)
        refuse("the header is checked, but the format has no CRC");
    if (header.checked)
        parts.crc->check_length(header.bits);
    if (header.length_counts_check && parts.crc && parts.crc->width() % 8 != 0)
        refuse("the header's length counts the check, but the CRC is not whole bytes");
}

} // namespace

void check_parts(const FrameParts& parts)
{
    check_markers(parts);
    check_bits("the terminator", parts.terminator, 1);
    if (std::max({parts.frame_bits, parts.header_bits, parts.spare_bits}) > limits::format_bits)
        refuse("frame_bits, header_bits and spare_bits must each be at most ", limits::format_bits);
    if (parts.scramble_coded && !parts.scrambler)
        refuse("scramble_coded is set, but there is no scrambler");
    check_interleavers(parts);
    check_code(parts);
    if (parts.header)
        check_header_among(parts);
}

void check_stream_parts(const FrameParts& parts, bool continuous)
{
    const bool scrambles_stream = parts.scrambler && parts.scrambler->self_synchronising;
    if (scrambles_stream &&
        (parts.scrambler->polynomial < 3 || parts.scrambler->polynomial % 2 == 0))
        refuse("a self-synchronising scrambler's polynomial has a term x^i for each delay i, and "
               "ends in 1, such as 0x21001 for delays of 12 and 17");
    if ((scrambles_stream || !parts.other_markers.empty()) && (!continuous || parts.marker.empty()))
        refuse(scrambles_stream ? "a self-synchronising scrambler needs" : "several markers need",
               " a coded marker, the termination 'streaming', and nothing after the code");
}

} // namespace gr::convcode
