// SPDX-License-Identifier: GPL-3.0-or-later
// Where everything lies in a frame, for both ends of a link.
//
// A frame's *input* is what enters the code: a prefix (a coded marker and header), the *word* (the
// payload and its checks), and spare bits.
#pragma once

#include <gnuradio/convcode/frames.h>

namespace gr::convcode {

using Bits = std::vector<std::uint8_t>;

//! How a frame lies in the code's steps. Only a continuous format can have more than one phase.
struct FramePhase {
    std::size_t first_step; //!< within the period of the puncturing
    std::size_t skew;       //!< bits of that step that belong to the frame before
    std::size_t steps;      //!< without a tail
    std::size_t symbols;    //!< that hold any of the frame
    std::size_t advance;    //!< symbols from this frame's start to the next one's
    std::size_t next;       //!< the phase of that one
};

class FrameLayout {
public:
    explicit FrameLayout(FrameParts given);

    FrameParts parts;
    const Code* code() const { return std::get_if<Code>(&parts.code); }
    const TurboCode* turbo() const { return std::get_if<TurboCode>(&parts.code); }
    std::optional<ReedSolomon> reed_solomon; //!< shortened to the payload

    std::size_t payload_bits = 0, prefix_bits = 0, word_bits = 0, input_bits = 0;
    std::size_t uncoded_bits = 0; //!< an uncoded marker and header
    std::size_t coded_bits = 0;   //!< before the interleaver
    bool streams = false;         //!< the code's state carries on from frame to frame
    bool continuous = false;      //!< and the frames are nothing but a stretch of its output
    bool has_marker = false;
    std::vector<FramePhase> phases;

    bool has_check() const { return parts.crc || reed_solomon; }
    bool has_coded_marker() const { return parts.marker_coded && !parts.marker.empty(); }

    //! A word is kept in bytes, the last one filled with zeros.
    Bits word_of(const std::uint8_t* payload) const;
    Bits payload_of(const Bits& word) const;
    bool passes_crc(const Bits& word) const;
    //! Writes the coded marker and the scrambled word, and leaves the other bits of `input` alone.
    void write_input(const Bits& word, std::uint8_t* input) const;
    void read_word(const std::uint8_t* input, Bits& word) const;
    //! The input as it is sent.
    Bits input_of(const Bits& word) const;

    //! Unless continuous: appends the frame that holds these coded bits, and takes them out of one.
    void wrap(const Bits& coded, Bits& out) const;
    void unwrap(const float* symbols, float* coded) const;
    //! Unless continuous: encodes the input of each frame in turn.
    std::unique_ptr<FrameCoder> make_encoder() const;

private:
    void measure_word();
    void measure_block();
    void measure_phases();

    Bits sequence_;  //!< the scrambler's, or zeros
    Bits word_mask_; //!< in bytes, what is added to the word
};

} // namespace gr::convcode
