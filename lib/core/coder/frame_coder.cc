// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"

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

    // The longest payload that fits, by bisection.
    const std::size_t unit = std::lcm<std::size_t>(payload_multiple(), whole_bytes ? 8 : 1);
    std::size_t fits = 0, too_long = std::size_t{1} << 44;
    while (too_long - fits > 1) {
        const std::size_t middle = (fits + too_long) / 2;
        (coded_items(middle * unit) <= items ? fits : too_long) = middle;
    }
    const std::size_t payload = fits * unit;
    const auto explains = [&](std::size_t bits) {
        return coded_items(bits) == items || (whole_bytes && items - coded_items(bits) < 8);
    };
    if (!explains(payload))
        refuse("no payload gives a frame of ", items, " symbols: ", payload, " bits give ",
               coded_items(payload), " and ", payload + unit, " bits give ",
               coded_items(payload + unit), "; check the code, puncturing and termination");
    if (payload >= unit && coded_items(payload - unit) == coded_items(payload))
        refuse("payloads of both ", payload - unit, " and ", payload, " bits give a frame of ",
               items, " symbols under this puncturing; give frame_bits");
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
