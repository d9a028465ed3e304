// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/frames.h>

#include <algorithm>
#include <deque>

namespace gr::convcode {

//! Frames that have failed. Each is held back while a good one may still turn out to be in its
//! place.
class Failures {
public:
    struct Failure {
        ReceivedFrame frame;
        std::int64_t start, end; //!< another frame that starts between these is the same failure
        std::int64_t last_rival; //!< a good frame that starts by then takes its place
        double rarity;           //!< of its marker
    };

    //! False if it is one that is known already.
    bool add(Failure failure)
    {
        end_ = std::max(end_, failure.end);
        for (Failure& other : held_)
            if (failure.start < other.end && other.start <= failure.last_rival) {
                const bool is_better =
                    failure.start <= other.last_rival && failure.rarity > other.rarity;
                if (is_better)
                    other = std::move(failure);
                return is_better;
            }
        if (failure.start < given_until_)
            return false;
        const auto later = std::find_if(held_.begin(), held_.end(), [&](const Failure& other) {
            return other.start > failure.start;
        });
        held_.insert(later, std::move(failure));
        return true;
    }

    //! No failure so far reaches beyond this time.
    std::int64_t end() const { return end_; }

    //! Gives those that no frame starting at `time` or later can replace.
    void release_before(std::int64_t time, std::vector<ReceivedFrame>& out)
    {
        for (; !held_.empty() && held_.front().last_rival < time; held_.pop_front()) {
            given_until_ = std::max(given_until_, held_.front().end);
            out.push_back(std::move(held_.front().frame));
        }
    }

    //! Gives those that come before a good frame, and drops the rest.
    void make_way_for(std::int64_t start, std::vector<ReceivedFrame>& out)
    {
        release_before(start, out);
        held_.clear();
        given_until_ = INT64_MIN;
    }

private:
    std::deque<Failure> held_;
    std::int64_t given_until_ = INT64_MIN, end_ = INT64_MIN;
};

} // namespace gr::convcode
