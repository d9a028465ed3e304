// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::convcode::kernels {

//! A stretch of a repeating pattern.
struct PatternPart {
    const std::uint8_t* masks; //!< bit j of masks[i] says whether position i + j is sent
    std::size_t period;        //!< of masks; at least 8
    std::size_t phase;
    std::size_t count; //!< positions
    std::size_t sent;  //!< of those, how many are sent

    void advance(std::size_t positions, std::size_t sent_among_them)
    {
        phase += positions;
        phase -= phase >= period ? period : 0;
        count -= positions;
        sent -= sent_among_them;
    }
};

void compress_bytes(PatternPart part, const std::uint8_t* in, std::uint8_t* out);
void compress_floats(PatternPart part, const float* in, float* out);
void expand_bytes(PatternPart part, const std::uint8_t* in, std::uint8_t* out,
                  std::uint8_t erasure);
void expand_floats(PatternPart part, const float* in, float* out);

} // namespace gr::convcode::kernels
