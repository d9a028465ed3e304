// SPDX-License-Identifier: GPL-3.0-or-later
// The wrong frames that a check cannot see, because a fault turns one valid word into another.
//
// A CRC without a final xor, and Reed-Solomon, pass a word with zeros appended. If the CRC also
// starts from 0, it passes a word that is shifted over its zeros, and one of zeros alone. A
// Reed-Solomon word of 255 bytes stays one when it is inverted or rotated, also after CCSDS's
// scrambler.
#pragma once

#include "core/frames/codec/attempt.h"
#include "core/frames/codec/inner_code.h"
#include "core/frames/codec/marker_fit.h"

namespace gr::convcode {

//! Whether the format's only check passes a rotated word; and one that is shifted over its zeros.
bool passes_rotated(const FrameShape& shape);
bool passes_shifted(const FrameLayout& layout, const FrameShape& shape);
//! Whether these bits are sent as one level, apart from the first and last few.
bool is_one_level(const FrameLayout& layout, const Bits& sent);

//! Compares a frame that has passed its check with those from which a fault could have made it.
class Rivals {
public:
    //! `plain` is the decoder's own window, before any check corrected it.
    Rivals(const FrameLayout& layout, InnerCode& inner, MarkerFit& marker, const Attempt& attempt,
           const Reading& frame, const Bits& word, const Bits& plain);

    Verdict verdict() const;

private:
    bool is_constant() const;
    Verdict against_rotation() const;
    bool fits_better_flipped() const;
    bool shows_rotation_in_bits() const;
    Verdict against_shift() const;
    std::size_t zeros_at(bool the_end, std::size_t unit) const;
    double lack_of_zeros(bool at_end, std::size_t zeros, std::size_t unit) const;
    bool has_stray_marker(std::size_t unit, std::size_t most_bits) const;
    std::size_t doubtful_bits(std::size_t first) const;
    double lack_at_start() const;
    std::size_t symbols_in_last(std::size_t bits) const;

    const FrameLayout& layout_;
    InnerCode& inner_;
    MarkerFit& marker_;
    const Attempt& attempt_;
    const FrameShape& shape_;
    const Reading& frame_;
    const Bits &word_, &plain_;
    std::size_t word_start_; //!< in the window
};

} // namespace gr::convcode
