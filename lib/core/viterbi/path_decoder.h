// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/viterbi/window_decoder.h"
#include "core/viterbi/window_grid.h"

namespace gr::convcode {

//! Frames of one shape that lie end to end, or the part of a stream that is in memory.
struct Received {
    ItemType type;
    const void* data;
    Puncturing puncturing;
    std::uint64_t pattern_position = 0; //!< of the first step
    std::size_t frames = 1, frame_items = 0;
    std::size_t steps = 0;         //!< of each frame, tail included
    std::size_t payload_steps = 0; //!< those that are decoded end here
    std::size_t first_step = 0;    //!< earlier steps are only a margin, and `out` starts after them
    bool terminated = false;
    bool circular = false;
    int start_state = kernels::any_state; //!< at first_step
    int end_state = kernels::any_state;
    std::uint8_t* out = nullptr;

    //! The first item of this step, in data of `width` values per step.
    const char* address(std::size_t frame, std::size_t step, std::size_t width) const
    {
        const std::size_t item = puncturing.sent_before(pattern_position + step * width) -
                                 puncturing.sent_before(pattern_position);
        return static_cast<const char*>(data) + (frame * frame_items + item) * size_of(type);
    }
};

//! The states in which a decoded frame starts and its payload ends.
struct PathEnds {
    int first_state, last_state;
};

/*!
 * Decodes frames whole, or in windows that run side by side and on several threads.
 *
 * A window that does not start where the path before it ended is decoded again from there. So the
 * output is always one path, also for a code that never forgets its state.
 */
class PathDecoder {
public:
    PathDecoder(const Code& code, const ViterbiOptions& options);

    const WindowGrid& grid() const { return grid_; }
    //! Bytes of decisions that decoding this many steps whole would take.
    std::size_t memory_for(std::size_t steps) const { return steps * trellis_.decision_bytes(); }

    //! `ends` receives an entry per frame, or is null.
    void decode(const Received& received, bool whole, PathEnds* ends);

private:
    //! The kept steps of one window.
    struct Slot {
        std::size_t frame;
        std::ptrdiff_t begin, end;
        PathEnds ends;
        bool joined; // decode from the state that ends.first_state gives
    };

    struct Worker {
        Worker(const Code& code, const ViterbiOptions& options)
            : decoder(code, options.input_type, options.wrap_around)
        {
        }
        WindowDecoder decoder;
        std::vector<Window> windows;
        std::vector<std::vector<float>> converted{kernels::batch_size};
        std::vector<float> piece;
    };

    void decode_slots(const Received& received, bool whole, PathEnds* ends, int& state);
    void run(const Received& received, bool whole, Slot* slots, std::size_t count,
             std::size_t upcoming, int worker);
    const float* read(const Received& received, std::size_t frame, std::ptrdiff_t begin,
                      std::ptrdiff_t end, std::vector<float>& buffer, Worker& worker) const;
    Window window_for(const Received& received, const Slot& slot, bool whole, const float* kept,
                      std::ptrdiff_t begin, std::ptrdiff_t end) const;

    Code code_;
    ViterbiOptions options_;
    const kernels::Trellis& trellis_;
    WindowGrid grid_;
    std::size_t inputs_;
    bool joins_windows_;
    std::vector<Slot> slots_;
    std::vector<std::unique_ptr<Worker>> workers_;
};

//! In place: `steps` input symbols of k bits become a bit per byte.
void spread_inputs(std::uint8_t* inputs, std::size_t steps, int k);

} // namespace gr::convcode
