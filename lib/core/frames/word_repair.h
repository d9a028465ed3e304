// SPDX-License-Identifier: GPL-3.0-or-later
// Joint decoding: the checks and the inner code help each other to a word that passes.
//
// Reed-Solomon words that pass are pinned, and the frame is decoded again (Paaske, "Improved
// decoding for a concatenated coding system recommended by CCSDS", 1990). The others are tried with
// their least reliable bytes erased (Forney, "Generalized minimum distance decoding", 1966), and
// then on the next best paths (Seshadri and Sundberg, 1994).
#pragma once

#include "core/frames/inner_code.h"

namespace gr::convcode {

class WordRepair {
public:
    WordRepair(const FrameLayout& layout, InnerCode& inner) : layout_(layout), inner_(inner) {}

    //! Starts on a new frame, with the checks alone. True if all pass.
    bool check(const Bits& window);
    //! Goes on from a check() that failed, and says what it took.
    FrameMethod repair(double effort);

    //! With the parts corrected that have passed.
    const Bits& word() const { return word_; }
    //! The window from which the last part came.
    const Bits& window() const { return window_; }
    //! A bound on the chance that Reed-Solomon would have passed a wrong word as easily.
    double doubt() const { return doubt_; }

private:
    bool is_whole() const;
    bool try_part(std::size_t part, const std::vector<int>& erasures = {});
    bool try_path(const Bits& window);
    bool try_erasures(PathList& list);
    std::vector<std::int8_t> known_bits() const;

    const FrameLayout& layout_;
    InnerCode& inner_;
    Bits word_, window_;
    Bits trial_, last_trial_;
    std::vector<bool> passed_; //!< for each part: a Reed-Solomon word, or the whole under a CRC
    double doubt_ = 0, tries_ = 0;
};

} // namespace gr::convcode
