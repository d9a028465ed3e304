// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"
#include "core/standards/lookup.h"

#include <gnuradio/convcode/presets.h>

namespace gr::convcode {
namespace {

std::string letters_and_digits(std::string_view name)
{
    std::string kept = lower_case(name);
    const auto is_punctuation = [](unsigned char letter) { return !std::isalnum(letter); };
    kept.erase(std::remove_if(kept.begin(), kept.end(), is_punctuation), kept.end());
    return kept;
}

} // namespace

const std::vector<CrcPreset>& crc_presets()
{
    constexpr bool reflected = true;
    // Width, polynomial without its top bit, initial value, final XOR.
    static const std::vector<CrcPreset> all = {
        {"crc-8", {8, 0x07}},
        {"crc-8-lte", {8, 0x9B}},
        {"crc-16-arc", {16, 0x8005, 0, 0, reflected}},
        {"crc-16-cc1101", {16, 0x8005, 0xFFFF}},
        {"crc-16-ccitt-false", {16, 0x1021, 0xFFFF}},
        {"crc-16-ccsds", {16, 0x1021, 0xFFFF}},
        {"crc-16-genibus", {16, 0x1021, 0xFFFF, 0xFFFF}},
        {"crc-16-kermit", {16, 0x1021, 0, 0, reflected}},
        {"crc-16-lte", {16, 0x1021}},
        {"crc-16-m17", {16, 0x5935, 0xFFFF}},
        {"crc-16-modbus", {16, 0x8005, 0xFFFF, 0, reflected}},
        {"crc-16-x25", {16, 0x1021, 0xFFFF, 0xFFFF, reflected}},
        {"crc-16-xmodem", {16, 0x1021}},
        {"crc-24a", {24, 0x864CFB}},
        {"crc-24b", {24, 0x800063}},
        {"crc-24q", {24, 0x864CFB}},
        {"crc-32", {32, 0x04C11DB7, 0xFFFFFFFF, 0xFFFFFFFF, reflected}},
        {"crc-32-bzip2", {32, 0x04C11DB7, 0xFFFFFFFF, 0xFFFFFFFF}},
        {"crc-32-mpeg2", {32, 0x04C11DB7, 0xFFFFFFFF}},
        {"crc-32c", {32, 0x1EDC6F41, 0xFFFFFFFF, 0xFFFFFFFF, reflected}},
        {"crc-40-gsm", {40, 0x0004820009, 0, 0xFFFFFFFFFF}},
        {"crc-64-xz", {64, 0x42F0E1EBA9EA3693, UINT64_MAX, UINT64_MAX, reflected}},
    };
    return all;
}

Crc crc_preset(std::string_view name)
{
    if (const CrcPreset* row = find_row(crc_presets(), name, letters_and_digits))
        return Crc(row->parameters);
    refuse("there is no CRC named '", name, "'; give a polynomial such as 0x11021, or one of ",
           names_of(crc_presets()));
}

} // namespace gr::convcode
