// SPDX-License-Identifier: GPL-3.0-or-later
// Decodes the symbols at one sighting of a marker, and judges whether the result is a true frame.
#pragma once

#include "core/frames/evidence.h"
#include "core/frames/marker_search.h"
#include "core/frames/word_repair.h"

namespace gr::convcode {

class FrameDecoder {
public:
    struct Attempt {
        const float* symbols; //!< in the order and polarity in which they were sent
        const MarkerPattern* marker;
        bool looks_ahead; //!< the symbols go on for lookahead_symbols()
        bool expected;    //!< it starts where the last frame ended
    };

    explicit FrameDecoder(const FrameLayout& layout);

    std::size_t lookahead_symbols(const FramePhase& phase) const
    {
        return inner_.lookahead_symbols(phase);
    }
    //! Whether the checks would also pass a frame that is inverted or shifted, or are too short.
    bool relies_on_marker() const { return marker_needed_ > 0; }

    //! The plain way: the code's decoder, and then the checks.
    ReceivedFrame decode(const Attempt& attempt);

    // These follow a decode() that failed, while its symbols are still there.
    //! Whether the symbols look enough like a frame to be worth repair(), or to count as one.
    bool is_promising();
    bool is_convincing();
    //! The joint way.
    ReceivedFrame repair(double effort);

private:
    const Fit& plain_fit();
    double surplus(const Fit& fit, std::size_t free_bits) const;
    double marker_support(const Fit& fit) const;
    double next_marker_support(const Fit& fit) const;
    double turbo_marker_support() const;
    bool has_faded(const Bits& coded) const;
    ReceivedFrame judge(FrameMethod method);
    ReceivedFrame failure();
    bool is_likely_repair(const Bits& coded, const Fit& fit, int changed_bytes);
    bool may_have_flipped(const Bits& window, const Bits& coded, const Fit& fit) const;
    bool may_have_slipped(const Bits& window) const;
    bool is_unmodulated(const Bits& window) const;

    const FrameLayout& layout_;
    InnerCode inner_;
    WordRepair repair_;
    bool passes_inverted_ = false;
    double marker_needed_ = 0;

    Attempt attempt_ = {};
    Bits plain_window_;
    std::optional<Fit> plain_fit_;
};

} // namespace gr::convcode
