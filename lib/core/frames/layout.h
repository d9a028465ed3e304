// SPDX-License-Identifier: GPL-3.0-or-later
// Where everything lies in a frame, for both ends of a link.
//
// A frame's *input* is what enters the code: a prefix (a coded marker and header), the *word* (the
// payload and its checks), spare bits and a terminator.
#pragma once

#include <gnuradio/convcode/frames.h>

#include <algorithm>

namespace gr::convcode {

using Bits = std::vector<std::uint8_t>;

//! The sent bits of a frame that has failed, as far as they can be guessed.
struct Tentative {
    Bits bits;
    Bits is_sure; //!< 1 where the symbols fit better than a decoder could make noise fit

    std::size_t sure_bits() const { return std::count(is_sure.begin(), is_sure.end(), 1); }
};

//! What may differ between the frames of a format, and so is in their headers.
struct FrameFields {
    std::size_t payload_bits = 0;
    std::size_t mode = 0;     //!< its place in the header's list
    std::uint64_t header = 0; //!< all its bits, the first highest
};

//! The parts of a format that a mode can change.
struct ModeParts {
    std::optional<Code> code; //!< unset for a turbo code
    std::optional<Crc> crc;
    bool scrambled = false;
    std::size_t fewest_crc_bits = 0;
};

//! The sizes of one frame.
struct FrameShape : FrameFields {
    const ModeParts* parts = nullptr;
    std::optional<ReedSolomon> reed_solomon = {}; //!< shortened to the payload
    std::size_t word_bits = 0, terminator_bits = 0, input_bits = 0;
    std::size_t coded_bits = 0; //!< before the interleaver; 0 if the format is continuous

    // How it lies in the code's steps. Only a continuous format has more than one *phase*: the
    // place of the frame's first bit in the period of the puncturing.
    std::size_t phase = 0, next_phase = 0;
    std::size_t first_step = 0; //!< within that period
    std::size_t skew = 0;       //!< bits of that step that belong to the frame before
    std::size_t steps = 0;      //!< without a tail
    std::size_t symbols = 0;    //!< that hold any of the frame
    std::size_t advance = 0;    //!< symbols from this frame's start to the next one's

    int crc_bits() const { return parts->crc ? parts->crc->width() : 0; }
    std::size_t check_bits() const { return word_bits - payload_bits; }
};

class FrameLayout {
public:
    explicit FrameLayout(FrameParts given);
    FrameLayout(const FrameLayout&) = delete; // its shapes point into it
    FrameLayout& operator=(const FrameLayout&) = delete;

    FrameParts parts;
    const Code* code() const { return std::get_if<Code>(&parts.code); }
    const TurboCode* turbo() const { return std::get_if<TurboCode>(&parts.code); }
    //! The interleaver of each frame, and not that of the whole stream.
    const Reordering* frame_order() const;
    const Scrambler* stream_scrambler() const;

    std::vector<ModeParts> modes;
    std::size_t usual_mode = 0;
    std::size_t phases = 1;
    std::size_t prefix_bits = 0;
    std::size_t uncoded_bits = 0; //!< an uncoded marker, and a header that is sent apart
    bool streams = false;         //!< the code's state carries on from frame to frame
    bool continuous = false;      //!< and the frames are nothing but a stretch of its output
    bool has_marker = false;
    FrameShape usual;             //!< the longest payload in the usual mode
    FrameShape shortest, longest; //!< in symbols

    bool has_check() const { return usual.check_bits() > 0; }
    bool has_coded_marker() const { return parts.marker_coded && !parts.marker.empty(); }
    bool has_coded_header() const { return parts.header && !parts.header->is_sent_apart(); }
    //! Whether a frame's symbols may be inverted by the frames before it.
    bool has_either_level() const { return streams && parts.nrzm; }
    //! Where a coded header starts in the input.
    std::size_t header_start() const;
    std::size_t mode_named(std::string_view name) const;
    std::size_t check_bits(std::size_t mode) const;

    //! Whether the format has frames with a payload of this length.
    bool holds(std::size_t payload_bits, std::size_t mode) const;
    //! Those lengths in bytes, for a message.
    std::string lengths_in_words() const;
    //! Bits before a frame that bring a self-synchronising scrambler into step, in whole periods.
    std::size_t settling_bits() const;
    //! The format must hold such a payload.
    FrameShape shape(const FrameFields& fields, std::size_t phase = 0) const;

    //! A word is kept in bytes, the last one filled with zeros.
    Bits word_of(const FrameShape& shape, const std::uint8_t* payload) const;
    static Bits payload_of(const FrameShape& shape, const Bits& word);
    bool passes_crc(const FrameShape& shape, const Bits& word) const;
    //! Whether these bits, one per byte, start with one of the markers.
    bool starts_with_marker(const std::uint8_t* bits) const;

    //! Writes all that a receiver can know of the input, and leaves its other bits alone.
    void write_input(const FrameShape& shape, const Bits& word, std::uint8_t* input) const;
    void read_word(const FrameShape& shape, const std::uint8_t* input, Bits& word) const;
    std::uint64_t read_header(const std::uint8_t* input) const;
    //! The input as it is sent.
    Bits input_of(const FrameShape& shape, const Bits& word) const;

    //! Appends the frame that holds these arranged bits, up to the next one's start.
    void wrap(const FrameShape& shape, const Bits& arranged, Bits& out) const;
    //! Interleaves and scrambles a frame's coded bits, and undoes that on its symbols.
    void arrange(const FrameShape& shape, Bits& coded) const;
    void unwrap(const FrameShape& shape, const float* symbols, std::vector<float>& coded) const;
    //! Unless continuous: encodes the input of each frame in turn.
    std::unique_ptr<FrameCoder> make_encoder() const;

private:
    void gather_modes();
    std::size_t most_payload_bits() const;
    void check_payload_bits(std::size_t payload_bits) const;
    void measure_lengths(std::size_t most_bits);
    void make_sequence();
    std::size_t coded_bits(const FrameShape& shape) const;
    void lay_in_block(FrameShape& shape) const;
    void lay_in_stream(FrameShape& shape) const;
    Bits checked_bits(const FrameShape& shape, const std::uint8_t* payload) const;
    std::uint64_t header_mask() const;

    Bits sequence_;  //!< the scrambler's, or zeros
    Bits word_mask_; //!< in bytes, what that adds to the word
    std::size_t scrambled_header_bits_ = 0;
};

//! Es/N0 for each sent bit of the channel whose cutoff rate is the format's rate.
double snr_at_cutoff(const FrameLayout& layout);

} // namespace gr::convcode
