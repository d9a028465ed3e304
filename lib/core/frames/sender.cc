// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/bits.h"
#include "base/errors.h"
#include "core/frames/layout.h"

#include <gnuradio/convcode/channel.h>
#include <gnuradio/convcode/encoding.h>

namespace gr::convcode {

class FrameSender::Impl {
public:
    explicit Impl(FrameFormat given) : format(std::move(given)), layout(format.layout())
    {
        reset();
    }

    void reset()
    {
        fills = 0;
        if (layout.continuous)
            stream.emplace(*layout.code(), EncoderOptions{layout.parts.nrzm});
        else
            blocks = layout.make_encoder();
    }

    void send_in_stream(const Bits& input, Bits& out)
    {
        StreamOutput sent;
        stream->push(input.data(), input.size(), sent);
        out.insert(out.end(), sent.bytes.begin(), sent.bytes.end());
    }

    FrameFormat format;
    const FrameLayout& layout;
    std::optional<StreamEncoder> stream;
    std::unique_ptr<FrameCoder> blocks;
    std::uint64_t fills = 0;
};

FrameSender::FrameSender(FrameFormat format) : impl_(std::make_unique<Impl>(std::move(format))) {}

FrameSender::~FrameSender() = default;

void FrameSender::check_payload(const std::uint8_t* payload, std::size_t bytes) const
{
    const FrameFormat& format = impl_->format;
    if (bytes != format.payload_bytes())
        refuse("a payload has ", bytes, " bytes, but the format takes ", format.payload_bytes(),
               "; pad or split it");
    if (payload[bytes - 1] & low_bits(static_cast<int>(8 * bytes - format.frame_bits())))
        refuse("a payload has ", format.frame_bits(), " bits, so its last byte must end in zeros");
    const Bits& marker = format.parts().marker;
    for (std::size_t i = 0; format.parts().marker_in_payload && i < marker.size(); ++i)
        if ((payload[i / 8] >> (7 - i % 8) & 1) != marker[i])
            refuse("a payload of this format must start with the marker");
}

void FrameSender::send(const std::uint8_t* payload, std::size_t bytes, Bits& out)
{
    check_payload(payload, bytes);
    const FrameLayout& layout = impl_->layout;
    const Bits input = layout.input_of(layout.word_of(payload));
    if (layout.continuous) {
        impl_->send_in_stream(input, out);
        return;
    }
    Bits coded(layout.coded_bits);
    impl_->blocks->process(input.data(), 1, input.size(), coded.data(), nullptr);
    layout.wrap(coded, out);
}

void FrameSender::send_fill(Bits& out)
{
    constexpr std::size_t words = 8;
    std::uint32_t random[words];
    RandomSequence(0, impl_->fills++).words(words, random);
    Bits fill(32 * words);
    for (std::size_t i = 0; i < words; ++i)
        write_symbol(random[i], 32, &fill[32 * i]);
    if (impl_->stream)
        impl_->send_in_stream(fill, out);
    else
        out.insert(out.end(), fill.begin(), fill.end());
}

void FrameSender::finish(Bits& out)
{
    StreamOutput rest;
    if (impl_->stream)
        impl_->stream->finish(rest, false);
    out.insert(out.end(), rest.bytes.begin(), rest.bytes.end());
    impl_->reset();
}

} // namespace gr::convcode
