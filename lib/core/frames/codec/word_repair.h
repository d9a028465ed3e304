// SPDX-License-Identifier: GPL-3.0-or-later
// Joint decoding: the checks and the inner code help each other to a word that passes.
//
// Reed-Solomon words that pass are pinned, and the frame is decoded again (Paaske, "Improved
// decoding for a concatenated coding system recommended by CCSDS", 1990). The others are tried with
// their least reliable bytes erased (Forney, "Generalized minimum distance decoding", 1966), and
// then on the next best paths (Seshadri and Sundberg, 1994).
#pragma once

#include "core/frames/budget.h"
#include "core/frames/codec/inner_code.h"

namespace gr::convcode {

class WordRepair {
public:
    WordRepair(const FrameLayout& layout, InnerCode& inner) : layout_(layout), inner_(inner) {}

    //! Starts on a new frame, with the checks alone. True if all pass.
    bool check(const FrameShape& shape, const Bits& window);
    //! Goes on from a check() that failed, on up to `most_paths` paths, and says what it took.
    FrameMethod repair(double effort, std::size_t most_paths, Allowance& work, double share);

    //! With the parts corrected that have passed.
    const Bits& word() const { return word_; }
    //! The window from which the last part came, and the likeliest one with the same bits pinned.
    const Bits& window() const { return window_; }
    const Bits& best_window() const { return best_window_; }
    //! The paths after the likeliest that were tried.
    std::size_t paths_tried() const { return paths_tried_; }
    //! A bound on the chance that Reed-Solomon would have passed a wrong word as easily.
    double doubt() const { return doubt_; }

private:
    bool is_whole() const;
    bool try_part(std::size_t part, const std::vector<int>& erasures = {});
    bool try_path(const Bits& window);
    bool try_erasures(PathList& list);
    bool try_list(PathList& list, Allowance& work, double share);
    void pay(const PathList& list, Allowance& work);
    std::vector<std::int8_t> known_bits() const;

    const FrameLayout& layout_;
    InnerCode& inner_;
    const FrameShape* shape_ = nullptr;
    Bits word_, window_, best_window_;
    Bits trial_, last_trial_, corrected_;
    std::vector<bool> passed_; //!< for each part: a Reed-Solomon word, or the whole under a CRC
    double doubt_ = 0;
    std::size_t paths_tried_ = 0, tries_ = 0, paid_tries_ = 0;
    double paid_for_list_ = 0;
};

} // namespace gr::convcode
