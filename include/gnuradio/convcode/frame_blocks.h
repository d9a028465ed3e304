// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/block.h>
#include <gnuradio/convcode/frames.h>

#include <atomic>
#include <deque>

namespace gr::convcode {

class BlockLife;

/*!
 * PDUs of payload bytes on port "in", channel bits out. A PDU that does not fit is dropped. If the
 * format's header has them, the entries "mode" and "sequence" of a PDU's metadata set those fields.
 */
class CONVCODE_API framer : public gr::block {
public:
    using sptr = std::shared_ptr<framer>;

    struct Options {
        bool packed = false;    //!< eight channel bits per byte
        bool pad = false;       //!< a short payload is filled with zeros
        bool fill = false;      //!< pseudo-random bits are sent while there is no PDU
        std::string length_tag; //!< if set, each frame is a tagged packet, in whole bytes if packed

        template <class Visit>
        static void each_option(Visit visit)
        {
            visit("packed", &Options::packed);
            visit("pad", &Options::pad);
            visit("fill", &Options::fill);
            visit("length_tag", &Options::length_tag);
        }
    };

    static sptr make(const FrameFormat& format, const Options& options);
    static sptr make(const FrameFormat& format) { return make(format, {}); }
    framer(const FrameFormat& format, Options options);
    ~framer() override;

    std::uint64_t dropped_frames() const { return dropped_; }
    //! PDUs that wait for room in the output. None is dropped, but a warning says when they pile
    //! up.
    std::uint64_t queued_frames() const { return queued_; }

    bool start() override;
    bool stop() override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    framer(const std::string& name, int item_size, const FrameFormat& format, Options options,
           bool modulates);

    virtual void forget_stream();
    //! Completes the burst that starts at this output item, and gives the number of its items.
    virtual std::size_t end_burst(std::uint64_t position);
    //! Writes output items that are made from `bits_`, and gives their number.
    virtual std::size_t give(void* out, std::size_t room);

    FrameSender sender_;
    std::vector<std::uint8_t> bits_;
    const bool sends_bursts_;

private:
    void take(const pmt::pmt_t& pdu);
    void set_mode_for(const pmt::pmt_t& metadata);
    bool refill(std::uint64_t position);
    std::size_t bits_per_item() const { return options_.packed ? 8 : 1; }

    std::unique_ptr<BlockLife> life_;
    Options options_;
    FrameFormat format_;
    std::deque<std::pair<pmt::pmt_t, std::vector<std::uint8_t>>> waiting_; // metadata and payload
    std::size_t given_ = 0;                                                // of bits_
    std::atomic<std::uint64_t> dropped_ = 0, queued_ = 0;
    std::uint64_t long_queue_ = 1000; // the length that is next worth a warning
};

/*!
 * Soft symbols in, and a PDU for each good frame on port "out". Frames that fail go to port
 * "failed". The metadata holds the fields of ReceivedFrame.
 */
class CONVCODE_API deframer : public gr::block {
public:
    using sptr = std::shared_ptr<deframer>;

    static sptr make(const FrameFormat& format, const DeframerOptions& options = {});
    static sptr make(const std::vector<FrameFormat>& formats, const DeframerOptions& options = {});
    deframer(const FrameFormat& format, const DeframerOptions& options);
    deframer(const std::vector<FrameFormat>& formats, const DeframerOptions& options);
    ~deframer() override;

    //! Counts since the stream began.
    std::uint64_t good_frames() const { return good_; }
    std::uint64_t failed_frames() const { return failed_; }

    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    deframer(const std::string& name, int item_size, std::shared_ptr<FrameReceiver> receiver);

    virtual void forget_stream();
    //! `first` is the number of in[0] in the stream.
    virtual void push(const void* in, std::uint64_t first, int items,
                      std::vector<ReceivedFrame>& frames);
    virtual void publish(ReceivedFrame frame);

    const std::shared_ptr<FrameReceiver> receiver_;

private:
    bool input_has_ended(std::optional<int> items_left = {});
    void receive(const void* in, int items, bool ends);

    std::unique_ptr<BlockLife> life_;
    int held_ = 0;                           // items that were read, but are still in the buffer
    std::optional<ItemType> unchecked_type_; //!< of soft symbols, until a warning has been given
    std::atomic<std::uint64_t> good_ = 0, failed_ = 0;
};

} // namespace gr::convcode
