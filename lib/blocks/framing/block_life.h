// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/convcode/runtime.h>

#include <boost/thread/thread.hpp>

#include <chrono>
#include <optional>
#include <utility>

namespace gr::convcode {

//! Ends a coder's work when the flowgraph is being stopped or locked.
struct Stopped : std::runtime_error {
    Stopped() : std::runtime_error("the flowgraph was stopped while it was being decoded") {}
};

//! Tells a new run from the end of a lock(), and lets a stop end long work.
class BlockLife {
public:
    /*!
     * For start(), which GNU Radio also calls at unlock(). True if a new stream begins: the block
     * has new buffers, and the last run came to its end or left input behind. After any other stop
     * the stream goes on.
     */
    bool starts_again(const gr::block& block)
    {
        asked_to_stop_.reset();
        const bool has_new_buffers = buffers_.lock() != block.detail();
        buffers_ = block.detail();
        return std::exchange(cannot_go_on_, false) && has_new_buffers;
    }

    //! For stop().
    void stops(const gr::block& block)
    {
        const gr::block_detail_sptr detail = block.detail();
        cannot_go_on_ = detail && detail->done();
        if (detail && detail->ninputs() > 0) {
            const gr::thread::scoped_lock lock(*detail->input(0)->mutex());
            cannot_go_on_ |= detail->input(0)->items_available() > 0;
        }
    }

    //! While the result lives, coders throw Stopped soon after the flowgraph is told to stop.
    InterruptScope watch_for_stop()
    {
        return InterruptScope([this] {
            // Nearly all work ends within this time, and so a lock() does not disturb it.
            constexpr std::chrono::milliseconds grace(400);
            if (!boost::this_thread::interruption_requested())
                return;
            const auto now = std::chrono::steady_clock::now();
            asked_to_stop_ = asked_to_stop_.value_or(now);
            if (now - *asked_to_stop_ > grace)
                throw Stopped();
        });
    }

private:
    std::weak_ptr<gr::block_detail> buffers_;
    bool cannot_go_on_ = false;
    std::optional<std::chrono::steady_clock::time_point> asked_to_stop_;
};

} // namespace gr::convcode
