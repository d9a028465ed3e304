// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"
#include "core/standards/lookup.h"

#include <gnuradio/convcode/frame_presets.h>

namespace gr::convcode {

const std::vector<ScramblerPreset>& scrambler_presets()
{
    constexpr bool reflected = true, self_synchronising = true, v35 = true;
    // The polynomial, and the first bits of the sequence.
    static const std::vector<ScramblerPreset> all = {
        {"ccsds", {0x1A9, 0xFF}},
        {"ccsds-17", {0x24001, 0x038E3}},
        {"cc1101", {0x221, 0x1FF, reflected}},
        {"dvb", {0x8003, 0x01FB}},
        {"802.15.4g", {0x221, 0x01E}},
        {"g3ruh", {0x21001, 0, !reflected, {}, self_synchronising}},
        {"iess-308", {0x100009, 0, !reflected, {}, self_synchronising, v35}},
    };
    return all;
}

Scrambler scrambler_preset(std::string_view name)
{
    if (const ScramblerPreset* row = find_row(scrambler_presets(), name))
        return row->scrambler;
    refuse("there is no scrambler named '", name, "'; give a Scrambler, or one of ",
           names_of(scrambler_presets()));
}

} // namespace gr::convcode
