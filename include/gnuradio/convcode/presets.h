// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/code.h>
#include <gnuradio/convcode/crc.h>
#include <gnuradio/convcode/interleaving.h>

#include <string>
#include <vector>

namespace gr::convcode {

struct Preset {
    std::string name;
    Code code;
    Termination termination; //!< the usual one
    std::string source;
    std::size_t frame_bits = 0; //!< the usual payload; 0 if there is none
    std::string checked = {};   //!< what the code was compared with
    std::string alias_of = {};  //!< the preset whose code an alias reuses
};

CONVCODE_CORE_API const std::vector<Preset>& presets();
//! Systems that reuse the code of a preset, each with its own termination and frame length.
CONVCODE_CORE_API const std::vector<Preset>& preset_aliases();

//! The code of that preset or alias, in any letter case.
CONVCODE_CORE_API Code preset(std::string_view name);

struct InterleaverPreset {
    std::string name;
    Reordering order;
    std::string source;
    std::string checked; //!< what the order was compared with
};

CONVCODE_CORE_API const std::vector<InterleaverPreset>& interleaver_presets();

//! In any letter case. Only "dab-time" has a choice of `frame_bits`, the coded bits of a frame.
CONVCODE_CORE_API Reordering interleaver_preset(std::string_view name, std::size_t frame_bits = 0);

struct CrcPreset {
    std::string name;
    Crc::Parameters parameters;
};

CONVCODE_CORE_API const std::vector<CrcPreset>& crc_presets();

//! Letter case and punctuation do not matter: "crc-16-x25" is also "CRC-16/X-25".
CONVCODE_CORE_API Crc crc_preset(std::string_view name);

} // namespace gr::convcode
