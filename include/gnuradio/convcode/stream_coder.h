// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/frame_coder.h>

#include <string>
#include <variant>
#include <vector>

namespace gr::convcode {

//! Something that holds from an output item on, such as a lock.
struct StreamEvent {
    std::uint64_t position; //!< in output items since the stream began
    std::string key;
    std::variant<bool, std::int64_t, double, std::string> value;
};

//! The key of the events that give a locking decoder's estimate of the channel's bit error rate.
inline constexpr const char* channel_ber_key = "channel_ber";

//! No stream gets this far, and the symbols before this bit can still be counted in 64 bits.
inline constexpr std::uint64_t farthest_bit = std::uint64_t{1} << 59;

//! Coders append to this; the caller empties it when it likes.
struct StreamOutput {
    std::vector<std::uint8_t> bytes;  //!< the output items
    std::vector<std::uint64_t> marks; //!< an output position for each call of mark(), in order
    std::vector<StreamEvent> events;  //!< in order of position
    std::vector<std::size_t> dropped_marks; //!< indices of `marks` whose items gave no output
    std::vector<std::string> warnings;

    //! Room for `count` more bytes.
    std::uint8_t* grow(std::size_t count)
    {
        bytes.resize(bytes.size() + count);
        return bytes.data() + bytes.size() - count;
    }
};

/*!
 * An encoder or decoder of an endless stream. Its output does not depend on how the input is split
 * between calls. An object serves one thread at a time.
 */
class CONVCODE_CORE_API StreamCoder {
public:
    virtual ~StreamCoder() = default;

    virtual Ports ports() const = 0;
    //! Whether push() gives all the output of each item at once.
    virtual bool is_immediate() const { return false; }
    //! Takes input. Output may be put off until drain(), so that work is done in large batches.
    virtual void push(const void* in, std::size_t items, StreamOutput& out) = 0;
    //! Gives all output that needs no more input.
    virtual void drain(StreamOutput& /*out*/) {}
    //! Gives what is held back too, as well as it can be decided now. The stream goes on.
    virtual void flush(StreamOutput& out) { drain(out); }
    /*!
     * Gives the rest and makes ready for a new stream. With `whole_bytes`, input that can be the
     * padding of a last byte is not decoded.
     */
    virtual void finish(StreamOutput& out, bool whole_bytes) = 0;
    //! Makes ready for a new stream, and gives nothing of the old one.
    virtual void restart()
    {
        StreamOutput unwanted;
        finish(unwanted, false);
    }
    //! Asks where the next input item lands in the output. The answer comes no later than it does.
    virtual void mark(StreamOutput& out) = 0;

    //! Restarts the puncturing with this pattern at the next input item, which starts payload bit
    //! number `bit` if that is given.
    virtual void set_puncturing(const Puncturing& puncturing, std::optional<std::uint64_t> bit) = 0;
    //! Input items still to come before payload bit number `bit`; 0 if it is here or has passed.
    virtual std::uint64_t items_before(std::uint64_t bit) const = 0;
    /*!
     * Items may have been lost, and the next is the first of a pattern. Returns whether a new
     * stream has begun, as after finish(), so that marks count from 0.
     */
    virtual bool realign(StreamOutput& out, bool whole_bytes)
    {
        finish(out, whole_bytes);
        return true;
    }
};

} // namespace gr::convcode
