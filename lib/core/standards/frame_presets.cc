// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/bits.h"
#include "base/errors.h"
#include "core/standards/lookup.h"

#include <gnuradio/convcode/frame_presets.h>
#include <gnuradio/convcode/presets.h>

#include <algorithm>

namespace gr::convcode {
namespace {

constexpr bool dual = true, conventional = false, nrzm = true;

std::vector<std::uint8_t> from_hex(const std::string& digits)
{
    std::vector<std::uint8_t> bits(4 * digits.size());
    for (std::size_t i = 0; i < digits.size(); ++i)
        write_symbol(std::stoul(digits.substr(i, 1), nullptr, 16), 4, &bits[4 * i]);
    return bits;
}

FrameParts concatenated(const char* code, int depth, bool basis, bool with_nrzm = false)
{
    FrameParts parts{preset(code)};
    parts.reed_solomon = ReedSolomon({255, 223, depth, basis});
    parts.scrambler = scrambler_preset("ccsds");
    parts.marker = from_hex("1ACFFC1D");
    parts.nrzm = with_nrzm;
    return parts;
}

FrameParts turbo(const char* code, const std::string& marker)
{
    FrameParts parts{turbo_preset(code, 8920)};
    parts.crc = crc_preset("crc-16-ccsds");
    parts.scrambler = scrambler_preset("ccsds");
    parts.scramble_coded = true;
    parts.marker = from_hex(marker);
    parts.marker_coded = false;
    return parts;
}

FrameParts ao40(int depth, const char* interleaver)
{
    FrameParts parts{preset("ao40")};
    parts.reed_solomon = ReedSolomon({160, 128, depth});
    parts.scrambler = scrambler_preset("ccsds");
    parts.termination = Termination::terminated;
    parts.interleaver = interleaver_preset(interleaver);
    return parts;
}

FrameParts voyager()
{
    FrameParts parts{preset("nasa-dsn")};
    parts.reed_solomon = ReedSolomon({239, 207, 4, conventional, 0x11D, 1, 1});
    parts.marker = from_hex("03915ED3");
    parts.marker_in_payload = true;
    parts.spare_bits = 32;
    return parts;
}

FrameParts interleaved(FrameParts parts)
{
    parts.delay_lines = interleaver_preset("meteor-lrpt");
    parts.interleaver = interleaver_preset("meteor-lrpt-marker");
    return parts;
}

//! An uncoded marker and header, and then a frame that is coded by itself.
FrameParts burst(Code code, const std::string& marker, FrameHeader header)
{
    FrameParts parts{std::move(code)};
    parts.marker = from_hex(marker);
    parts.marker_coded = false;
    parts.termination = Termination::terminated;
    parts.header = std::move(header);
    return parts;
}

//! Specified in docs/reference/packet.md. Nothing in it may change without a new version.
FrameParts packet()
{
    constexpr std::uint64_t version = 1;
    FrameParts coding{Code(7, {0117, 0127, 0155, 0171}), 32, Crc({10, 0x233, 0x3FF})};
    coding.termination = Termination::terminated;
    coding.scrambler = scrambler_preset("ccsds-17");
    coding.scramble_coded = true;

    FrameHeader header{32, {5, 15}, 1, -1};
    header.mode = {2, 4};
    for (const std::string rate : {"1/2", "2/3", "3/4", "5/6", "7/8"})
        header.modes.push_back({rate, header.modes.size(), preset("dvb-" + rate).puncturing()});
    header.sequence = {16, 31};
    header.fixed = version << 30;
    header.required = std::uint64_t{3} << 30;
    header.checked = true;
    header.coding = std::make_shared<FrameFormat>(coding);

    FrameParts parts = burst(preset("dvb-1/2"), "935708ED1AC3E29ADC844EF97CDD3A10", header);
    parts.crc = crc_preset("crc-32");
    parts.scrambler = scrambler_preset("ccsds-17");
    parts.whole_bytes = true;
    return parts;
}

FrameParts with_reed_solomon(FrameParts parts, bool basis)
{
    parts.reed_solomon = ReedSolomon({255, 223, 1, basis});
    parts.scrambler = scrambler_preset("ccsds");
    return parts;
}

FrameParts u482c()
{
    // Each parity bit of the Golay code sums the data bits in its mask, and the parity comes first.
    constexpr std::uint64_t masks[] = {0x8ED, 0x1DB, 0x3B5, 0x769, 0xED1, 0xDA3,
                                       0xB47, 0x68F, 0xD1D, 0xA3B, 0x477, 0xFFE};
    FrameHeader header{12, {4, 11}, 2, 2, true};
    for (int bit = header.bits - 1; bit >= 0; --bit) {
        std::uint64_t parity = 0;
        for (const std::uint64_t mask : masks)
            parity = parity << 1 | (mask >> bit & 1);
        header.words.push_back(parity << 12 | std::uint64_t{1} << bit);
    }
    header.word_bits = 24;
    header.fixed = 0x700; // announces the code, the scrambler and Reed-Solomon; not all senders do
    FrameParts parts = burst(Code(7, {0133, 0171}), "C3AA6655", header);
    parts.whole_bytes = true;
    return with_reed_solomon(parts, conventional);
}

FrameHeader two_lengths(std::vector<std::size_t> lengths, std::vector<std::uint64_t> words,
                        int bits)
{
    FrameHeader header{1};
    header.lengths = std::move(lengths);
    header.words = std::move(words);
    header.word_bits = bits;
    return header;
}

FrameParts aausat_4()
{
    const FrameHeader header = two_lengths({31, 92}, {0xA6, 0x59}, 8);
    return with_reed_solomon(burst(preset("ccsds"), "4F5A34435542", header), conventional);
}

FrameParts usp()
{
    constexpr std::uint64_t word = 0x719D83C953422DFA;
    const FrameHeader header = two_lengths({48, 223}, {word, word ^ 0x5555555555555555}, 64);
    FrameParts parts = burst(preset("ccsds"), "5072F64B2D90B1F5", header);
    parts.termination = Termination::truncated;
    return with_reed_solomon(parts, dual);
}

//! The header is coded and interleaved with the rest, and bytes of 0B end the frame.
FrameParts fsk_radio(const char* name, const char* marker, FrameHeader header, const char* crc)
{
    FrameParts parts = burst(preset(name), marker, std::move(header));
    parts.crc = crc_preset(crc);
    parts.termination = Termination::truncated;
    parts.interleaver = interleaver_preset(name);
    parts.terminator = from_hex("0B");
    return parts;
}

FrameParts cc1101()
{
    FrameHeader header{8, {0, 7}};
    header.checked = true;
    return fsk_radio("cc1101", "D391D391", header, "crc-16-cc1101");
}

FrameParts ieee_802_15_4g()
{
    FrameHeader header{16, {5, 15}, 1, 0, true};
    const Crc short_crc = crc_preset("crc-16-kermit");
    header.mode = {3, 4};
    header.modes.push_back({"crc-32-whitened", 1, {}, {}, true, 4});
    header.modes.push_back({"crc-32", 0, {}, {}, false, 4});
    header.modes.push_back({"crc-16-whitened", 3, {}, short_crc, true});
    header.modes.push_back({"crc-16", 2, {}, short_crc, false});
    header.required = 0x8000; // a 1 there announces a switch of mode, and no frame
    FrameParts parts = fsk_radio("802.15.4g", "6F4E", header, "crc-32");
    parts.scrambler = scrambler_preset("802.15.4g");
    parts.lowest_bit_first = true;
    return parts;
}

FrameParts navigation(const char* code, std::size_t bits, const std::vector<std::string>& markers)
{
    FrameParts parts{preset(code), bits - 24, crc_preset("crc-24q")};
    parts.marker = from_hex(markers[0]);
    std::transform(markers.begin() + 1, markers.end(), std::back_inserter(parts.other_markers),
                   from_hex);
    parts.marker_in_payload = true;
    return parts;
}

FrameParts lms6()
{
    FrameParts parts{preset("ccsds")};
    parts.reed_solomon = ReedSolomon({255, 223});
    parts.marker = from_hex("001ACFFC1D");
    parts.lowest_bit_first = true;
    return parts;
}

FrameParts lev_1()
{
    FrameParts parts{preset("ccsds"), std::size_t{8} * 60, crc_preset("crc-16-ccitt-false")};
    parts.scrambler = scrambler_preset("iess-308");
    parts.marker = from_hex("FAF320");
    parts.header_bits = 24;
    parts.spare_bits = 16;
    return parts;
}

std::vector<FramePreset> make_presets()
{
    const std::string half = "034776C7272895B0", third = "25D5C0CE8990F6C9461BF79C";
    const std::string ccsds = "CCSDS 131.0-B", in_turbo = ccsds + ", 8,920 bits with the CRC",
                      satdump = "read: SatDump", code_only = "the code alone, against vectors";
    // clang-format off
    return {
        {"packet", packet(), "This module's own bursts of any length", "a second sender, written from the manual"},
        {"ccsds", concatenated("ccsds", 1, dual), ccsds + ", concatenated, depth 1", "recordings of KS-1Q"},
        {"ccsds-depth-2", concatenated("ccsds", 2, dual), ccsds, "a recording of BlueWalker 3, shortened"},
        {"ccsds-depth-3", concatenated("ccsds", 3, dual), ccsds, "as the other depths"},
        {"ccsds-depth-4", concatenated("ccsds", 4, dual), ccsds, "as the other depths"},
        {"ccsds-depth-5", concatenated("ccsds", 5, dual), ccsds, "as the other depths"},
        {"ccsds-depth-8", concatenated("ccsds", 8, dual), ccsds, "as the other depths"},
        {"ccsds-turbo-1/2", turbo("ccsds-1/2", half), in_turbo, code_only},
        {"ccsds-turbo-1/3", turbo("ccsds-1/3", third), in_turbo, code_only},
        {"ccsds-turbo-1/4", turbo("ccsds-1/4", half + "FCB88938D8D76A4F"), in_turbo, code_only},
        {"ccsds-turbo-1/6", turbo("ccsds-1/6", third + "DA2A3F31766F0936B9E40863"), in_turbo, code_only},
        {"ao40", ao40(2, "ao40"), "AO-40 and FUNcube", "a recording of AO-73"},
        {"ao40-short", ao40(1, "ao40-short"), "AO-40's short frames", "a recording of SMOG-P"},
        {"meteor-lrpt", concatenated("meteor-lrpt", 4, conventional), "Meteor LRPT, without its interleaver", satdump},
        {"meteor-lrpt-nrzm", concatenated("meteor-lrpt", 4, conventional, nrzm), "The same, on satellites with NRZ-M", satdump},
        {"meteor-lrpt-80k", interleaved(concatenated("meteor-lrpt", 4, conventional, nrzm)), "The same with NRZ-M, in the interleaved mode", "a recording of Meteor-M2-2"},
        {"metop", concatenated("metop", 4, dual), "MetOp AHRPT", satdump},
        {"goes-lrit", concatenated("goes-lrit", 4, dual), "GOES LRIT", satdump},
        {"goes-hrit", concatenated("goes-hrit", 4, dual, nrzm), "GOES HRIT", satdump},
        {"voyager", voyager(), "Voyager, frames of 960 bytes", "a recording of Voyager 1"},
        {"u482c", u482c(), "GOMspace U482C, with code, scrambler and Reed-Solomon", "a recording of AU02"},
        {"aausat-4", aausat_4(), "AAUSAT-4, frames of 31 or 92 bytes", "a recording of a long frame; read: gr-satellites"},
        {"usp", usp(), "Unified SPUTNIX Protocol, frames of 48 or 223 bytes", "read: gr-satellites"},
        {"cc1101", cc1101(), "TI CC1101 with FEC, CRC and a length byte, not whitened", "TI's example"},
        {"802.15.4g", ieee_802_15_4g(), "IEEE 802.15.4g FSK, non-recursive and interleaved", "the standard's example"},
        {"sbas", navigation("sbas", 250, {"53", "9A", "C6"}), "SBAS; the payload starts with the marker", code_only},
        {"gps-cnav", navigation("gps-l2c", 300, {"8B"}), "GPS CNAV; the payload starts with the marker", code_only},
        {"lms6", lms6(), "The LMS6 radiosonde", "a description only"},
        {"lev-1", lev_1(), "The lunar rover LEV-1", "a recording"},
    };
    // clang-format on
}

} // namespace

const std::vector<FramePreset>& frame_presets()
{
    static const std::vector<FramePreset> all = make_presets();
    return all;
}

FrameFormat frame_preset(std::string_view name)
{
    if (const FramePreset* row = find_row(frame_presets(), name))
        return FrameFormat(row->parts);
    refuse("there is no frame format named '", name, "'; give one of ", names_of(frame_presets()));
}

} // namespace gr::convcode
