// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/frames.h>

namespace gr::convcode {

struct FramePreset {
    std::string name;
    FrameParts parts;
    std::string source;
    std::string checked; //!< what the format was compared with
};

CONVCODE_CORE_API const std::vector<FramePreset>& frame_presets();
//! In any letter case.
CONVCODE_CORE_API FrameFormat frame_preset(std::string_view name);

struct ScramblerPreset {
    std::string name;
    Scrambler scrambler;
};

CONVCODE_CORE_API const std::vector<ScramblerPreset>& scrambler_presets();
CONVCODE_CORE_API Scrambler scrambler_preset(std::string_view name);

} // namespace gr::convcode
