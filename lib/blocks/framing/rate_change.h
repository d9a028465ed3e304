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
    void add(const pmt::pmt_t& request);

    const RateChange* next() const { return waiting_.empty() ? nullptr : &waiting_.front(); }
    RateChange take();

private:
    gr::logger_ptr logger_;
    std::deque<RateChange> waiting_;
};

//! The tag value that tells the far end. A packed stream cannot mark a bit, so it names it.
pmt::pmt_t announcement(const Puncturing& puncturing, std::optional<std::uint64_t> bit);

//! An integer of either of PMT's kinds, unless it is negative.
std::optional<std::uint64_t> to_count(const pmt::pmt_t& value);

} // namespace gr::convcode
