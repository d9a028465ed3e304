// SPDX-License-Identifier: GPL-3.0-or-later
// The lengths of a turbo code's frames, and its encoder.
#include "base/errors.h"
#include "core/turbo/turbo_wiring.h"

#include <gnuradio/convcode/runtime.h>

#include <algorithm>

namespace gr::convcode {
namespace {

void pick(const std::vector<std::uint32_t>& indices, const std::uint8_t* bits, std::uint8_t* out)
{
    for (const std::uint32_t index : indices)
        *out++ = bits[index];
}

} // namespace

void TurboFrameCoder::check_length(std::size_t payload_bits) const
{
    if (payload_bits != code_.frame_bits())
        refuse("the payload has ", payload_bits, " bits, but this turbo code takes ",
               code_.frame_bits(), "; make a code for each length, or give a frame in each row");
}

std::size_t TurboFrameCoder::payload_bits(std::size_t items, bool whole_bytes) const
{
    const std::size_t needed = input_items(code_.frame_bits());
    if (items >= needed && items - needed < (whole_bytes ? 8 : 1))
        return code_.frame_bits();
    if (!ports().decodes)
        check_length(items);
    refuse("the frame has ", items, " symbols, but this turbo code sends ", needed, " for its ",
           code_.frame_bits(), " bits; check the code and its puncturing");
}

void TurboFrameCoder::set_puncturing(const Puncturing& puncturing)
{
    code_ = code_.punctured(puncturing);
}

void TurboEncoder::process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                           FrameReport* /*reports*/)
{
    check_length(payload_bits);
    const TurboWiring& wiring = code().wiring();
    bits_.resize(wiring.b.end() + limits::constituent_bits);
    std::uint8_t* bits = bits_.data();
    for (std::size_t frame = 0; frame < frames; ++frame) {
        std::copy_n(static_cast<const std::uint8_t*>(in) + frame * payload_bits, payload_bits,
                    bits);
        wiring.a.encode(bits);
        pick(wiring.links, bits, bits + wiring.b.first);
        wiring.b.encode(bits);
        pick(wiring.sent, bits, static_cast<std::uint8_t*>(out) + frame * wiring.sent.size());
        InterruptScope::poll();
    }
}

} // namespace gr::convcode
