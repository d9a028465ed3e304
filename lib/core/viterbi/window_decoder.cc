// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/window_decoder.h"

namespace gr::convcode {
namespace {

template <class Metric>
kernels::Pass<Metric> pass_over(const Window& window, const StartMetrics<Metric>& starts,
                                const typename kernels::Pass<Metric>::Symbol* symbols)
{
    kernels::Pass<Metric> pass;
    pass.symbols = symbols;
    pass.steps = window.steps;
    pass.start_metrics = starts.from(window.start_state);
    pass.end_state = window.end_state;
    pass.keep_begin = window.keep_begin;
    pass.keep_end = window.keep_end;
    pass.inputs = window.inputs;
    return pass;
}

//! Bytes cannot make a state truly unreachable, so check that the path kept to the given ends.
bool is_doubtful(const Window& window, const kernels::BytePass& pass)
{
    const bool strayed = window.keep_begin == 0 && window.start_state != kernels::any_state &&
                         pass.first_state != window.start_state;
    return strayed || pass.end_metric >= doubtful_metric;
}

} // namespace

WindowDecoder::WindowDecoder(const Code& code, ItemType type, bool wrap_around)
    : input_(code, type), byte_starts_(code.num_states()), float_starts_(code.num_states()),
      byte_loops_(code.num_states(), false, wrap_around),
      float_loops_(code.num_states(), input_.has_costs(), wrap_around)
{
}

std::size_t WindowDecoder::reserve_rows(const std::vector<Window>& windows)
{
    std::size_t size = 0;
    for (const Window& window : windows)
        size = std::max(size, input_.row_size(window));
    // An odd number of cache lines, so that the rows do not compete for one set.
    size |= kernels::overrun;
    rows_.reserve(size * windows.size());
    return size;
}

void WindowDecoder::decode(std::vector<Window>& windows)
{
    const std::size_t row_size = reserve_rows(windows);
    passes_.clear();
    narrowed_.clear();
    for (Window& window : windows) {
        std::int8_t* const row = rows_.data() + passes_.size() * row_size;
        if (!input_.narrow(window, row)) {
            decode_wide(window);
            continue;
        }
        kernels::BytePass pass = pass_over(window, byte_starts_, row);
        if (window.tail_steps > 0) {
            std::vector<float>& costs = tail_costs_[passes_.size()];
            input_.price_tail(window, input_.trellis(), row, costs);
            pass.end_costs = costs.data();
        }
        passes_.push_back(pass);
        narrowed_.push_back(&window);
    }
    kernels::run_passes(input_.trellis(), passes_.data(), passes_.size(), workspace_);
    for (std::size_t i = 0; i < passes_.size(); ++i) {
        Window& window = *narrowed_[i];
        window.first_state = passes_[i].first_state;
        window.last_state = passes_[i].last_state;
        if (is_doubtful(window, passes_[i]))
            decode_wide(window);
    }
}

void WindowDecoder::decode_wide(Window& window)
{
    const kernels::Trellis& trellis = input_.widen(window, wide_values_);
    kernels::FloatPass pass = pass_over(window, float_starts_, wide_values_.data());
    pass.has_costs = input_.has_costs();
    if (window.tail_steps > 0) {
        input_.price_tail(window, trellis, wide_values_.data(), wide_tail_costs_);
        pass.end_costs = wide_tail_costs_.data();
    }
    kernels::run_passes(trellis, &pass, 1, workspace_);
    window.first_state = pass.first_state;
    window.last_state = pass.last_state;
}

void WindowDecoder::decode_loops(std::vector<Window>& windows)
{
    const std::size_t row_size = reserve_rows(windows);
    loops_.clear();
    for (Window& window : windows) {
        std::int8_t* const row = rows_.data() + loops_.size() * row_size;
        if (input_.narrow(window, row))
            loops_.push_back({row, &window});
        else
            decode_wide_loop(window);
    }
    byte_loops_.decode(input_.trellis(), loops_, workspace_);
    for (const auto& loop : loops_)
        if (loop.doubtful)
            decode_wide_loop(*loop.window);
}

void WindowDecoder::decode_wide_loop(Window& window)
{
    const kernels::Trellis& trellis = input_.widen(window, wide_values_);
    std::vector<LoopSearch<float>::Frame> frame{{wide_values_.data(), &window}};
    float_loops_.decode(trellis, frame, workspace_);
}

} // namespace gr::convcode
