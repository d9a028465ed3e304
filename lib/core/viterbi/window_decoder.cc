// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/window_decoder.h"
#include "base/bits.h"
#include "kernels/contradictions.h"
#include "kernels/quantize.h"

#include <gnuradio/convcode/encoding.h>

namespace gr::convcode {
namespace {

//! Integers cannot make a state truly unreachable, so check that the path kept to the given start.
template <class Metric>
bool may_have_saturated(const Window& window, const kernels::Pass<Metric>& pass)
{
    const bool strayed = window.keep_begin == 0 && window.start_state != kernels::any_state &&
                         pass.first_state != window.start_state;
    return strayed || is_doubtful(pass.end_metric) || is_doubtful(pass.most_removed);
}

template <class Metric>
bool shows_poor_scale(const kernels::Contradictions& found, Scaled scaled)
{
    // Among many contradictions, a few that cost too little change next to nothing.
    if (scaled != Scaled::certainties)
        return found.clipped > (scaled == Scaled::clipped ? found.all / 16 : 0);
    // Their sizes fall off as e^-LLR. If two in five are one step, a step is over 0.4 in LLR.
    const bool is_coarse =
        sizeof(Metric) == 1 && found.faint >= 2 && 5 * found.faint > 2 * found.all;
    return found.clipped > 0 || is_coarse;
}

template <class Cost>
bool pays_clipped_cost(const Cost* row, const WindowInput& input, const std::uint8_t* coded,
                       std::size_t bits)
{
    const int n = input.code().outputs();
    for (std::size_t bit = 0; bit < bits; bit += n, row += input.values_per_step())
        if (row[read_symbol(coded + bit, n)] == std::numeric_limits<Cost>::max())
            return true;
    return false;
}

} // namespace

std::size_t row_size_for(std::size_t symbols)
{
    return round_up(symbols + kernels::overrun, kernels::overrun) | kernels::overrun;
}

void spread_inputs(std::uint8_t* inputs, std::size_t steps, int k)
{
    for (std::size_t step = steps; k > 1 && step-- > 0;)
        write_symbol(inputs[step], k, inputs + step * k);
}

template <class Metric>
WindowDecoder::Queue<Metric>::Queue(const Code& code, const ViterbiOptions& options, bool pinned)
    : pinned(pinned), starts(code.num_states()),
      loop_search(code.num_states(), options.input_type == ItemType::costs, options.wrap_around)
{
}

WindowDecoder::WindowDecoder(const Code& code, const ViterbiOptions& options)
    : options_(options), input_(code, options)
{
}

void WindowDecoder::begin(const Job& job)
{
    job_ = job;
    expect({});
    row_size_ = row_size_for(job.longest * input_.values_per_step());
    if (!options_.known_bits.empty())
        pinned_row_size_ = row_size_for(job.longest * input_.trellis(true).label_bits);
    // An interrupt may have left windows behind.
    for (int pinned = 0; pinned < 2; ++pinned) {
        if (bytes_[pinned])
            bytes_[pinned]->windows.clear();
        if (words_[pinned])
            words_[pinned]->windows.clear();
    }
}

template <class Metric>
auto WindowDecoder::queue_of(Queues<Metric>& queues, bool pinned) -> Queue<Metric>&
{
    if (!queues[pinned])
        queues[pinned] = std::make_unique<Queue<Metric>>(input_.code(), options_, pinned);
    return *queues[pinned];
}

void WindowDecoder::add(const Window& window)
{
    constexpr std::size_t tiny = 32; // steps for which floats take no time worth saving
    if (job_.batch == 1 && !workspace_.upcoming.next) { // no earlier pass has fetched it
        const auto* first = reinterpret_cast<const char*>(window.values);
        const std::size_t bytes =
            std::min<std::size_t>(window.steps * input_.values_per_step() * sizeof(float), 4096);
        kernels::Upcoming{first, first + bytes}.fetch(bytes / 64);
    }
    const bool pinned = input_.has_pins(window);
    Precision& precision = window.result->precision;
    if (pinned && (input_.has_costs() || window.steps <= tiny))
        precision = Precision::floats;
    if (precision == Precision::bytes && !enqueue(queue_of(bytes_, pinned), window))
        precision = Precision::words;
    if (precision == Precision::words && !enqueue(queue_of(words_, pinned), window))
        precision = Precision::floats;
    if (precision == Precision::floats)
        decode_in_floats(queue_of(floats_, pinned), window);
}

void WindowDecoder::flush()
{
    for (int pinned = 0; pinned < 2; ++pinned) {
        if (bytes_[pinned])
            decode(*bytes_[pinned]);
        if (words_[pinned])
            decode(*words_[pinned]);
    }
}

template <class Metric>
bool WindowDecoder::enqueue(Queue<Metric>& queue, const Window& window)
{
    const std::size_t place = queue.windows.size();
    auto* const row = queue.rows.reserve(job_.batch * row_size_) + place * row_size_;
    const Scaled scaled = input_.narrow(window, row);
    if (scaled == Scaled::unfit)
        return false;
    if (queue.pinned)
        input_.add_pins(window, row,
                        queue.pinned_rows.reserve(job_.batch * pinned_row_size_) +
                            place * pinned_row_size_);
    queue.windows.push_back(window);
    queue.scaled.resize(place + 1);
    queue.scaled[place] = scaled;
    // One vector's worth: more would only push the rows out of the cache.
    if (place + 1 == job_.batch ||
        (place + 1) * sizeof(Metric) == kernels::best_batch(input_.trellis(false)))
        decode(queue);
    return true;
}

template <class Metric>
void WindowDecoder::run(Queue<Metric>& queue, const kernels::SymbolFor<Metric>* symbols,
                        std::size_t stride)
{
    const kernels::Trellis& trellis = input_.trellis(queue.pinned);
    const std::size_t count = queue.windows.size();
    if (job_.are_loops) {
        queue.loops.clear();
        for (std::size_t i = 0; i < count; ++i)
            queue.loops.push_back({symbols + i * stride, &queue.windows[i]});
        queue.loop_search.decode(trellis, queue.loops, workspace_);
        for (const auto& loop : queue.loops)
            loop.window->result->is_doubtful = loop.doubtful;
        return;
    }
    queue.passes.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
        const Window& window = queue.windows[i];
        kernels::Pass<Metric>& pass = queue.passes[i];
        pass.symbols = symbols + i * stride;
        pass.has_costs = input_.has_costs();
        pass.steps = window.steps;
        pass.start_metrics = queue.starts.from(window.start_state);
        pass.end_state = window.end_state;
        pass.keep_begin = window.keep_begin;
        pass.keep_end = window.keep_end;
        pass.inputs = window.inputs;
        pass.end_costs = nullptr;
        if (window.tail_steps > 0) {
            tail_costs_.resize(kernels::batch_size);
            input_.price_tail(window, trellis, pass.symbols, tail_costs_[i]);
            pass.end_costs = tail_costs_[i].data();
        }
    }
    kernels::run_passes(trellis, queue.passes.data(), count, workspace_);
    for (std::size_t i = 0; i < count; ++i) {
        WindowResult& result = *queue.windows[i].result;
        result.first_state = queue.passes[i].first_state;
        result.last_state = queue.passes[i].last_state;
        result.is_doubtful = may_have_saturated(queue.windows[i], queue.passes[i]);
    }
}

