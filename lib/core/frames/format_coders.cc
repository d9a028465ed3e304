// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"
#include "base/bits.h"
#include "core/frames/layout.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

//! Frames may differ a little in length. Each has the room of the longest, and the rest is padding.
class FormatCoder : public FrameCoder {
public:
    explicit FormatCoder(FrameFormat given) : format(std::move(given))
    {
        if (format.parts().delay_lines || format.layout().stream_scrambler())
            refuse("a simulation needs frames that stand alone; take the format without its ",
                   format.parts().delay_lines ? "delay_lines and interleaver" : "scrambler");
    }

    std::size_t coded_items(std::size_t /*payload_bits*/) const override
    {
        const FrameLayout& layout = format.layout();
        std::size_t longest = 0;
        for (std::size_t phase = 0; phase < layout.phases; ++phase) {
            const FrameShape shape = layout.shape(layout.usual, phase);
            longest = std::max({longest, shape.symbols, shape.advance});
        }
        return longest;
    }

    void check_length(std::size_t payload_bits) const override
    {
        if (payload_bits != format.frame_bits() - fixed_bits())
            refuse("this frame format carries ", format.frame_bits() - fixed_bits(), " bits, not ",
                   payload_bits, "; leave frame_bits out");
    }

protected:
    //! A marker that is part of the payload is none of the data.
    std::size_t fixed_bits() const
    {
        return format.parts().marker_in_payload ? format.parts().marker.size() : 0;
    }

    FrameFormat format;
};

class FormatEncoder : public FormatCoder {
public:
    using FormatCoder::FormatCoder;

    Ports ports() const override { return {ItemType::hard, ItemType::hard, false}; }

    void process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                 FrameReport* /*reports*/) override
    {
        check_length(payload_bits);
        FrameSender sender(format);
        Bits bits = format.parts().marker, payload(format.payload_bytes()), sent;
        bits.resize(format.frame_bits());
        for (std::size_t i = 0; i < frames; ++i) {
            std::copy_n(static_cast<const std::uint8_t*>(in) + i * payload_bits, payload_bits,
                        &bits[fixed_bits()]);
            pack_bits(bits.data(), bits.size(), payload.data());
            sender.send(payload.data(), payload.size(), sent);
        }
        const std::size_t room = frames * coded_items(payload_bits);
        while (sent.size() < room)
            sender.send_fill(sent);
        std::copy_n(sent.begin(), room, static_cast<std::uint8_t*>(out));
    }
};

class FormatDecoder : public FormatCoder {
public:
    FormatDecoder(const FrameFormat& given, double effort)
        : FormatCoder(given), receiver_(given, {ItemType::float32, false, false, effort, false})
    {
    }

    Ports ports() const override { return {ItemType::float32, ItemType::hard, true}; }
    bool can_fail() const override { return true; }

    void process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                 FrameReport* reports) override
    {
        check_length(payload_bits);
        std::vector<ReceivedFrame> found;
        receiver_.expect_frame();
        receiver_.push(in, frames * coded_items(payload_bits), found);
        receiver_.finish(found);

        auto* payloads = static_cast<std::uint8_t*>(out);
        std::fill_n(payloads, frames * payload_bits, 0);
        for (std::size_t i = 0; reports && i < frames; ++i)
            reports[i].failed = true;
        Bits bits(8 * format.payload_bytes());
        for (const ReceivedFrame& frame : found) {
            const std::size_t i = std::llround(double(frame.offset) / format.sent_bits());
            if (!frame.ok() || i >= frames)
                continue;
            std::fill(bits.begin(), bits.end(), 0); // a wrong frame may be shorter
            unpack_bits(frame.payload.data(), frame.payload.size(), bits.data());
            std::copy_n(&bits[fixed_bits()], payload_bits, payloads + i * payload_bits);
            if (reports)
                reports[i].failed = false;
        }
    }

private:
    FrameReceiver receiver_;
};

} // namespace

std::shared_ptr<FrameCoder> make_format_encoder(const FrameFormat& format)
{
    return std::make_shared<FormatEncoder>(format);
}

std::shared_ptr<FrameCoder> make_format_decoder(const FrameFormat& format, double effort)
{
    return std::make_shared<FormatDecoder>(format, effort);
}

} // namespace gr::convcode
