// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/frames.h>

namespace gr::convcode {

struct FramePreset {
    std::string name;
    FrameParts parts;
    std::string source;
    std::string checked; //!< what the format was compared with
};

const std::vector<FramePreset>& frame_presets();
//! In any letter case.
FrameFormat frame_preset(std::string_view name);

struct ScramblerPreset {
    std::string name;
    Scrambler scrambler;
};

const std::vector<ScramblerPreset>& scrambler_presets();
Scrambler scrambler_preset(std::string_view name);

} // namespace gr::convcode
