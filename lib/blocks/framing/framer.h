// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/framing/frame_runner.h"
#include "blocks/framing/outbox.h"

namespace gr::convcode {

//! Feeds a coder from a stream, and fills an Outbox. It counts coder items, never packed ones.
class Framer {
public:
    virtual ~Framer() = default;

    //! A tag on the next item to be pushed.
    virtual void tag(const gr::tag_t& tag) = 0;
    virtual void push(const std::uint8_t* in, std::size_t items) = 0;
    //! Codes what can be coded without more input.
    virtual void drain() = 0;
    //! Gives what a stream decoder holds back too.
    virtual void flush() = 0;
    //! Codes the rest, and makes ready for a new stream.
    virtual void finish() = 0;
    //! The next item starts a frame or a pattern, whatever came before it.
    virtual void realign() = 0;
    //! Forgets everything, as the outbox has just done.
    virtual void restart() = 0;
    //! After Stopped has been thrown, makes ready to go on.
    virtual void recover() {}
    //! No more input may come, so any warning is due now.
    virtual void conclude() {}

    virtual RateChanges& changes() = 0;
    virtual std::uint64_t dropped_frames() const = 0;
};

//! A radio ends its burst at the item with this tag, so it goes to the last output of its item.
inline bool ends_burst(const gr::tag_t& tag)
{
    static const pmt::pmt_t key = pmt::mp("tx_eob");
    return pmt::eq(tag.key, key);
}

//! What both framers are made from. `values_per_item` is coder items per item of the input stream.
struct FramerSetup {
    const Coders& coders;
    const Framing& framing;
    std::size_t values_per_item;
    Outbox& outbox;
    gr::logger_ptr logger;
};

std::unique_ptr<Framer> make_stream_framer(const FramerSetup& setup);
std::unique_ptr<Framer> make_frame_framer(const FramerSetup& setup);

//! Coder items in the frame that a length tag announces. Throws if the value is not a length.
std::size_t tagged_length(const gr::tag_t& tag, std::size_t values_per_item);

} // namespace gr::convcode
