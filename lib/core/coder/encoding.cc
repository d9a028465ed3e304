// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"
#include "core/code/nrzm.h"
#include "core/coder/options.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>

namespace gr::convcode {
namespace {

void check_options(const Code& code, Termination termination, const EncoderOptions& options)
{
    if (options.nrzm)
        check_nrzm(code);
    check_states(code, termination, options.start_state);
    check_runtime();
}

//! Encodes and punctures in pieces that stay in the cache. Returns the bits written.
std::size_t encode_punctured(const Code& code, std::uint64_t& state, const std::uint8_t* payload,
                             std::size_t steps, std::uint64_t position, std::uint8_t* out,
                             std::vector<std::uint8_t>& coded)
{
    constexpr std::size_t piece = 4096, pieces_per_poll = 64;
    const std::size_t k = code.inputs(), n = code.outputs();
    const Puncturing& puncturing = code.puncturing();
    coded.resize(std::max(coded.size(), std::min(piece, steps) * n));
    std::size_t written = 0;
    for (std::size_t done = 0; done < steps; done += piece) {
        const std::size_t count = std::min(piece, steps - done);
        if (puncturing.sends_all()) {
            state = encode_steps(code, state, payload + done * k, count, out + written);
            written += count * n;
        } else {
            state = encode_steps(code, state, payload + done * k, count, coded.data());
            written +=
                puncturing.puncture(coded.data(), position + done * n, count * n, out + written);
        }
        if (done / piece % pieces_per_poll == pieces_per_poll - 1)
            InterruptScope::poll();
    }
    return written;
}

Ports encoder_ports(const Code& code)
{
    return {ItemType::hard, ItemType::hard, false, alphabet_of(code)};
}

} // namespace

FrameEncoder::FrameEncoder(Code code, Termination termination, EncoderOptions options)
    : CodeFrameCoder(std::move(code), termination), options_(options),
      start_state_(options.start_state)
{
    check_options(this->code(), termination, options);
}

Ports FrameEncoder::ports() const { return encoder_ports(code()); }

void FrameEncoder::restart()
{
    start_state_ = options_.start_state;
    carried_level_ = 0;
}

void FrameEncoder::process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                           FrameReport* /*reports*/)
{
    check_length(payload_bits);
    const std::size_t payload_steps = payload_bits / code().inputs(), n = code().outputs();
    auto* sent = static_cast<std::uint8_t*>(out);
    for (std::size_t frame = 0; frame < frames; ++frame) {
        const auto* payload = static_cast<const std::uint8_t*>(in) + frame * payload_bits;
        if (options_.nrzm) {
            precoded_.assign(payload, payload + payload_bits);
            const std::uint8_t level = nrzm_encode(precoded_.data(), payload_bits, carried_level_);
            carried_level_ = options_.carry_state ? level : 0;
            payload = precoded_.data();
        }
        std::uint64_t state = termination() == Termination::tail_biting
                                  ? circulation_state(code(), payload, payload_steps)
                                  : start_state_;
        sent += encode_punctured(code(), state, payload, payload_steps, 0, sent, coded_);
        if (options_.carry_state)
            start_state_ = state;
        if (tail_steps() > 0) {
            coded_.resize(std::max(coded_.size(), tail_steps() * n));
            encode_tail(code(), state, coded_.data());
            sent += code().puncturing().puncture(coded_.data(), payload_steps * n, tail_steps() * n,
                                                 sent);
        }
        if (frame % 64 == 63)
            InterruptScope::poll();
    }
}

StreamEncoder::StreamEncoder(Code code, EncoderOptions options)
    : code_(std::move(code)), options_(options), progress_{options.start_state}
{
    check_options(code_, Termination::streaming, options);
}

Ports StreamEncoder::ports() const { return encoder_ports(code_); }

void StreamEncoder::push(const void* in, std::size_t items, StreamOutput& out)
{
    const auto* payload = static_cast<const std::uint8_t*>(in);
    const std::size_t k = code_.inputs(), n = code_.outputs();
    progress_.read += items;
    const bool copied = k > 1 || options_.nrzm;
    if (copied) {
        waiting_.insert(waiting_.end(), payload, payload + items);
        if (options_.nrzm)
            progress_.nrzm_level =
                nrzm_encode(waiting_.data() + waiting_.size() - items, items, progress_.nrzm_level);
        payload = waiting_.data();
        items = waiting_.size();
    }
    const std::size_t steps = items / k;
    const std::uint64_t position = progress_.pattern_position;
    const Puncturing& puncturing = code_.puncturing();
    std::uint8_t* sent =
        out.grow(puncturing.sent_before(position + steps * n) - puncturing.sent_before(position));
    progress_.written +=
        encode_punctured(code_, progress_.state, payload, steps, position, sent, coded_);
    progress_.pattern_position += steps * n;
    if (copied)
        waiting_.erase(waiting_.begin(), waiting_.begin() + steps * k);
}

void StreamEncoder::finish(StreamOutput& out, bool /*whole_bytes*/)
{
    if (!waiting_.empty()) {
        const std::vector<std::uint8_t> zeros(code_.inputs() - waiting_.size());
        push(zeros.data(), zeros.size(), out);
    }
    progress_ = {options_.start_state};
}

void StreamEncoder::set_puncturing(const Puncturing& puncturing,
                                   std::optional<std::uint64_t> /*bit*/)
{
    code_ = code_.punctured(puncturing);
    progress_.pattern_position = 0;
}

std::uint64_t StreamEncoder::items_before(std::uint64_t bit) const
{
    return bit - std::min(bit, progress_.read);
}

std::vector<std::uint8_t> encode(const Code& code, const std::vector<std::uint8_t>& bits,
                                 Termination termination)
{
    FrameEncoder encoder(code, termination);
    encoder.check_length(bits.size());
    const std::string mistake = payload_mistake(bits.data(), bits.size(), encoder.ports().alphabet);
    if (!mistake.empty())
        refuse(mistake);
    std::vector<std::uint8_t> coded(encoder.coded_items(bits.size()));
    encoder.process(bits.data(), 1, bits.size(), coded.data(), nullptr);
    return coded;
}

} // namespace gr::convcode
