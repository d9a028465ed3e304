// SPDX-License-Identifier: GPL-3.0-or-later
// Decodes the symbols of one frame, and judges whether the result is true; see margins.h.
#pragma once

#include "core/frames/codec/attempt.h"
#include "core/frames/codec/word_repair.h"
#include "core/frames/codec/marker_fit.h"

namespace gr::convcode {

//! How sure it is that a frame was sent where none has passed.
enum class Presence { none, possible, likely, sure };

class FrameCodec {
public:
    FrameCodec(const FrameLayout& layout, const std::vector<MarkerPattern>& patterns,
               double effort);

    //! Symbols before a frame that an attempt needs, and those after it if it looks ahead.
    std::size_t lead_symbols() const { return inner_.lead_symbols(); }
    std::size_t lookahead_symbols(const FrameShape& shape) const;
    double most_marker_evidence() const { return marker_.most_evidence(); }
    //! Forgets the stream so far.
    void restart() { saved_paths_ = 0; }

    //! The plain way: the code's decoder, and then the checks.
    Verdict decode(const Attempt& attempt);

    // These follow a decode(), while its symbols are still there.
    Presence presence();
    //! From 0, for a marker that other data would not give, to 1 for one that barely counts.
    double marker_weakness();
    //! Whether the symbols say enough for repair() to have a chance.
    bool can_be_saved();
    //! The joint way. Its list of paths may take this share of the work that is left.
    Verdict repair(Allowance& work, double share);
    //! The frame that was accepted, or else the best guess.
    ReceivedFrame frame();
    //! All the bits of that frame, as they were sent.
    Bits sent_bits();
    Tentative tentative();

    //! The same as presence(), for a frame of which only the marker could be read.
    Presence presence_of_marker(const Attempt& attempt);

private:
    void assess(Reading& reading);
    const Reading& plain();
    Verdict judge(FrameMethod method);
    double marker_evidence();
    double surplus(const Reading& reading, std::size_t free_bits);
    bool beats_noise();
    bool beats_other_data();
    bool beats_chance();
    bool is_cut_off(const Reading& reading) const;
    double paths_per_frame() const;

    const FrameLayout& layout_;
    const double effort_;
    InnerCode inner_;
    WordRepair repair_;
    MarkerFit marker_;
    double saved_paths_ = 0;

    Attempt attempt_;
    FrameMethod method_ = FrameMethod::failed;
    Reading plain_, judged_, best_;
    bool is_plain_assessed_ = false;
    std::optional<double> marker_evidence_;
};

} // namespace gr::convcode
