// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/path_decoder.h"
#include "base/bits.h"
#include "kernels/costs.h"

#include <gnuradio/convcode/analysis.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <utility>

namespace gr::convcode {
namespace {

//! Windows planned at a time, which keeps memory flat in the input's length.
constexpr std::size_t most_slots = 16384;
//! Values that the windows of one queue hold, unless a single window has more.
constexpr std::size_t most_values = std::size_t{1} << 20;

bool may_split(const Code& code, const ViterbiOptions& options)
{
    return options.input_type == ItemType::costs && code.is_linear();
}

ViterbiOptions for_symbols(ViterbiOptions options)
{
    options.input_type = ItemType::float32;
    return options;
}

} // namespace

PathDecoder::Worker::Worker(const Code& code, const ViterbiOptions& options)
    : decoder(code, options)
{
    if (may_split(code, options))
        split_decoder.emplace(code, for_symbols(options));
}

template <class Call>
void PathDecoder::Worker::each_decoder(Call call)
{
    call(decoder);
    if (split_decoder)
        call(*split_decoder);
}

PathDecoder::PathDecoder(const Code& code, const ViterbiOptions& options)
    : code_(code), options_(options), trellis_(cached<PlainTrellis>(code)), grid_(code, options),
      inputs_(code.inputs()),
      // Tiny windows join so often that holding to each wrong decision would add errors.
      joins_windows_(!options.low_latency || !code.is_linear() || is_catastrophic(code)),
      workers_(options.threads)
{
    if (may_split(code, options))
        split_grid_.emplace(code, for_symbols(options));
}

void PathDecoder::decode(const Received& received, bool whole, PathSummary* summaries)
{
    received_ = &received;
    whole_ = whole;
    if (whole && received.frames == 1)
        return decode_alone(*summaries);
    kept_ = whole                ? received.payload_steps
            : received.is_stream ? grid_.kept_steps()
                                 : grid_.kept_steps_in_frame(received.payload_steps);
    slots_.clear();
    due_.clear();
    for (std::size_t frame = 0; frame < received.frames; ++frame) {
        summaries[frame] = {};
        for (std::size_t step = received.first_step; step < received.payload_steps; step += kept_) {
            const std::size_t end = std::min(step + kept_, received.payload_steps);
            slots_.push_back({frame, std::ptrdiff_t(step), std::ptrdiff_t(end)});
            if (slots_.size() == most_slots)
                decode_slots(summaries);
        }
    }
    decode_slots(summaries);
}

void PathDecoder::decode_alone(PathSummary& summary)
{
    const Received& received = *received_;
    Worker& worker = worker_at(0);
    const auto steps = static_cast<std::ptrdiff_t>(received.steps);
    Slot slot{0, 0, static_cast<std::ptrdiff_t>(received.payload_steps)};
    const float* const values =
        read_sent(received.type, received.data, received.puncturing, received.pattern_position,
                  received.steps * grid_.values_per_step(), worker.converted);
    Window window = window_for(slot, values, 0, steps);
    WindowDecoder& decoder = decoder_for(window, worker);
    decoder.begin({received.steps, 1, received.circular, received.counts_corrected});
    // A caller that walks through an array will bring the frame after this one next.
    const std::size_t size = received.frame_items * size_of(received.type);
    const char* const end = static_cast<const char*>(received.data) + size;
    if (std::exchange(last_end_, end) == received.data)
        decoder.expect({end, end + size});
    do
        decoder.add(window);
    while (slot.result.is_doubtful);
    summary = {slot.result.first_state, slot.result.last_state, slot.result.corrected};
}

auto PathDecoder::worker_at(int index) -> Worker&
{
    if (!workers_[index])
        workers_[index] = std::make_unique<Worker>(code_, options_);
    return *workers_[index];
}

WindowDecoder& PathDecoder::decoder_for(Window& window, Worker& worker) const
{
    return split_grid_ && split_costs(window, worker) ? *worker.split_decoder : worker.decoder;
}

void PathDecoder::decode_slots(PathSummary* summaries)
{
    for (Slot& slot : slots_)
        due_.push_back(&slot);
    decode_due();
    if (!whole_ && joins_windows_)
        join_slots();
    for (const Slot& slot : slots_) {
        if (slot.begin == std::ptrdiff_t(received_->first_step))
            summaries[slot.frame].first_state = slot.result.first_state;
        summaries[slot.frame].corrected += slot.result.corrected;
        summaries[slot.frame].last_state = state_ = slot.result.last_state;
    }
    slots_.clear();
}

int PathDecoder::state_before(std::size_t slot) const
{
    if (slots_[slot].begin == std::ptrdiff_t(received_->first_step))
        return received_->start_state;
    return slot == 0 ? state_ : slots_[slot - 1].result.last_state;
}

// A new start hardly ever changes where a window ends, so one round of batches joins nearly all.
// The second round goes one by one, and gives what that alone would have given.
void PathDecoder::join_slots()
{
    for (const bool one_by_one : {false, true}) {
        for (std::size_t i = 0; i < slots_.size(); ++i) {
            Slot& slot = slots_[i];
            const int state = state_before(i);
            const auto decode_from = [&](int start) {
                slot.joined_at = start;
                slot.result.precision = Precision::bytes;
                due_.push_back(&slot);
                if (one_by_one)
                    decode_due();
            };
            const auto is_apart = [&] {
                return state != kernels::any_state && state != slot.result.first_state;
            };
            if (slot.joined_at != kernels::any_state && slot.joined_at != state)
                decode_from(kernels::any_state); // it was joined on a wrong guess
            if (is_apart() && slot.joined_at != state)
                decode_from(state);
        }
        decode_due();
    }
}

void PathDecoder::decode_due()
{
    if (due_.empty())
        return;
    const Received& received = *received_;
    const std::size_t tail = received.steps - received.payload_steps;
    WindowDecoder::Job job{received.steps, 1, whole_ && received.circular,
                           received.counts_corrected};
    if (!whole_)
        job.longest = kept_ + 2 * grid_.longest_margin() + (received.terminated ? tail : 0);
    const std::size_t threads = threads_within_memory(options_.threads, memory_for(job.longest));
    if (due_.size() > 1)
        job.batch =
            std::clamp<std::size_t>(std::min(ceil_div(due_.size(), threads),
                                             most_values / (job.longest * grid_.values_per_step())),
                                    1, kernels::best_batch(trellis_));

    if (threads == 1) {
        decode_share(due_.data(), due_.size(), job, 0);
    } else {
        constexpr std::size_t tasks_per_thread = 4;
        const std::size_t share =
            round_up(ceil_div(due_.size(), tasks_per_thread * threads), job.batch);
        parallel_for(ceil_div(due_.size(), share), static_cast<int>(threads),
                     [&](std::size_t task, int worker) {
                         decode_share(&due_[task * share],
                                      std::min(share, due_.size() - task * share), job, worker);
                     });
    }
    due_.clear();
}

void PathDecoder::decode_share(Slot** slots, std::size_t count, const WindowDecoder::Job& job,
                               int worker_index)
{
    Worker& worker = worker_at(worker_index);
    const Received& received = *received_;
    const auto margin = static_cast<std::ptrdiff_t>(grid_.longest_margin());
    const auto steps = static_cast<std::ptrdiff_t>(received.steps);
    const auto tail = static_cast<std::ptrdiff_t>(received.steps - received.payload_steps);
    constexpr std::ptrdiff_t steps_per_read = 8192; // which stay in the cache

    worker.each_decoder([&](WindowDecoder& decoder) { decoder.begin(job); });
    const auto after = [&](const Slot* slot) {
        return received.address(slot->frame, slot->end, grid_.values_per_step());
    };
    while (count > 0) {
        const bool are_in_order =
            job.batch > 1 && slots[count - 1] - slots[0] == std::ptrdiff_t(count - 1);
        const char* const input_end = are_in_order ? after(slots[count - 1]) : nullptr;
        for (std::size_t first = 0, last = 0; first < count; first = ++last) {
            // Neighbouring windows of a frame overlap, so their values are converted together.
            while (last + 1 < count && slots[last + 1]->frame == slots[first]->frame &&
                   slots[last + 1]->begin == slots[last]->end &&
                   slots[last]->end - slots[first]->begin < steps_per_read)
                ++last;
            std::ptrdiff_t begin = slots[first]->begin - margin, end = slots[last]->end + margin;
            if (whole_ || !received.circular) {
                begin = std::max<std::ptrdiff_t>(begin, 0);
                end = std::min(end + (received.terminated ? tail : 0), steps);
            }
            const float* values = read(slots[first]->frame, begin, end, worker);
            for (std::size_t i = first; i <= last; ++i) {
                const float* kept = values + (slots[i]->begin - begin) * grid_.values_per_step();
                Window window = window_for(*slots[i], kept, begin, end);
                WindowDecoder& decoder = decoder_for(window, worker);
                if (are_in_order)
                    decoder.expect({after(slots[i]), input_end, grid_.values_per_step()});
                decoder.add(window);
            }
            if (!whole_ || first % kernels::batch_size == 0)
                InterruptScope::poll();
        }
        worker.each_decoder([](WindowDecoder& decoder) { decoder.flush(); });
        count = std::remove_if(slots, slots + count,
                               [](const Slot* slot) { return !slot->result.is_doubtful; }) -
                slots;
    }
}

//! The values of steps [begin, end), which wrap around a circular frame.
const float* PathDecoder::read(std::size_t frame, std::ptrdiff_t begin, std::ptrdiff_t end,
                               Worker& worker) const
{
    const Received& received = *received_;
    const std::size_t width = grid_.values_per_step();
    const auto steps = static_cast<std::ptrdiff_t>(received.steps);
    const auto read_steps = [&](std::size_t first, std::size_t count, std::vector<float>& scratch) {
        return read_sent(received.type, received.address(frame, first, width), received.puncturing,
                         received.pattern_position + first * width, count * width, scratch);
    };
    std::vector<float>& buffer = worker.converted;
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
Window PathDecoder::window_for(Slot& slot, const float* kept, std::ptrdiff_t begin,
                               std::ptrdiff_t end) const
{
    const Received& received = *received_;
    const bool is_joined = slot.joined_at != kernels::any_state;
    const std::size_t width = grid_.values_per_step(), length = slot.end - slot.begin;
    std::size_t before = 0, after = end - slot.end;
    if (!whole_) {
        before = is_joined ? 0 : grid_.margin_before(kept, slot.begin - begin);
        after = std::min(after, grid_.margin_after(kept + length * width, after));
    }
    const std::size_t tail = received.terminated ? received.steps - received.payload_steps : 0;
    const bool sees_end = !received.circular && slot.end + after + tail >= received.steps;
    if (sees_end)
        after = received.steps - slot.end;

    Window window;
    window.values = kept - before * width;
    window.steps = before + length + after;
    window.keep_begin = before;
    window.keep_end = before + length;
    window.ends_with_tail =
        received.terminated && slot.end == std::ptrdiff_t(received.payload_steps);
    window.frame_step = slot.begin - std::ptrdiff_t(before);
    window.inputs =
        received.out + inputs_ * (slot.frame * (received.payload_steps - received.first_step) +
                                  slot.begin - received.first_step);
    window.result = &slot.result;
    if (is_joined)
        window.start_state = slot.joined_at;
    else if (window.frame_step == 0 && received.first_step == 0 && !received.circular)
        window.start_state = received.start_state;

    if (sees_end && !received.terminated) {
        window.end_state = received.end_state;
    } else if (sees_end && trellis_.is_shift_register) {
        window.end_state = 0;
    } else if (sees_end) { // other paths than the tail may lead to state zero
        window.tail_steps = tail;
        window.steps -= tail;
    }
    // A whole frame of costs is decoded exactly, as their steps need not resemble each other.
    if (whole_ && received.type == ItemType::costs)
        slot.result.precision = Precision::floats;
    return window;
}

bool PathDecoder::split_costs(Window& window, Worker& worker) const
{
    const std::size_t n = code_.outputs();
    float* const symbols = worker.split.reserve(window.all_steps() * n);
    if (!kernels::split_costs(window.values, window.all_steps(), code_.outputs(), symbols))
        return false;
    window.values = symbols;
    if (whole_)
        return true;
    // Erasures can now be counted, so a margin whose far end is open may be shorter.
    if (window.end_state == kernels::any_state && window.tail_steps == 0 && !window.ends_with_tail)
        window.steps =
            std::min(window.steps,
                     window.keep_end + split_grid_->margin_after(symbols + window.keep_end * n,
                                                                 window.steps - window.keep_end));
    if (window.start_state == kernels::any_state) {
        const std::size_t spare =
            window.keep_begin -
            split_grid_->margin_before(symbols + window.keep_begin * n, window.keep_begin);
        window.values += spare * n;
        window.frame_step += std::ptrdiff_t(spare);
        for (std::size_t* step : {&window.steps, &window.keep_begin, &window.keep_end})
            *step -= spare;
    }
    return true;
}

} // namespace gr::convcode
