// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/channel.h>
#include <gnuradio/convcode/frame_coder.h>
#include <gnuradio/convcode/interleaving.h>

#include <functional>

namespace gr::convcode {

enum class ChannelModel {
    awgn,
    rayleigh, //!< fading, whose gains the receiver knows
    bsc,
    rician, //!< the same with a direct path
};

//! Everything between an encoder and a decoder.
struct Link {
    ChannelModel channel = ChannelModel::awgn;
    Demapper::Points points = {-1, 1};
    double noise_density = 1;
    DemapAlgorithm algorithm = DemapAlgorithm::exact;
    bool hard = false; //!< only the sign of each LLR is kept
    //! How often a hard decision is wrong: it sets their LLRs, and is the whole of a BSC.
    double crossover = 0.1;
    bool interleave = false; //!< the bits of a frame are sent in a fixed random order
    //! In place of that order. It is for a whole coded frame, and may repeat or leave out bits.
    std::optional<Reordering> order = {};
    double k_factor = 0;          //!< of Rician fading: the direct path's power over the others'
    std::size_t fade_symbols = 1; //!< symbols that share a gain. Frames share none
    //! In place of `channel` and its noise: changes a batch's symbols, and their gains, which
    //! are 1.
    std::function<void(std::uint64_t batch, Demapper::Points& symbols, Demapper::Points& gains)>
        own_channel = {};
};

//! Sends batches of random frames over a link. An object serves one thread at a time.
class CONVCODE_CORE_API Simulator {
public:
    //! With null coders the link is uncoded. The decoder takes float LLRs.
    Simulator(std::shared_ptr<FrameCoder> encoder, std::shared_ptr<FrameCoder> decoder, Link link,
              std::size_t payload_bits, std::size_t frames_per_batch, std::uint64_t seed);

    /*!
     * Writes, for each frame of this batch, the errors in its first `counted_bits` bits. A frame
     * that the decoder gave up on counts as half wrong. The result depends on nothing that ran
     * before.
     */
    void run(std::uint64_t batch, std::size_t counted_bits, std::uint32_t* errors);

    std::size_t frames_per_batch() const { return frames_; }
    //! Whether the decoder gave up on this frame of the last batch.
    bool has_failed(std::size_t frame) const { return reports_[frame].failed; }

private:
    RandomSequence random(std::uint64_t batch, unsigned use) const;
    void draw_payload(std::uint64_t batch);
    void flip_bits(std::uint64_t batch, const std::uint8_t* sent);
    void send_antipodal(std::uint64_t batch, const std::uint8_t* sent);
    void send_symbols(std::uint64_t batch, const std::uint8_t* sent);
    void fade(std::uint64_t batch);
    bool sends_symbols() const;
    void receive(std::uint64_t batch, const std::uint8_t* sent);
    void decode();

    std::shared_ptr<FrameCoder> encoder_, decoder_;
    Link link_;
    Demapper demapper_;
    std::size_t payload_bits_, sent_bits_, frames_;
    std::uint64_t seed_;
    std::vector<std::uint32_t> words_;
    std::vector<std::uint8_t> payload_, coded_, reordered_, decided_;
    std::vector<std::complex<float>> symbols_, fading_;
    std::vector<float> gains_, llrs_, restored_, soft_output_;
    std::vector<FrameReport> reports_;
};

} // namespace gr::convcode
