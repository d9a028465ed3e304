// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/coding_block.h>

#include <deque>

namespace gr::convcode {

class BlockLife;
class FrameRunner;

/*!
 * The block behind every PDU encoder and decoder, with ports "in", "out" and "puncture". Metadata
 * is kept and gains the frame's report. A PDU that cannot be coded is dropped with a warning.
 */
class CONVCODE_API pdu_block : public gr::block {
public:
    using sptr = std::shared_ptr<pdu_block>;

    //! `packed` and `packed_coded` are as in Framing.
    pdu_block(const std::string& name, std::shared_ptr<FrameCoder> coder, bool packed,
              std::optional<bool> packed_coded = {});
    ~pdu_block() override;

    //! From the first PDU that starts at or after payload bit number `bit`, or from the next.
    void set_puncturing(const Puncturing& puncturing, std::optional<std::uint64_t> bit = {});
    std::uint64_t dropped_frames() const;

    bool start() override;
    bool stop() override;

private:
    void code_waiting();
    pmt::pmt_t code_pdu(const pmt::pmt_t& pdu);

    std::unique_ptr<FrameRunner> runner_;
    std::unique_ptr<BlockLife> life_;
    std::deque<pmt::pmt_t> waiting_; // PDUs; more than one only after a stop has ended long work
    pmt::pmt_t announced_;           // the puncturing that an encoder was last told to use
    bool warned_of_input_ = false;
    mutable std::mutex mutex_;
};

} // namespace gr::convcode