template <class Metric>
void WindowDecoder::decode(Queue<Metric>& queue)
{
    if (queue.windows.empty())
        return;
    if (queue.pinned)
        run(queue, queue.pinned_rows.data(), pinned_row_size_);
    else
        run(queue, queue.rows.data(), row_size_);
    for (std::size_t i = 0; i < queue.windows.size(); ++i) {
        const Window& window = queue.windows[i];
        WindowResult& result = *window.result;
        result.is_doubtful |= queue.pinned && !input_.keeps_pins(window);
        spread_inputs_of(window);
        if (!result.is_doubtful && (job_.counts || queue.scaled[i] != Scaled::whole)) {
            const auto* kept =
                queue.rows.data() + i * row_size_ + window.keep_begin * input_.values_per_step();
            const std::size_t bits = encode_again(window);
            if (input_.has_costs()) {
                result.is_doubtful = pays_clipped_cost(kept, input_, coded_.data(), bits);
            } else {
                const kernels::Contradictions found =
                    kernels::count_contradictions(kept, coded_.data(), bits);
                result.corrected = found.all;
                result.is_doubtful = shows_poor_scale<Metric>(found, queue.scaled[i]);
            }
        }
        if (result.is_doubtful)
            result.precision = sizeof(Metric) == 1 ? Precision::words : Precision::floats;
    }
    queue.windows.clear();
}

void WindowDecoder::decode_in_floats(Queue<float>& queue, const Window& window)
{
    input_.widen(window, wide_values_);
    queue.windows.assign(1, window);
    run(queue, wide_values_.data(), 0);
    window.result->is_doubtful = false;
    spread_inputs_of(window);
    if (!job_.counts)
        return;
    const std::size_t bits = encode_again(window);
    kernels::quantize(window.values + window.keep_begin * input_.values_per_step(), bits, 1,
                      signs_.reserve(row_size_for(bits)));
    window.result->corrected =
        kernels::count_contradictions(signs_.data(), coded_.data(), bits).all;
}

void WindowDecoder::spread_inputs_of(const Window& window) const
{
    spread_inputs(window.inputs, window.keep_end - window.keep_begin, input_.code().inputs());
}

std::size_t WindowDecoder::encode_again(const Window& window)
{
    const Code& code = input_.code();
    const std::size_t n = code.outputs(), kept = window.keep_end - window.keep_begin;
    const std::size_t tail = window.ends_with_tail ? window.all_steps() - window.keep_end : 0;
    std::uint8_t* coded = coded_.reserve(row_size_for((kept + tail + 8) * n));
    const kernels::Trellis& trellis = input_.trellis(false);
    if (tail > 0 && trellis.is_shift_register && trellis.feedback == 0) {
        // Its tail is zeros, and whole groups of eight steps are the quickest.
        constexpr std::size_t zeros = 32;
        std::uint8_t* const inputs = padded_.reserve(kept + zeros);
        std::memset(std::copy_n(window.inputs, kept, inputs), 0, zeros);
        encode_steps(code, window.result->first_state, inputs, round_up(kept + tail, 8), coded);
        return (kept + tail) * n;
    }
    std::uint64_t state =
        encode_steps(code, window.result->first_state, window.inputs, kept, coded);
    if (tail > 0 && !tail_)
        tail_ = &cached<TailSteps>(code);
    for (std::size_t done = 0, states = code.num_states(); done < tail; ++done) {
        const Code::Step step = tail_->steps[(tail - done - 1) * states + state];
        write_symbol(step.output, static_cast<int>(n), coded + (kept + done) * n);
        state = step.next_state;
    }
    return (kept + tail) * n;
}

} // namespace gr::convcode
