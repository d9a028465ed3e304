// SPDX-License-Identifier: GPL-3.0-or-later
// How a format's marker looks on the air.
#pragma once

#include "core/frames/layout.h"

namespace gr::convcode {

//! The symbols that are the same in all frames of one phase.
struct MarkerPattern {
    std::size_t phase;
    std::vector<std::uint32_t> offsets; //!< from the frame's start, in order
    Bits bits;

    std::size_t size() const { return offsets.size(); }
};

/*!
 * One for each phase, and for each level of NRZ-M that does not just invert it. There are none if
 * the format has no marker, or one that shows only in the decoded bits: because it is scrambled,
 * changes, or is too short. Throws if such a marker cannot be found there either.
 */
std::vector<MarkerPattern> marker_patterns(const FrameLayout& layout);

//! Whether a marker in the decoded bits is so short that the CRC has to confirm it.
bool needs_confirming(const FrameLayout& layout);

} // namespace gr::convcode
