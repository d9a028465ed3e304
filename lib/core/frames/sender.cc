// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/bits.h"
#include "base/errors.h"
#include "core/check/stream_scrambler.h"
#include "core/frames/header_fields.h"
#include "core/interleave/delay_lines.h"

#include <gnuradio/convcode/channel.h>
#include <gnuradio/convcode/encoding.h>

namespace gr::convcode {
namespace {

constexpr std::size_t fill_bits = 256;

Bits random_bits(std::size_t count, std::uint64_t seed)
{
    std::vector<std::uint32_t> words(ceil_div(count, 32));
    RandomSequence(0, seed).words(words.size(), words.data());
    Bits bits(32 * words.size());
    for (std::size_t i = 0; i < words.size(); ++i)
        write_symbol(words[i], 32, &bits[32 * i]);
    bits.resize(count);
    return bits;
}

//! A format's delay lines, and the interleaver of blocks that follows them.
class StreamInterleaver {
public:
    //! The lines start with random bits, as a receiver could not tell where a constant's blocks
    //! lie.
    explicit StreamInterleaver(const FrameParts& parts)
        : lines_(*parts.delay_lines, Direction::interleave, ItemType::hard),
          blocks_(*parts.interleaver), filler_(random_bits(parts.delay_lines->delay(), UINT64_MAX))
    {
        Bits unwanted(filler_.size());
        lines_.run(filler_.data(), filler_.size(), unwanted.data());
    }

    void push(const Bits& coded, Bits& out)
    {
        waiting_.resize(waiting_.size() + coded.size());
        lines_.run(coded.data(), coded.size(), waiting_.data() + waiting_.size() - coded.size());
        const std::size_t blocks = waiting_.size() / blocks_.length(), start = out.size();
        out.resize(start + blocks * blocks_.sent_length());
        blocks_.apply(ItemType::hard, waiting_.data(), blocks, out.data() + start);
        waiting_.erase(waiting_.begin(),
                       waiting_.begin() + std::ptrdiff_t(blocks * blocks_.length()));
    }

    void flush(Bits& out)
    {
        push(filler_, out);
        push(Bits((blocks_.length() - waiting_.size()) % blocks_.length()), out);
    }

private:
    DelayLines lines_;
    Reordering blocks_;
    Bits filler_, waiting_;
};

} // namespace

class FrameSender::Impl {
public:
    Impl(FrameFormat given, bool guards)
        : format(std::move(given)), layout(format.layout()), mode(layout.usual_mode),
          guards_(guards && layout.continuous)
    {
    }

    std::size_t payload_bits(std::size_t bytes) const
    {
        return layout.parts.header ? 8 * bytes : format.frame_bits();
    }

    void send(const std::uint8_t* payload, std::size_t bytes, Bits& out)
    {
        const FrameShape shape =
            layout.shape(fields_to_send(layout, payload_bits(bytes), mode, sequence++));
        Bits input = layout.input_of(shape, layout.word_of(shape, payload));
        start(out);
        if (layout.continuous)
            return send_in_stream(std::move(input), out);
        if (layout.modes.size() > 1)
            now_->blocks->set_puncturing(shape.parts->code->puncturing());
        Bits coded(shape.coded_bits), frame;
        now_->blocks->process(input.data(), 1, input.size(), coded.data(), nullptr);
        layout.arrange(shape, coded);
        layout.wrap(shape, coded, frame);
        emit(frame, out);
    }

    void send_fill(Bits& out)
    {
        start(out);
        Bits fill = random_bits(fill_bits, now_->fills++);
        layout.continuous ? send_in_stream(std::move(fill), out) : emit(fill, out);
    }

    void finish(Bits& out)
    {
        if (now_ && guards_)
            send_fill(out);
        if (now_ && now_->stream) {
            StreamOutput rest;
            now_->stream->finish(rest, false);
            emit(rest.bytes, out);
        }
        if (now_ && now_->interleaver)
            now_->interleaver->flush(out);
        now_.reset();
    }

    const FrameFormat format;
    const FrameLayout& layout;
    std::size_t mode;
    std::uint64_t sequence = 0;

private:
    //! All that a new stream forgets.
    struct Progress {
        std::optional<StreamScrambler> scrambler;
        std::optional<StreamEncoder> stream;
        std::unique_ptr<FrameCoder> blocks;
        std::optional<StreamInterleaver> interleaver;
        std::uint64_t fills = 0;
    };

    void start(Bits& out)
    {
        if (now_)
            return;
        now_ = std::make_unique<Progress>();
        if (layout.continuous)
            now_->stream.emplace(*layout.code(), EncoderOptions{layout.parts.nrzm});
        else
            now_->blocks = layout.make_encoder();
        if (layout.parts.delay_lines)
            now_->interleaver.emplace(layout.parts);
        if (const Scrambler* scrambler = layout.stream_scrambler()) {
            now_->scrambler.emplace(*scrambler);
            send_in_stream(Bits(layout.settling_bits()), out);
        }
        if (guards_)
            send_in_stream(random_bits(fill_bits, now_->fills++), out);
    }

    void send_in_stream(Bits input, Bits& out)
    {
        if (now_->scrambler)
            now_->scrambler->scramble(input.data(), input.size());
        StreamOutput sent;
        now_->stream->push(input.data(), input.size(), sent);
        emit(sent.bytes, out);
    }

    void emit(const Bits& sent, Bits& out)
    {
        if (now_->interleaver)
            now_->interleaver->push(sent, out);
        else
            out.insert(out.end(), sent.begin(), sent.end());
    }

    const bool guards_;
    std::unique_ptr<Progress> now_;
};

FrameSender::FrameSender(FrameFormat format, bool guards)
    : impl_(std::make_unique<Impl>(std::move(format), guards))
{
}

FrameSender::~FrameSender() = default;

void FrameSender::check_payload(const std::uint8_t* payload, std::size_t bytes) const
{
    const FrameLayout& layout = impl_->layout;
    const std::size_t bits = impl_->payload_bits(bytes);
    if (ceil_div(bits, 8) != bytes || !layout.holds(bits, impl_->mode))
        refuse("a payload has ", bytes, " bytes, but the format takes ", layout.lengths_in_words(),
               "; pad or split it");
    if (payload[bytes - 1] & low_bits(static_cast<int>(8 * bytes - bits)))
        refuse("a payload has ", bits, " bits, so its last byte must end in zeros");
    if (!layout.parts.marker_in_payload)
        return;
    Bits start(round_up(layout.parts.marker.size(), 8));
    unpack_bits(payload, start.size() / 8, start.data());
    if (!layout.starts_with_marker(start.data()))
        refuse("a payload of this format must start with the marker");
}

void FrameSender::send(const std::uint8_t* payload, std::size_t bytes, Bits& out)
{
    check_payload(payload, bytes);
    impl_->send(payload, bytes, out);
}

void FrameSender::send_fill(Bits& out) { impl_->send_fill(out); }

void FrameSender::finish(Bits& out) { impl_->finish(out); }

void FrameSender::set_mode(std::string_view name) { impl_->mode = impl_->layout.mode_named(name); }

void FrameSender::set_sequence(std::uint64_t number) { impl_->sequence = number; }

} // namespace gr::convcode
