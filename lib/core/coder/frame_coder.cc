// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"
#include "core/coder/lengths.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/limits.h>

#include <numeric>

namespace gr::convcode {

void check_frame_limit(std::size_t payload_bits)
{
    if (payload_bits > limits::frame_bits)
        refuse("a frame of ", payload_bits, " bits is longer than the limit of ",
               limits::frame_bits, " (2^24); split it, or use termination 'streaming'");
}

std::size_t longest_payload(const FrameCoder& coder, std::size_t items, std::size_t unit)
{
    constexpr auto beyond_memory = std::size_t{1} << (sizeof(std::size_t) < 8 ? 26 : 44);
    std::size_t fits = 0, too_long = 1;
    while (too_long < beyond_memory && coder.coded_items(too_long * unit) <= items)
        too_long *= 2;
    while (too_long - fits > 1) {
        const std::size_t middle = (fits + too_long) / 2;
        (coder.coded_items(middle * unit) <= items ? fits : too_long) = middle;
    }
    return fits * unit;
}

std::vector<std::size_t> payloads_sent_as(const FrameCoder& coder, std::size_t items,
                                          std::size_t unit, bool padded, std::size_t most)
{
    std::vector<std::size_t> found;
    for (std::size_t payload = longest_payload(coder, items, unit); found.size() < most;
         payload -= unit) {
        const std::size_t sent = coder.coded_items(payload);
        if (sent > items || items - sent >= (padded ? 8 : 1))
            break;
        found.push_back(payload);
        if (payload == 0)
            break;
    }
    return found;
}

void FrameCoder::set_puncturing(const Puncturing& /*puncturing*/)
{
    refuse("the puncturing of this coder cannot be changed");
}

std::size_t FrameCoder::input_items(std::size_t payload_bits) const
{
    return ports().decodes ? coded_items(payload_bits) : payload_bits;
}

std::size_t FrameCoder::output_items(std::size_t payload_bits) const
{
    return ports().decodes ? payload_bits : coded_items(payload_bits);
}

std::size_t FrameCoder::output_position(std::size_t input_position, std::size_t payload_bits) const
{
    return input_position * output_items(payload_bits) / input_items(payload_bits);
}

std::size_t FrameCoder::payload_bits(std::size_t items, bool whole_bytes) const
{
    if (!ports().decodes) {
        check_length(items);
        return items;
    }
    if (items < coded_items(0))
        refuse("a frame of ", items, " symbols is shorter than the tail, which takes ",
               coded_items(0), "; check the code and the termination");

    const std::size_t unit = std::lcm<std::size_t>(payload_multiple(), whole_bytes ? 8 : 1);
    const std::vector<std::size_t> found = payloads_sent_as(*this, items, unit, whole_bytes, 2);
    const std::size_t payload = found.empty() ? longest_payload(*this, items, unit) : found[0];
    if (found.empty())
        refuse("no payload gives a frame of ", items, " symbols: ", payload, " bits give ",
               coded_items(payload), " and ", payload + unit, " bits give ",
               coded_items(payload + unit), "; check the code, puncturing and termination");
    if (found.size() > 1 && coded_items(found[1]) == coded_items(payload))
        refuse("payloads of both ", found[1], " and ", payload, " bits give a frame of ", items,
               " symbols under this puncturing; give frame_bits");
    check_length(payload);
    return payload;
}

CodeFrameCoder::CodeFrameCoder(Code code, Termination termination)
    : code_(std::move(code)), termination_(termination),
      tail_steps_(termination == Termination::terminated ? code_.tail_steps() : 0)
{
}

std::size_t CodeFrameCoder::coded_items(std::size_t payload_bits) const
{
    return code_.puncturing().sent_before(steps(payload_bits) * code_.outputs());
}

void CodeFrameCoder::check_length(std::size_t payload_bits) const
{
    if (termination_ != Termination::streaming)
        check_frame_limit(payload_bits);
    const std::size_t inputs = code_.inputs(), excess = payload_bits % inputs;
    if (excess != 0)
        refuse("a payload of ", payload_bits, " bits is not a multiple of the code's ", inputs,
               " inputs; ", payload_bits - excess, " and ", payload_bits - excess + inputs, " are");
    if (termination_ == Termination::tail_biting && payload_bits != 0 &&
        payload_bits != checked_tail_biting_length_) {
        check_tail_biting(code_, payload_bits / inputs);
        checked_tail_biting_length_ = payload_bits;
    }
}

std::size_t CodeFrameCoder::output_position(std::size_t input_position,
                                            std::size_t /*payload_bits*/) const
{
    const std::size_t k = code_.inputs(), n = code_.outputs();
    if (ports().input == ItemType::costs)
        return input_position / code_.output_symbols() * k;
    return ports().decodes ? code_.puncturing().position_of(input_position) / n * k
                           : code_.puncturing().sent_before(input_position / k * n);
}

void CodeFrameCoder::set_puncturing(const Puncturing& puncturing)
{
    code_ = code_.punctured(puncturing);
    checked_tail_biting_length_ = 0;
}

} // namespace gr::convcode
