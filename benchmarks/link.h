// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "harness.h"

#include <gnuradio/convcode/viterbi.h>

#include <algorithm>
#include <cmath>

namespace bench {
namespace cc = gr::convcode;

//! A batch of frames on its way through a noisy channel, and our decoder at its end.
class Link {
public:
    //! A quick run takes fewer frames, or a shorter stream.
    Link(const cc::Code& code, cc::Termination termination, std::size_t frames,
         std::size_t frame_bits, double ebn0_db, int threads = 1);

    //! Sends new payload through new noise.
    void refresh();
    //! Floats to bits. A stream goes through the object that the block uses.
    Contender ours();
    //! Errors of float arithmetic over each whole frame.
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
    Bits payload, coded;
    std::vector<float> soft;

private:
    double ebn0_db_;
    cc::FrameViterbi frame_decoder_;
    std::unique_ptr<cc::StreamCoder> stream_decoder_;
    cc::StreamOutput decoded_;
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

} // namespace bench
