// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/bits.h"
#include "base/errors.h"
#include "core/standards/lookup.h"

#include <gnuradio/convcode/frame_presets.h>
#include <gnuradio/convcode/presets.h>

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

std::vector<FramePreset> make_presets()
{
    const std::string half = "034776C7272895B0", third = "25D5C0CE8990F6C9461BF79C";
    const std::string ccsds = "CCSDS 131.0-B", in_turbo = ccsds + ", 8,920 bits with the CRC",
                      satdump = "read: SatDump", code_only = "the code alone, against vectors";
    // clang-format off
    return {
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
        {"metop", concatenated("metop", 4, dual), "MetOp AHRPT", satdump},
        {"goes-lrit", concatenated("goes-lrit", 4, dual), "GOES LRIT", satdump},
        {"goes-hrit", concatenated("goes-hrit", 4, dual, nrzm), "GOES HRIT", satdump},
        {"voyager", voyager(), "Voyager, frames of 960 bytes", "a recording of Voyager 1"},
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
