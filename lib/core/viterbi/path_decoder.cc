// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/path_decoder.h"
#include "base/bits.h"

#include <gnuradio/convcode/analysis.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>

namespace gr::convcode {
namespace {

//! Windows planned at a time, which keeps memory flat in the input's length.
constexpr std::size_t most_slots = 16384;
//! Values that one thread converts at a time, unless a single window has more.
constexpr std::size_t most_values = std::size_t{1} << 20;

} // namespace

void spread_inputs(std::uint8_t* inputs, std::size_t steps, int k)
{
    for (std::size_t step = steps; k > 1 && step-- > 0;)
        write_symbol(inputs[step], k, inputs + step * k);
}

PathDecoder::PathDecoder(const Code& code, const ViterbiOptions& options)
    : code_(code), options_(options), trellis_(cached<PlainTrellis>(code)), grid_(code, options),
      inputs_(code.inputs()),
      // Tiny windows join so often that holding to each wrong decision would add errors.
      joins_windows_(!options.low_latency || !code.is_linear() || is_catastrophic(code)),
      workers_(options.threads)
{
}

void PathDecoder::decode(const Received& received, bool whole, PathEnds* ends)
{
    const std::size_t kept = whole ? received.payload_steps : grid_.kept_steps();
    int state = kernels::any_state;
    slots_.clear();
    for (std::size_t frame = 0; frame < received.frames; ++frame)
        for (std::size_t step = received.first_step; step < received.payload_steps; step += kept) {
            const std::size_t end = std::min(step + kept, received.payload_steps);
            slots_.push_back({frame, std::ptrdiff_t(step), std::ptrdiff_t(end), {}, false});
            if (slots_.size() == most_slots)
                decode_slots(received, whole, ends, state);
        }
    decode_slots(received, whole, ends, state);
}

//! `state` is where the path stands before the first slot, and then after the last.
void PathDecoder::decode_slots(const Received& received, bool whole, PathEnds* ends, int& state)
{
    if (slots_.empty())
        return;
    const std::size_t steps = whole ? received.steps : grid_.kept_steps();
    const std::size_t widest = kernels::gains_from_batches(trellis_) ? kernels::batch_size : 1;
    const std::size_t batch =
        std::clamp<std::size_t>(std::min(ceil_div(slots_.size(), options_.threads),
                                         most_values / (steps * grid_.values_per_step())),
                                1, widest);
    // A thread takes several batches in a row, so that it can fetch each during the one before.
    constexpr std::size_t tasks_per_thread = 8;
    const std::size_t tasks = options_.threads == 1 ? 1 : tasks_per_thread * options_.threads;
    const std::size_t share = round_up(ceil_div(slots_.size(), tasks), batch);
    parallel_for(ceil_div(slots_.size(), share), options_.threads,
                 [&](std::size_t task, int worker) {
                     const std::size_t end = std::min((task + 1) * share, slots_.size());
                     for (std::size_t first = task * share; first < end; first += batch) {
                         const std::size_t count = std::min(batch, end - first);
                         run(received, whole, &slots_[first], count,
                             std::min(batch, end - first - count), worker);
                         InterruptScope::poll();
                     }
                 });

    for (Slot& slot : slots_) {
        const bool is_first = slot.begin == std::ptrdiff_t(received.first_step);
        if (is_first)
            state = received.start_state;
        if (!whole && joins_windows_ && state != kernels::any_state &&
            slot.ends.first_state != state) {
            InterruptScope::poll();
            slot.ends.first_state = state;
            slot.joined = true;
            run(received, whole, &slot, 1, 0, 0);
        }
        state = slot.ends.last_state;
        if (ends)
            ends[slot.frame] = {is_first ? slot.ends.first_state : ends[slot.frame].first_state,
                                state};
    }
    slots_.clear();
}

//! `upcoming` more slots follow these.
void PathDecoder::run(const Received& received, bool whole, Slot* slots, std::size_t count,
                      std::size_t upcoming, int worker_index)
{
    auto& owned = workers_[worker_index];
    if (!owned)
        owned = std::make_unique<Worker>(code_, options_);
    Worker& worker = *owned;
    const auto margin = static_cast<std::ptrdiff_t>(grid_.longest_margin());
    const auto steps = static_cast<std::ptrdiff_t>(received.steps);
    const auto tail = static_cast<std::ptrdiff_t>(received.steps - received.payload_steps);

    worker.windows.clear();
    for (std::size_t first = 0, last = 0, buffer = 0; first < count; first = ++last) {
        // Neighbouring windows of a frame overlap, so their values are converted together.
        while (last + 1 < count && slots[last + 1].frame == slots[first].frame)
            ++last;
        std::ptrdiff_t begin = slots[first].begin - margin, end = slots[last].end + margin;
        if (whole || !received.circular) {
            begin = std::max<std::ptrdiff_t>(begin, 0);
            end = std::min(end + (received.terminated ? tail : 0), steps);
        }
        const float* values =
            read(received, slots[first].frame, begin, end, worker.converted[buffer++], worker);
        for (std::size_t i = first; i <= last; ++i)
            worker.windows.push_back(window_for(
                received, slots[i], whole,
                values + (slots[i].begin - begin) * grid_.values_per_step(), begin, end));
    }

    const Slot &done = slots[count - 1], &ahead = slots[count + upcoming - 1];
    worker.decoder.expect({received.address(done.frame, done.end, grid_.values_per_step()),
                           received.address(ahead.frame, ahead.end, grid_.values_per_step())});
    if (whole && received.circular)
        worker.decoder.decode_loops(worker.windows);
    else
        worker.decoder.decode(worker.windows);
    for (std::size_t i = 0; i < count; ++i) {
        const Window& window = worker.windows[i];
        slots[i].ends = {window.first_state, window.last_state};
        spread_inputs(window.inputs, window.keep_end - window.keep_begin,
                      static_cast<int>(inputs_));
    }
}

//! The values of steps [begin, end), which wrap around a circular frame.
const float* PathDecoder::read(const Received& received, std::size_t frame, std::ptrdiff_t begin,
                               std::ptrdiff_t end, std::vector<float>& buffer, Worker& worker) const
{
    const std::size_t width = grid_.values_per_step();
    const auto steps = static_cast<std::ptrdiff_t>(received.steps);
    const auto read_steps = [&](std::size_t first, std::size_t count, std::vector<float>& scratch) {
        return read_sent(received.type, received.address(frame, first, width), received.puncturing,
                         received.pattern_position + first * width, count * width, scratch);
    };
    if (begin >= 0 && end <= steps)
        return read_steps(begin, end - begin, buffer);
    buffer.clear();
    while (begin < end) {
        const std::ptrdiff_t first = (begin % steps + steps) % steps;
        const std::ptrdiff_t count = std::min(end - begin, steps - first);
        const float* values = read_steps(first, count, worker.piece);
        buffer.insert(buffer.end(), values, values + count * width);
        begin += count;
    }
    return buffer.data();
}

//! `kept` points to the slot's first value, among those of steps [begin, end).
Window PathDecoder::window_for(const Received& received, const Slot& slot, bool whole,
                               const float* kept, std::ptrdiff_t begin, std::ptrdiff_t end) const
{
    const std::size_t width = grid_.values_per_step(), length = slot.end - slot.begin;
    std::size_t before = 0, after = end - slot.end;
    if (!whole) {
        before = slot.joined ? 0 : grid_.margin_before(kept, slot.begin - begin);
        after = std::min(after, grid_.margin_after(kept + length * width, after));
    }
    const std::size_t tail = received.terminated ? received.steps - received.payload_steps : 0;
    const bool sees_end = !received.circular && slot.end + after + tail >= received.steps;
    if (sees_end)
        after = received.steps - slot.end;
    const std::ptrdiff_t first = slot.begin - std::ptrdiff_t(before);

    Window window;
    window.values = kept - before * width;
    window.steps = before + length + after;
    window.keep_begin = before;
    window.keep_end = before + length;
    window.inputs =
        received.out + inputs_ * (slot.frame * (received.payload_steps - received.first_step) +
                                  slot.begin - received.first_step);
    if (slot.joined)
        window.start_state = slot.ends.first_state;
    else if (first == 0 && received.first_step == 0 && !received.circular)
        window.start_state = received.start_state;

    if (sees_end && !received.terminated) {
        window.end_state = received.end_state;
    } else if (sees_end && trellis_.is_shift_register) {
        window.end_state = 0;
    } else if (sees_end) { // other paths than the tail may lead to state zero
        window.tail_steps = tail;
        window.steps -= tail;
    }

    const std::vector<int>& known = options_.known_bits;
    if (first < 0) {
        window.known_first = -first * inputs_;
        window.known = known.data();
        window.known_count = std::min(known.size(), window.steps * inputs_ - window.known_first);
    } else if (const std::size_t skipped = first * inputs_; skipped < known.size()) {
        window.known = known.data() + skipped;
        window.known_count = std::min(known.size() - skipped, window.steps * inputs_);
    }
    return window;
}

} // namespace gr::convcode
