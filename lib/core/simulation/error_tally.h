// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/simulation/bit_history.h"

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/error_counts.h>

#include <deque>
#include <optional>

namespace gr::convcode {

/*!
 * Counts the errors in a decoded stream, whose delay and polarity it finds and follows.
 *
 * Decoded bits are examined in windows. While they match, the window before is counted. When they
 * stop matching, every delay is tried, and the slip is put where it leaves the fewest errors.
 * The counts do not depend on how the input is cut into pieces.
 */
class CONVCODE_CORE_API ErrorTally {
public:
    enum Stream : std::uint8_t { sent, decoded };

    explicit ErrorTally(const ErrorCounterOptions& options);

    void add(Stream stream, const std::uint8_t* items, std::size_t count);
    //! Marks a frame of the sent stream. Call it before the frame's bits are added.
    void add_frame(std::int64_t first_bit, std::int64_t bits);
    //! No more of this stream will come.
    void end(Stream stream);

    //! False while this stream is so far ahead of the other that it should wait.
    bool has_room(Stream stream) const;
    bool is_finished() const { return is_finished_; }
    const ErrorCounts& counts() const { return counts_; }
    //! The counts at each multiple of the interval, and at the finish. The caller removes them.
    std::deque<ErrorCounts>& readings() { return readings_; }

    /*!
     * Zeroes the counts, and leaves out the bits that are on their way through the link.
     * `not_yet_added` of those have been sent, but have not reached the tally.
     */
    void reset(std::int64_t not_yet_added);

private:
    struct Alignment {
        std::int64_t delay;
        bool inverted;
    };
    struct Window {
        std::int64_t first, last; //!< places in the decoded stream
        std::int64_t size() const { return last - first; }
    };
    struct Match {
        Alignment alignment;
        std::int64_t errors;
        double chance; //!< the errors that unrelated bits of the same weights would have
        bool is_significant() const;
    };
    struct Frame {
        std::int64_t first, last; //!< places in the sent stream
        bool is_bad = false;
    };

    static bool is_sound(const std::optional<Match>& found);
    Alignment alignment() const { return {counts_.delay, counts_.inverted}; }
    std::int64_t errors_in(Window window, Alignment alignment) const;
    std::optional<Match> match(Window window, Alignment alignment) const;
    std::optional<Match> best_match(Window window) const;

    bool has_used_up_the_sent() const;
    void advance();
    bool examine(Window window, bool is_last);
    void realign(Alignment next, std::int64_t last);
    std::int64_t place_of_slip(Alignment next, std::int64_t last) const;
    void count_up_to(std::int64_t last);
    Frame* frame_after(std::int64_t place);
    void pass_frames(std::int64_t first, std::int64_t last, bool is_bad);
    void finish(std::int64_t last);

    ErrorCounterOptions options_;
    BitHistory bits_[2];
    bool has_ended_[2] = {false, false};
    std::int64_t counted_ = 0, examined_ = 0; //!< places in the decoded stream
    std::int64_t start_ = 0;                  //!< sent bits before this place are left out
    std::int64_t misses_ = 0;                 //!< windows in a row that did not match
    bool was_aligned_ = false, is_finished_ = false;
    std::deque<Frame> frames_;
    ErrorCounts counts_;
    std::deque<ErrorCounts> readings_;
};

} // namespace gr::convcode
