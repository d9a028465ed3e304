// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/crc.h>
#include <gnuradio/convcode/stream_coder.h>

namespace gr::convcode {

struct ViterbiOptions {
    ItemType input_type = ItemType::float32;
    bool nrzm = false;
    std::optional<std::uint64_t> start_state = 0; //!< unset if unknown; not for tail-biting
    std::optional<std::uint64_t> end_state;       //!< of a truncated frame, if known
    //! Payload items from the start of each frame: a value pins the item, and -1 leaves it free.
    std::vector<int> known_bits;
    bool wrap_around = false;  //!< tail-biting in two passes, without the proof that it is the best
    std::size_t traceback = 0; //!< steps; 0 lets it follow the code and the erasures
    bool low_latency = false; //!< a stream holds back little more than the traceback, but is slower
    int threads = 1;
    bool carry_state = false; //!< each frame starts in the state where the last one ended
    bool check_fit = true;    //!< warns of input that fits no better than noise
    //! For ListViterbi and the blocks: the CRC that ends each payload, and the most paths to try.
    std::optional<Crc> check = {};
    std::size_t list_size = 0; //!< 0 lets it follow the CRC's width

    template <class Visit>
    static void each_option(Visit visit)
    {
        visit("input_type", &ViterbiOptions::input_type);
        visit("nrzm", &ViterbiOptions::nrzm);
        visit("start_state", &ViterbiOptions::start_state);
        visit("end_state", &ViterbiOptions::end_state);
        visit("known_bits", &ViterbiOptions::known_bits);
        visit("wrap_around", &ViterbiOptions::wrap_around);
        visit("traceback", &ViterbiOptions::traceback);
        visit("low_latency", &ViterbiOptions::low_latency);
        visit("threads", &ViterbiOptions::threads);
        visit("check_fit", &ViterbiOptions::check_fit);
        visit("check", &ViterbiOptions::check);
        visit("list_size", &ViterbiOptions::list_size);
    }
};

//! Viterbi decoding of frames. "streaming" frames are truncated ones that may be of any length.
class CONVCODE_CORE_API FrameViterbi : public CodeFrameCoder {
public:
    FrameViterbi(Code code, Termination termination, ViterbiOptions options = {});
    ~FrameViterbi() override;

    Ports ports() const override;
    std::size_t coded_items(std::size_t payload_bits) const override;
    void check_length(std::size_t payload_bits) const override;
    void set_puncturing(const Puncturing& puncturing) override;
    std::optional<FitModel> fit_model() const override;
    void restart() override;
    void process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                 FrameReport* reports) override;

private:
    class Impl;
    std::unique_ptr<Impl> impl_;
};

//! Viterbi decoding of an endless stream in constant memory.
CONVCODE_CORE_API std::unique_ptr<StreamCoder>
make_stream_viterbi(const Code& code, const ViterbiOptions& options = {});

struct SyncOptions {
    std::vector<Puncturing> puncturings; //!< those that may be on the air; the code's own if empty
    bool qpsk = false;                //!< symbols are I, Q pairs, which may be rotated or swapped
    bool drop_unlocked = false;       //!< gives no output while there is no lock
    std::optional<int> rotation = {}; //!< degrees, if known; 180 is inverted
    std::optional<bool> swapped = {}; //!< whether I and Q have changed places, if known

    template <class Visit>
    static void each_option(Visit visit)
    {
        visit("puncturings", &SyncOptions::puncturings);
        visit("qpsk", &SyncOptions::qpsk);
        visit("drop_unlocked", &SyncOptions::drop_unlocked);
        visit("rotation", &SyncOptions::rotation);
        visit("swapped", &SyncOptions::swapped);
    }
};

/*!
 * A stream decoder that finds and follows alignment, puncturing and polarity by itself.
 *
 * Its events are "lock" (bool) and, with each new lock, "alignment" (input symbols before a start
 * of the pattern, modulo the period), "pattern", "inverted" and, for QPSK, "rotation" (degrees) and
 * "swapped". If another reading fits every stream as well, it takes the plainest, and "ambiguous"
 * lists what it had to assume. While locked it gives "channel_ber" now and then.
 */
CONVCODE_CORE_API std::unique_ptr<StreamCoder>
make_locking_viterbi(const Code& code, const SyncOptions& sync = {},
                     const ViterbiOptions& options = {});

//! Steps that the decoder looks ahead before it decides, for this code and its puncturing.
CONVCODE_CORE_API std::size_t traceback_depth(const Code& code);

//! One frame of soft values, to a bit per byte.
CONVCODE_CORE_API std::vector<std::uint8_t>
viterbi(const Code& code, const std::vector<float>& soft,
        Termination termination = Termination::terminated);

} // namespace gr::convcode
