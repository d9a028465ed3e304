// SPDX-License-Identifier: GPL-3.0-or-later
// The convolutional or turbo code of a format, applied to one received frame.
//
// It works on a *window* of the code's input. In a stream the state at a frame's start is unknown,
// so the window opens with erased steps that lead from state 0 to any other, and then with any that
// a self-synchronising scrambler needs. It may close with the steps that follow the frame, which
// protect its last bits.
#pragma once

#include "core/coder/serial_form.h"
#include "core/frames/layout.h"
#include "core/viterbi/list_paths.h"

namespace gr::convcode {

class InnerCode {
public:
    //! With `open_end`, the symbols are only the start of a frame, whose length is not yet known.
    explicit InnerCode(const FrameLayout& layout, bool open_end = false);

    //! Symbols before and after a frame that help to decode it.
    std::size_t lead_symbols() const;
    std::size_t lookahead_symbols(const FrameShape& shape) const;
    //! `symbols` points at the frame's first. The shape must outlive the calls that follow.
    void load(const float* symbols, const FrameShape& shape, bool looks_ahead);

    //! Where the frame's input starts in the window.
    std::size_t input_start() const { return input_start_; }
    std::size_t window_bits() const { return window_bits_; }
    //! The frame's coded symbols before those of this bit of its input, without an interleaver.
    std::size_t symbols_before(std::size_t input_bit) const;
    //! Bits of the window, up to the frame's end, that are neither the marker nor the word.
    std::size_t unknown_bits() const;
    //! The first bit of the window, and the one after the last, that can still affect the word.
    std::pair<std::size_t, std::size_t> bits_that_matter() const;

    //! Writes the likeliest window. A turbo decoder reports whether it converged, and when.
    FrameReport decode(Bits& window);
    //! The same for a turbo code, with more iterations of the exact algorithm.
    FrameReport decode_harder(Bits& window, double effort);
    //! Null for a turbo code, and for frames that are too long for a list.
    PathList* start_list(const std::vector<std::int8_t>& known, std::size_t most_paths);

    //! The frame's input in a window, without a self-synchronising scrambler. The next call ends
    //! it.
    const std::uint8_t* input_in(const Bits& window);
    //! False where feedback makes one changed bit of the window change all that is sent after it.
    bool can_write_word() const;
    //! If it can, puts this word, the marker and the header in place of the window's own.
    void write_word(const Bits& word, Bits& window) const;
    //! What a sender makes of the window: the frame's bits after the uncoded ones.
    void encode(const Bits& window, Bits& sent);

private:
    FrameReport run(FrameCoder& decoder, Bits& window) const;
    std::unique_ptr<FrameCoder> make_turbo_decoder(TurboOptions options) const;
    std::size_t symbols_in(std::size_t first_step, std::size_t steps) const;

    const FrameLayout& layout_;
    std::unique_ptr<FrameCoder> encoder_, decoder_, harder_decoder_;
    std::optional<SerialForm> serial_; //!< that the decoders take in the code's place
    std::optional<PathList> list_;
    std::size_t erased_steps_ = 0, settling_steps_ = 0, lookahead_steps_ = 0;

    const FrameShape* shape_ = nullptr;
    std::size_t input_start_ = 0, window_bits_ = 0;
    std::vector<float> soft_, unwrapped_; //!< a value for each coded bit of the window
    Bits coded_, descrambled_;
};

} // namespace gr::convcode
