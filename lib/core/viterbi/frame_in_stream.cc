// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/frame_in_stream.h"
#include "base/errors.h"

#include <algorithm>

namespace gr::convcode {
namespace {

ViterbiOptions for_floats(ViterbiOptions options, bool knows_start)
{
    if (options.end_state)
        refuse("end_state is for termination 'truncated', and a stream has no end; leave it out");
    options.input_type = ItemType::float32;
    if (!knows_start)
        options.start_state.reset();
    return options;
}

} // namespace

FrameInStream::FrameInStream(const Code& code, const ViterbiOptions& options)
    : code_(code), input_type_(options.input_type),
      margin_(options.traceback ? options.traceback : traceback_depth(code)),
      from_start_(code.punctured(Puncturing()), Termination::streaming, for_floats(options, true)),
      midstream_(from_start_.code(), Termination::streaming, for_floats(options, false))
{
}

std::size_t FrameInStream::items_ahead(Length length) const
{
    const std::size_t steps = length.payload_bits / code_.inputs();
    return margin_ / steps * length.items +
           code_.puncturing().sent_before(margin_ % steps * code_.outputs());
}

void FrameInStream::decode(const void* in, Length length, bool look_ahead, std::uint8_t* out)
{
    const std::size_t k = code_.inputs(), n = code_.outputs(), steps = length.payload_bits / k;
    const std::size_t before = soft_.size() / n, wanted = steps + (look_ahead ? margin_ : 0);
    const auto* frame = static_cast<const std::uint8_t*>(in);
    for (std::size_t done = 0; done < wanted; done += steps) {
        const std::size_t count = std::min(steps, wanted - done) * n;
        const float* soft = read_coded(input_type_, frame, code_.puncturing(), 0, count, scratch_);
        soft_.insert(soft_.end(), soft, soft + count);
        frame += length.items * size_of(input_type_);
    }
    bits_.resize((before + wanted) * k);
    (holds_start_ ? from_start_ : midstream_)
        .process(soft_.data(), 1, bits_.size(), bits_.data(), nullptr);
    std::copy_n(&bits_[before * k], length.payload_bits, out);

    soft_.resize((before + steps) * n);
    if (before + steps > margin_) {
        soft_.erase(soft_.begin(), soft_.end() - margin_ * n);
        holds_start_ = false;
    }
}

} // namespace gr::convcode
