// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/viterbi.h>

namespace gr::convcode {

/*!
 * Decodes an endless stream a frame at a time, for callers that cannot take output late. Each
 * frame is decoded between the end of the one before and, if the caller has it, the start of the
 * next. The puncturing restarts with each frame.
 */
class CONVCODE_CORE_API FrameInStream {
public:
    struct Length {
        std::size_t payload_bits;
        std::size_t items; //!< from one frame's start to the next's
    };

    FrameInStream(const Code& code, const ViterbiOptions& options);

    //! Items after a frame that decode() reads when it looks ahead.
    std::size_t items_ahead(Length length) const;
    void decode(const void* in, Length length, bool look_ahead, std::uint8_t* out);

private:
    Code code_;
    ItemType input_type_;
    std::size_t margin_; // steps
    FrameViterbi from_start_, midstream_;
    bool holds_start_ = true;
    std::vector<float> soft_, scratch_;
    std::vector<std::uint8_t> bits_;
};

} // namespace gr::convcode
