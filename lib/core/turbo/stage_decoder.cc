// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/turbo/stage_decoder.h"

#include <algorithm>

namespace gr::convcode {

using kernels::LaneRow;
using kernels::Sweep;

void StageDecoder::begin(const TurboStage& stage, Termination termination, const LaneRow* values,
                         const kernels::LanePass& settings)
{
    stage_ = &stage;
    termination_ = termination;
    const kernels::LaneTrellis& trellis = stage.trellis;
    const std::size_t steps = stage.windows.steps, messages = steps * trellis.messages();
    stage.channel.apply(values, channel_.reserve(steps * trellis.label_bits));
    priors_.reserve(messages);
    // The bits that the other stage does not have, such as a tail's, are routed from the last row.
    messages_.reserve(messages + 1)[messages] = {};
    posteriors_.reserve(posterior_rows() + 1)[posterior_rows()] = {};
    for (Metrics* metrics : {&forward_, &backward_, &forward_margin_, &backward_margin_})
        metrics->assign(trellis.states, LaneRow{});
    crossed_.resize(2 * trellis.states);

    pass_ = settings;
    pass_.trellis = &trellis;
    pass_.channel = channel_.data();
    pass_.priors = priors_.data();
    pass_.messages = messages_.data();
    pass_.posteriors = posteriors_.data();
}

void StageDecoder::decode(const StageDecoder* other, bool keeps_posteriors, Rows& history,
                          Upcoming& upcoming)
{
    const std::size_t steps = stage_->windows.steps, margin = stage_->windows.margin;
    const std::size_t last_window = stage_->windows.count() - 1;
    if (other)
        stage_->priors.apply(other->messages_.data(), priors_.data());
    else
        std::fill_n(priors_.data(), steps * stage_->trellis.messages(), LaneRow{});
    pass_.posterior_stride = keeps_posteriors ? stage_->trellis.decided : 0;
    pass_.history = history.reserve(steps * stage_->trellis.states);
    pass_.upcoming = reinterpret_cast<const std::uint8_t*>(pass_.priors); // if too little is left
    if (const std::size_t fetched = steps * sizeof(LaneRow); upcoming.count >= fetched) {
        pass_.upcoming = upcoming.bytes;
        upcoming = {upcoming.bytes + fetched, upcoming.count - fetched};
    }

    if (last_window > 0 || termination_ == Termination::tail_biting)
        cross_margins();
    if (termination_ != Termination::tail_biting) {
        set_frame_end(forward_, 0, true);
        set_frame_end(backward_, last_window, termination_ == Termination::terminated);
    }
    // Each recursion leaves its metrics where the neighbour's margin begins, for the next
    // iteration.
    kernels::make_sweeps(
        pass_, {{Sweep::forward, 0, steps - margin, forward_.data(), forward_margin_.data()},
                {Sweep::forward, steps - margin, steps, forward_margin_.data(), forward_.data()},
                {Sweep::backward, margin, steps, backward_.data(), backward_margin_.data()},
                {Sweep::backward, 0, margin, backward_margin_.data(), backward_.data()}});
}

/*
 * A window's margins are steps of its neighbours, so they are swept in the neighbours' lanes, and
 * the metrics are then handed over. Forward, from window w to window w + 1:
 *
 *                     forward_margin_     at_overlap   at_end
 *     window w       - - - - |>>>>>>>>>>>>>>>>|>>>>>>>>>>|
 *     window w + 1                            |- - - - - - - - -    if the two overlap
 *                                                        |- - - -   if they do not
 */
void StageDecoder::cross_margins()
{
    const Windows& windows = stage_->windows;
    const std::size_t steps = windows.steps, margin = windows.margin, overlap = windows.overlap;
    LaneRow *at_overlap = crossed_.data(), *at_end = at_overlap + stage_->trellis.states;
    kernels::make_sweeps(pass_, {{Sweep::forward, steps - margin, steps - overlap,
                                  forward_margin_.data(), at_overlap},
                                 {Sweep::forward, steps - overlap, steps, at_overlap, at_end}});
    stage_->from_earlier.apply(crossed_.data(), forward_.data());
    kernels::make_sweeps(
        pass_, {{Sweep::backward_margin, overlap, margin, backward_margin_.data(), at_overlap},
                {Sweep::backward_margin, 0, overlap, at_overlap, at_end}});
    stage_->from_later.apply(crossed_.data(), backward_.data());
}

void StageDecoder::set_frame_end(Metrics& metrics, std::size_t window, bool is_state_zero) const
{
    const std::size_t frames = kernels::turbo_lanes / stage_->windows.count();
    const std::size_t first_lane = stage_->windows.column(window) * frames;
    constexpr int highest_costs = -1; // in both bytes
    const bool is_bytes = pass_.arithmetic == kernels::LanePass::max_log_bytes;
    const int ruled_out = is_bytes ? highest_costs : -stage_->end_penalty;
    for (std::size_t state = 0; state < metrics.size(); ++state)
        std::fill_n(metrics[state].lane + first_lane, frames,
                    is_state_zero && state != 0 ? ruled_out : 0);
}

} // namespace gr::convcode
