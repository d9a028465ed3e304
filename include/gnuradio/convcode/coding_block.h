// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/block.h>
#include <gnuradio/convcode/stream_coder.h>

#include <chrono>
#include <memory>
#include <mutex>
#include <optional>

namespace gr::convcode {

//! How a block cuts and packs its streams. No frame_bits or length_tag means an endless stream.
struct Framing {
    std::size_t frame_bits = 0;
    std::string length_tag;
    bool packed = false;              //!< payload bits come eight per byte, MSB first
    std::optional<bool> packed_coded; //!< the same for hard coded bits; follows `packed` if unset
    bool complex_input = false;       //!< each input item is two soft values, I and then Q
    //! A Viterbi decoder asks for an input buffer of 2^18 items, which makes a flowgraph several
    //! times faster. Behind a source that never waits, it also adds that much delay.
    bool large_buffers = true;
    //! A stream decoder gives out all that it holds after this many seconds without input, if not
    //! 0,
    double flush_after = 0;
    //! and after each item with a tag of this key, if not empty.
    std::string flush_tag = "tx_eob";
    //! A frame, a puncturing pattern or a round of delay lines starts at each tag with this key.
    std::string restart_tag = {};

    bool has_frames() const { return frame_bits != 0 || !length_tag.empty(); }

    template <class Visit>
    static void each_option(Visit visit)
    {
        visit("frame_bits", &Framing::frame_bits);
        visit("length_tag", &Framing::length_tag);
        visit("packed", &Framing::packed);
        visit("packed_coded", &Framing::packed_coded);
        visit("complex_input", &Framing::complex_input);
        visit("large_buffers", &Framing::large_buffers);
        visit("flush_after", &Framing::flush_after);
        visit("flush_tag", &Framing::flush_tag);
        visit("restart_tag", &Framing::restart_tag);
    }
};

//! What a block codes with.
struct Coders {
    std::shared_ptr<FrameCoder> frames;
    //! If set, this does the coding, and `frames`, if set too, only says how long frames are.
    std::shared_ptr<StreamCoder> stream;
    //! Offers a second output of floats that holds the latest channel BER estimate.
    bool has_ber_output = false;
    //! The coder is so fast that the scheduler would bound it, unless buffers are large.
    bool outruns_scheduler = false;
    //! The first puncturing, unless `frames` has a code that tells it.
    std::optional<Puncturing> puncturing = {};
};

class BlockLife;
class Framer;
class InputTimers;
class Outbox;

/*!
 * The block behind every streaming encoder and decoder: it frames, packs, moves tags, and gives out
 * what is held back when the stream ends.
 *
 * A tag with the key "puncture", or a message on the port of that name, changes the puncturing. Its
 * value is a pattern, or a pair of a pattern and the payload bit from which it holds.
 */
class CONVCODE_API coding_block : public gr::block {
public:
    using sptr = std::shared_ptr<coding_block>;

    coding_block(const std::string& name, const Coders& coders, const Framing& framing);
    ~coding_block() override;

    //! From payload bit number `bit`, or from the next input. With frames, from the next to start.
    void set_puncturing(const Puncturing& puncturing, std::optional<std::uint64_t> bit = {});
    //! Frames that were malformed, or that the decoder gave up on.
    std::uint64_t dropped_frames() const;

    bool check_topology(int inputs, int outputs) override;
    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    //! Whether frames of this termination go through a StreamCoder. Throws if the two do not fit.
    static bool runs_as_stream(Termination termination, const Framing& framing, ItemType sent_type);

private:
    void code(const void* in, int items);
    void take_input(const void* in, std::size_t items);
    //! Their offsets count coder items from the first of `items`.
    std::vector<gr::tag_t> tags_of_input(std::size_t items);
    int give_output(int room, gr_vector_void_star& output_items);
    bool input_has_ended(int items_seen);

    Ports ports_;
    bool unpacks_input_, wants_large_buffers_;
    std::size_t values_per_item_; // coder items in one item of the input stream
    pmt::pmt_t length_key_, flush_key_, restart_key_;
    std::unique_ptr<BlockLife> life_;
    std::unique_ptr<InputTimers> timers_;
    std::unique_ptr<Outbox> outbox_;
    std::unique_ptr<Framer> framer_;
    std::vector<std::uint8_t> unpacked_;
    bool finished_ = false, interrupted_ = false;
    bool warned_of_input_ = false, warned_of_lengths_ = false;
    float channel_ber_ = 0.5F;
    mutable std::mutex mutex_;
};

} // namespace gr::convcode
