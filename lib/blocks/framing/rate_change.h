// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/puncturing.h>
#include <gnuradio/logger.h>

#include <pmt/pmt.h>

#include <deque>
#include <optional>

namespace gr::convcode {

//! The name of the tag, the metadata entry and the message port that change the puncturing.
const pmt::pmt_t& puncture_key();

struct RateChange {
    Puncturing puncturing;
    std::optional<std::uint64_t> bit; //!< unset means at once
    bool came_with_data = false;      //!< in a tag or in metadata
};

//! Changes that wait for their bit, earliest first.
class RateChanges {
public:
    explicit RateChanges(gr::logger_ptr logger) : logger_(std::move(logger)) {}

    void add(RateChange change);
    /*!
     * From a pattern, a pair (pattern . bit), a pair ("puncture" . pattern) or a dictionary with
     * "pattern" and "bit". Anything else draws a warning.
     */
    void add(const pmt::pmt_t& request, bool came_with_data = false);

    const RateChange* next() const { return waiting_.empty() ? nullptr : &waiting_.front(); }
    RateChange take();

    void begin_with(std::optional<Puncturing> puncturing) { chosen_ = std::move(puncturing); }
    //! Undoes what the last run's data has asked for. Returns the puncturing to go back to, if any.
    std::optional<Puncturing> restart();

private:
    std::optional<Puncturing> chosen_; // the last one that did not come with the data
    bool follows_data_ = false;
    gr::logger_ptr logger_;
    std::deque<RateChange> waiting_;
};

//! The tag value that tells the far end. A packed stream cannot mark a bit, so it names it.
pmt::pmt_t announcement(const Puncturing& puncturing, std::optional<std::uint64_t> bit);

//! An integer of either of PMT's kinds, unless it is negative.
std::optional<std::uint64_t> to_count(const pmt::pmt_t& value);

} // namespace gr::convcode
