// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channels.h"

#include <gnuradio/convcode/viterbi.h>

#include <algorithm>
#include <cmath>

namespace bench {
namespace cc = gr::convcode;

//! The payload bits of most rows.
constexpr std::size_t usual_bits = std::size_t{1} << 20;

//! A batch of frames on its way through a channel, and our decoder at its end.
class Link {
public:
    //! A quick run takes fewer frames, or a shorter stream.
    Link(const cc::Code& code, cc::Termination termination, std::size_t frames,
         std::size_t frame_bits, Channel channel, const cc::ViterbiOptions& options = {});
    //! On the Gaussian channel.
    Link(const cc::Code& code, cc::Termination termination, std::size_t frames,
         std::size_t frame_bits, double ebn0_db, const cc::ViterbiOptions& options = {});

    //! Sends new payload through new noise. It has the options' known bits.
    void refresh();
    //! From the options' input type to bits. A stream goes through the object that the block uses.
    Contender ours();
    //! The same with a call for each frame, and its report.
    Contender ours_one_by_one();
    //! Errors of gr-trellis, in floats over each whole frame. Not for tail-biting.
    std::size_t ml_errors() const;
    std::size_t errors_of(const std::uint8_t* decoded) const;

    //! The symbols as offset + gain * value, clipped to [low, high].
    template <class Byte>
    std::vector<Byte> as_bytes(float offset, float gain, float low, float high) const
    {
        std::vector<Byte> bytes(soft.size() + 64, static_cast<Byte>(offset)); // peers read ahead
        for (std::size_t i = 0; i < soft.size(); ++i)
            bytes[i] =
                static_cast<Byte>(std::lround(std::clamp(offset + gain * soft[i], low, high)));
        return bytes;
    }
    //! A cost for each output symbol of each step of one frame.
    std::vector<float> costs(std::size_t frame) const;

    const cc::Code code;
    const cc::Termination termination;
    const std::size_t frames, frame_bits, frame_symbols;
    //! A second wrong bit costs a little less than the first, as with 8PSK.
    bool has_joint_costs = false;
    Bits payload, coded;
    std::vector<float> soft;

private:
    const void* input() const;

    Channel channel_;
    cc::ViterbiOptions options_;
    std::vector<std::uint8_t> bytes_;
    std::vector<float> costs_;
    cc::FrameViterbi frame_decoder_;
    std::unique_ptr<cc::StreamCoder> stream_decoder_;
    cc::StreamOutput decoded_;
};

//! gr-trellis's Viterbi block, called directly on a frame's costs.
class GrTrellisDecoder {
public:
    explicit GrTrellisDecoder(const Link& link);
    //! Writes an input symbol for each step.
    void decode(const std::vector<float>& costs, std::uint8_t* symbols) const;
    //! Of the input symbols of all frames.
    std::size_t errors(const Bits& symbols) const;

    const std::size_t steps;

private:
    const Link& link_;
    std::function<void(const std::vector<float>&, std::uint8_t*)> decode_;
};

//! gr-fec's K=7 rate 1/2 decoder, called directly on bytes, 8,192 bits at a time.
class GrFecDecoder {
public:
    explicit GrFecDecoder(const Link& link);
    void refresh();
    Contender contender();

    static cc::Code code() { return cc::Code(7, {0133, 0171}); }
    static constexpr std::size_t frame_bits = 8192;

private:
    const Link& link_;
    std::function<void(std::uint8_t*, std::uint8_t*)> decode_frame_;
    Bits symbols_, decoded_;
};

//! Against the yardstick: gr-fec's decoder on its own code in Gaussian noise.
Result against_gr_fec(const Contender& ours,
                      const std::function<std::size_t()>& ml_errors = nullptr);

} // namespace bench
