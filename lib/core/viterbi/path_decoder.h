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
    bool counts_corrected = false;
    bool is_stream = true; //!< if not, its windows need not lie on a stream's grid

    //! The first item of this step, in data of `width` values per step.
    const char* address(std::size_t frame, std::size_t step, std::size_t width) const
    {
        const std::size_t item = puncturing.sent_before(pattern_position + step * width) -
                                 puncturing.sent_before(pattern_position);
        return static_cast<const char*>(data) + (frame * frame_items + item) * size_of(type);
    }
};

inline int state_or_any(std::optional<std::uint64_t> state)
{
    return state ? static_cast<int>(*state) : kernels::any_state;
}

//! What is known of a decoded frame besides its payload.
struct PathSummary {
    int first_state, last_state; //!< in which the payload starts and ends
    std::size_t corrected;       //!< if it was counted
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

    //! `summaries` receives an entry per frame.
    void decode(const Received& received, bool whole, PathSummary* summaries);

private:
    //! The kept steps of one window.
    struct Slot {
        std::size_t frame;
        std::ptrdiff_t begin, end;
        int joined_at = kernels::any_state; // the state that it must start in
        WindowResult result = {};
    };

    struct Worker {
        Worker(const Code& code, const ViterbiOptions& options);
        template <class Call>
        void each_decoder(Call call);

        WindowDecoder decoder;
        std::optional<WindowDecoder> split_decoder; // for costs that have become symbols
        std::vector<float> converted, piece;
        kernels::Scratch<float> split;
    };

    //! One whole frame, which is too little work to be planned.
    void decode_alone(PathSummary& summary);
    Worker& worker_at(int index);
    WindowDecoder& decoder_for(Window& window, Worker& worker) const;
    void decode_slots(PathSummary* summaries);
    void join_slots();
    //! Where the path stands before this slot.
    int state_before(std::size_t slot) const;
    //! Decodes the slots in `due_`, as often as it takes, and empties it.
    void decode_due();
    void decode_share(Slot** slots, std::size_t count, const WindowDecoder::Job& job, int worker);
    const float* read(std::size_t frame, std::ptrdiff_t begin, std::ptrdiff_t end,
                      Worker& worker) const;
    Window window_for(Slot& slot, const float* kept, std::ptrdiff_t begin,
                      std::ptrdiff_t end) const;
    //! Gives the window symbols in place of its costs, if those say no more.
    bool split_costs(Window& window, Worker& worker) const;

    Code code_;
    ViterbiOptions options_;
    const kernels::Trellis& trellis_;
    WindowGrid grid_;
    std::optional<WindowGrid> split_grid_;
    std::size_t inputs_;
    bool joins_windows_;
    std::vector<std::unique_ptr<Worker>> workers_;
    const void* last_end_ = nullptr; // of the last frame that came alone

    // Of the present call.
    const Received* received_ = nullptr;
    bool whole_ = false;
    std::size_t kept_ = 0;           // steps of a window
    int state_ = kernels::any_state; // before the first slot
    std::vector<Slot> slots_;
    std::vector<Slot*> due_;
};

} // namespace gr::convcode
