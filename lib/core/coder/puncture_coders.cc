// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"
#include "core/coder/options.h"

#include <gnuradio/convcode/limits.h>
#include <gnuradio/convcode/puncture_coders.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>

namespace gr::convcode {
namespace {

std::uint8_t erasure_of(ItemType type)
{
    return type == ItemType::uint8 || type == ItemType::hard ? byte_erasure : 0;
}

} // namespace

PunctureStep::PunctureStep(Puncturing pattern, ItemType type, bool restores, int outputs)
    : puncturing(std::move(pattern)), type_(type), restores_(restores), outputs_(outputs)
{
    if (type == ItemType::costs)
        refuse("costs cannot be punctured; use the type 'float', 'int8', 'uint8' or 'hard'");
    if (outputs < 1 || outputs > limits::outputs)
        refuse("outputs is ", outputs, "; it is the code's n, from 1 to ", limits::outputs);
    check_runtime();
}

PunctureStep PunctureStep::remover(Puncturing puncturing, ItemType type)
{
    return {std::move(puncturing), type, false, 1};
}

PunctureStep PunctureStep::restorer(Puncturing puncturing, ItemType type, int outputs)
{
    return {std::move(puncturing), type, true, outputs};
}

void PunctureStep::run(const void* in, std::uint64_t first, std::size_t count, void* out) const
{
    if (type_ == ItemType::float32) {
        const auto* source = static_cast<const float*>(in);
        auto* target = static_cast<float*>(out);
        restores_ ? puncturing.depuncture(source, first, count, target)
                  : puncturing.puncture(source, first, count, target);
    } else {
        const auto* source = static_cast<const std::uint8_t*>(in);
        auto* target = static_cast<std::uint8_t*>(out);
        restores_ ? puncturing.depuncture(source, first, count, target, erasure_of(type_))
                  : puncturing.puncture(source, first, count, target);
    }
}

std::uint64_t PunctureStep::restored_length(std::uint64_t sent) const
{
    if (sent == 0)
        return 0;
    const std::uint64_t shortest = puncturing.position_of(sent - 1) + 1;
    return std::max(shortest, puncturing.position_of(sent) / outputs_ * outputs_);
}

std::size_t FramePuncturer::coded_items(std::size_t positions) const
{
    return step_.puncturing.sent_before(positions);
}

void FramePuncturer::check_length(std::size_t positions) const
{
    constexpr std::size_t longest = (limits::frame_bits + limits::memory) * limits::outputs;
    if (positions > longest)
        refuse("a frame of ", positions, " coded bits is longer than the limit of ", longest);
}

std::size_t FramePuncturer::payload_bits(std::size_t items, bool /*whole_bytes*/) const
{
    check_length(items);
    const std::size_t positions = ports().decodes ? step_.restored_length(items) : items;
    check_length(positions);
    return positions;
}

std::size_t FramePuncturer::output_position(std::size_t input_position,
                                            std::size_t /*positions*/) const
{
    return ports().decodes ? step_.puncturing.position_of(input_position)
                           : step_.puncturing.sent_before(input_position);
}

void FramePuncturer::process(const void* in, std::size_t frames, std::size_t positions, void* out,
                             FrameReport* /*reports*/)
{
    const std::size_t size = size_of(ports().input);
    for (std::size_t frame = 0; frame < frames; ++frame)
        step_.run(static_cast<const std::uint8_t*>(in) + frame * input_items(positions) * size, 0,
                  positions,
                  static_cast<std::uint8_t*>(out) + frame * output_items(positions) * size);
}

void StreamPuncturer::push(const void* in, std::size_t items, StreamOutput& out)
{
    if (items == 0)
        return;
    const Puncturing& pattern = step_.puncturing;
    const std::uint64_t sent = pattern.sent_before(position_);
    const std::uint64_t end =
        ports().decodes ? step_.restored_length(sent + items) : position_ + items;
    const std::size_t produced =
        ports().decodes ? end - position_ : pattern.sent_before(end) - sent;
    step_.run(in, position_, end - position_, out.grow(produced * size_of(ports().output)));
    position_ = end;
    written_ += produced;
}

void StreamPuncturer::finish(StreamOutput& /*out*/, bool /*whole_bytes*/)
{
    origin_ = position_ = written_ = 0;
}

void StreamPuncturer::mark(StreamOutput& out)
{
    const Puncturing& pattern = step_.puncturing;
    out.marks.push_back(
        ports().decodes ? origin_ + pattern.position_of(pattern.sent_before(position_)) : written_);
}

void StreamPuncturer::set_puncturing(const Puncturing& puncturing,
                                     std::optional<std::uint64_t> /*position*/)
{
    step_.puncturing = puncturing;
    origin_ += position_;
    position_ = 0;
}

std::uint64_t StreamPuncturer::items_before(std::uint64_t position) const
{
    const std::uint64_t target = std::max(position, origin_ + position_) - origin_;
    const Puncturing& pattern = step_.puncturing;
    return ports().decodes ? pattern.sent_before(target) - pattern.sent_before(position_)
                           : target - position_;
}

} // namespace gr::convcode
