// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/turbo/turbo_plan.h"

namespace gr::convcode {

//! The input of the next frames. Fetching it while these are decoded hides the wait for memory.
struct Upcoming {
    const std::uint8_t* bytes;
    std::size_t count;
};

//! The decoder of one constituent, for all windows of a group of frames.
class StageDecoder {
public:
    //! Starts on new frames. Takes the arithmetic, correction and message weight of `settings`.
    void begin(const TurboStage& stage, Termination termination, const kernels::LaneRow* values,
               const kernels::LanePass& settings);

    //! Half an iteration. `other` is null while the other stage has said nothing.
    void decode(const StageDecoder* other, bool keeps_posteriors, Rows& history,
                Upcoming& upcoming);

    const kernels::LaneRow* posteriors() const { return posteriors_.data(); }
    std::size_t posterior_rows() const { return stage_->windows.steps * stage_->trellis.decided; }

private:
    using Metrics = std::vector<kernels::LaneRow>; // a row for each state

    void cross_margins();
    void set_frame_end(Metrics& metrics, std::size_t window, bool is_state_zero) const;

    const TurboStage* stage_ = nullptr;
    Termination termination_ = Termination::terminated;
    kernels::LanePass pass_{};
    Rows channel_, priors_, messages_, posteriors_;
    Metrics forward_, backward_;               // at the start and at the end of each window
    Metrics forward_margin_, backward_margin_; // where the neighbours' margins begin
    Metrics crossed_; // twice the rows: as a margin reaches the overlap, and at its end
};

} // namespace gr::convcode
