// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/tail_biting.h"

#include <algorithm>

namespace gr::convcode {
namespace {

constexpr double no_loop = kernels::unreachable<float> / 2;

//! Floats round, and a bound that equals the best cost must not look like a rival.
template <class Metric>
bool may_beat(double bound, double best)
{
    return bound < (std::is_same_v<Metric, float> ? best * (1 - 1e-6) : best);
}

} // namespace

template <class Metric>
LoopSearch<Metric>::LoopSearch(std::size_t states, bool has_costs, bool wrap_around)
    : states_(states), has_costs_(has_costs), wrap_around_(wrap_around), starts_(states)
{
}

template <class Metric>
auto LoopSearch<Metric>::pass_over(const Frame& frame, const Metric* start_metrics) const -> Pass
{
    Pass pass;
    pass.symbols = frame.symbols;
    pass.has_costs = has_costs_;
    pass.steps = pass.keep_end = frame.window->steps;
    pass.start_metrics = start_metrics;
    pass.inputs = frame.window->inputs;
    return pass;
}

template <class Metric>
void LoopSearch<Metric>::decode(const kernels::Trellis& trellis, std::vector<Frame>& frames,
                                kernels::Workspace& workspace)
{
    const std::size_t row = states_ + kernels::overrun;
    metrics_.resize(2 * frames.size() * row);
    passes_.clear();
    for (const Frame& frame : frames) {
        Metric* const end_metrics = metrics_.data() + 2 * passes_.size() * row;
        passes_.push_back(pass_over(frame, starts_.from(kernels::any_state)));
        passes_.back().end_metrics = end_metrics;
    }
    kernels::run_passes(trellis, passes_.data(), passes_.size(), workspace);

    open_.clear();
    for (std::size_t i = 0; i < frames.size(); ++i) {
        const Pass first = passes_[i];
        frames[i].window->result->first_state = first.first_state;
        frames[i].doubtful = is_doubtful(first.most_removed);
        if (first.first_state == first.end_state)
            continue;
        Pass& second = passes_[open_.size()] = pass_over(frames[i], first.end_metrics);
        second.end_metrics = first.end_metrics + row;
        second.close_loop = true;
        open_.push_back({&frames[i], first.end_metrics, second.end_metrics, first.removed});
    }
    kernels::run_passes(trellis, passes_.data(), open_.size(), workspace);

    for (std::size_t i = 0; i < open_.size(); ++i) {
        open_[i].frame->window->result->first_state = passes_[i].first_state;
        if (!wrap_around_)
            list_rivals(open_[i], passes_[i]);
    }
    const auto is_settled = [](const Open& open) {
        return open.frame->doubtful || open.rivals.empty() ||
               !may_beat<Metric>(open.rivals.back().first, open.best);
    };
    while (open_.erase(std::remove_if(open_.begin(), open_.end(), is_settled), open_.end()),
           !open_.empty())
        try_rivals(trellis, workspace);
}

template <class Metric>
void LoopSearch<Metric>::list_rivals(Open& open, const Pass& second) const
{
    const Metric *const before = open.first_metrics, *const after = open.second_metrics;
    const int loop = second.end_state;
    const bool found =
        second.first_state == loop && !is_doubtful(before[loop]) && !is_doubtful(after[loop]);
    open.best = found ? second.removed + after[loop] - before[loop] : no_loop;

    if constexpr (sizeof(Metric) == 1) {
        // Most frames have no rival, and this loop vectorises.
        const int first_room = static_cast<int>(std::min(open.best - open.first_removed, 1e3));
        const int second_room = static_cast<int>(std::min(open.best - second.removed, 1e3));
        std::int16_t any = 0;
        for (std::size_t state = 0; state < states_; ++state)
            any |= (before[state] < static_cast<std::int16_t>(first_room)) &
                   (static_cast<std::int16_t>(after[state] - before[state]) <
                    static_cast<std::int16_t>(second_room));
        if (!any)
            return;
    }
    for (std::size_t state = 0; state < states_; ++state) {
        const double bound = std::max(open.first_removed + before[state],
                                      second.removed + after[state] - before[state]);
        if (may_beat<Metric>(bound, open.best))
            open.rivals.emplace_back(bound, static_cast<int>(state));
    }
    std::sort(open.rivals.rbegin(), open.rivals.rend());
}

template <class Metric>
void LoopSearch<Metric>::try_rivals(const kernels::Trellis& trellis, kernels::Workspace& workspace)
{
    // Spare lanes try later rivals too. Results are weighed in order, so they change nothing.
    constexpr std::size_t short_frame = 4096, narrowest_batch = 16;
    const std::size_t steps = open_[0].frame->window->steps;
    const bool speculate =
        std::is_integral_v<Metric> && steps <= short_frame && kernels::best_batch(trellis) > 1;
    const std::size_t share =
        speculate ? std::max<std::size_t>(narrowest_batch / open_.size(), 1) : 1;
    trial_inputs_.resize(open_.size() * share * steps);
    passes_.clear();
    for (const Open& open : open_)
        for (std::size_t i = 0; i < std::min(share, open.rivals.size()); ++i) {
            const int state = open.rivals[open.rivals.size() - 1 - i].second;
            Pass pass = pass_over(*open.frame, starts_.from(state));
            pass.end_state = state;
            pass.inputs = trial_inputs_.data() + passes_.size() * steps;
            passes_.push_back(pass);
        }
    kernels::run_passes(trellis, passes_.data(), passes_.size(), workspace);

    const Pass* pass = passes_.data();
    for (Open& open : open_)
        for (std::size_t i = 0; i < share && !open.rivals.empty(); ++i, ++pass) {
            const double bound = open.rivals.back().first, cost = pass->removed + pass->end_metric;
            open.rivals.pop_back();
            if (!may_beat<Metric>(bound, open.best) || cost >= open.best)
                continue;
            open.frame->doubtful |=
                pass->first_state != pass->end_state || is_doubtful(pass->end_metric);
            open.best = cost;
            open.frame->window->result->first_state = pass->first_state;
            std::copy_n(pass->inputs, steps, open.frame->window->inputs);
        }
}

template class LoopSearch<std::uint8_t>;
template class LoopSearch<std::uint16_t>;
template class LoopSearch<float>;

} // namespace gr::convcode
