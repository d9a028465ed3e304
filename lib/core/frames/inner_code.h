// SPDX-License-Identifier: GPL-3.0-or-later
// The convolutional or turbo code of a format, applied to one received frame.
//
// It works on a *window* of the code's input. In a stream the state at a frame's start is unknown,
// so the window opens with erased steps that lead from state 0 to any other. It may close with the
// steps that follow the frame, which protect its last bits.
#pragma once

#include "core/frames/layout.h"
#include "core/viterbi/list_paths.h"

namespace gr::convcode {

class InnerCode {
public:
    explicit InnerCode(const FrameLayout& layout);

    //! Symbols after a frame of this phase that help to decode it.
    std::size_t lookahead_symbols(const FramePhase& phase) const;
    void load(const float* symbols, const FramePhase& phase, bool looks_ahead);

    //! A value for each coded bit of the window. The first frame_values() end with the frame.
    const std::vector<float>& soft() const { return soft_; }
    std::size_t frame_values() const { return frame_values_; }
    //! Where the frame's input starts in the window.
    std::size_t input_start() const { return input_start_; }
    std::size_t window_bits() const { return window_bits_; }
    //! Bits of the window, up to the frame's end, that are neither the marker nor the word.
    std::size_t unknown_bits() const;
    //! The first bit of the window, and the one after the last, that can still affect the word.
    std::pair<std::size_t, std::size_t> bits_that_matter() const;

    //! Writes the likeliest window. False if a turbo decoder did not converge.
    bool decode(Bits& window);
    //! The same for a turbo code, with more iterations of the exact algorithm.
    bool decode_harder(Bits& window, double effort);
    //! Null for a turbo code, and for frames that are too long for a list.
    PathList* start_list(const std::vector<std::int8_t>& known, std::size_t most_paths);

    //! `window` with this word and the marker in place of its own.
    Bits with_word(const Bits& window, const Bits& word) const;
    Bits encode(const Bits& window) const;

private:
    bool run(FrameCoder& decoder, Bits& window) const;
    std::unique_ptr<FrameCoder> make_turbo_decoder(TurboOptions options) const;

    const FrameLayout& layout_;
    std::unique_ptr<FrameCoder> encoder_, decoder_, harder_decoder_;
    std::optional<PathList> list_;
    std::size_t lead_steps_ = 0, lookahead_steps_ = 0;
    std::size_t frame_values_ = 0, input_start_ = 0, window_bits_ = 0;
    std::vector<float> soft_, unwrapped_;
};

} // namespace gr::convcode
