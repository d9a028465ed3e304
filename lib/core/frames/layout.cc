// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/layout.h"
#include "base/bits.h"
#include "base/errors.h"

#include <gnuradio/convcode/encoding.h>

#include <algorithm>

namespace gr::convcode {
namespace {

constexpr std::size_t shortest_marker = 8;

void check_parts(const FrameParts& parts)
{
    const std::size_t marker = parts.marker.size();
    if (marker != 0 && (marker < shortest_marker || marker > limits::marker_bits))
        refuse("the marker has ", marker, " bits; it must have ", shortest_marker, " to ",
               limits::marker_bits);
    if (marker != 0 && *std::max_element(parts.marker.begin(), parts.marker.end()) > 1)
        refuse("the marker holds a value that is not a bit");
    if (std::max({parts.frame_bits, parts.header_bits, parts.spare_bits}) > limits::format_bits)
        refuse("frame_bits, header_bits and spare_bits must each be at most ", limits::format_bits);
    if (parts.marker_in_payload && (marker == 0 || !parts.marker_coded || parts.header_bits != 0 ||
                                    (parts.scrambler && !parts.scramble_coded)))
        refuse(
            "marker_in_payload needs a coded marker, and no header or scrambler before the code");
    if (parts.scramble_coded && !parts.scrambler)
        refuse("scramble_coded is set, but there is no scrambler");
    if (parts.interleaver && parts.interleaver->is_endless())
        refuse("a frame format takes an interleaver of blocks; put an endless one after the "
               "framer, and its deinterleaver before the deframer");
    if (const Code* code = std::get_if<Code>(&parts.code)) {
        code->require_trellis("a frame format");
        if (!code->has_binary_input())
            refuse("a frame format needs bits, but this machine has ", code->input_symbols(),
                   " input symbols");
    } else if (parts.nrzm) {
        refuse("nrzm is for a convolutional code, not a turbo code");
    }
}

ReedSolomon shortened(const ReedSolomon& whole, std::size_t data_bits)
{
    const std::size_t unit = 8 * whole.depth();
    if (data_bits % unit != 0 || data_bits > 8 * whole.data_bytes())
        refuse("the payload and any CRC have ", data_bits,
               " bits, but Reed-Solomon takes a "
               "multiple of ",
               unit, " up to ", 8 * whole.data_bytes(), "; frame_bits counts bits");
    ReedSolomon::Parameters parameters = whole.parameters();
    parameters.k = static_cast<int>(data_bits / unit);
    parameters.n = parameters.k + whole.parity();
    return data_bits == 8 * whole.data_bytes() ? whole : ReedSolomon(parameters);
}

} // namespace

FrameLayout::FrameLayout(FrameParts given) : parts(std::move(given))
{
    check_parts(parts);
    const std::size_t front =
        (parts.marker_in_payload ? 0 : parts.marker.size()) + parts.header_bits;
    (parts.marker_coded ? prefix_bits : uncoded_bits) = front;
    has_marker =
        !parts.marker.empty() || (parts.interleaver && !parts.interleaver->fixed_bits().empty());
    streams = code() && parts.termination == Termination::streaming;
    continuous = streams && uncoded_bits == 0 && !parts.interleaver && !parts.scramble_coded;
    measure_word();
    continuous ? measure_phases() : measure_block();

    const std::size_t scrambled =
        parts.scramble_coded ? phases[0].symbols - uncoded_bits : word_bits + parts.spare_bits;
    sequence_ = parts.scrambler ? parts.scrambler->sequence(scrambled) : Bits(scrambled);
    word_mask_.resize(ceil_div(word_bits, 8));
    if (!parts.scramble_coded)
        pack_bits(sequence_.data(), word_bits, word_mask_.data());
}

void FrameLayout::measure_word()
{
    const std::optional<ReedSolomon>& outer = parts.reed_solomon;
    const std::size_t crc_bits = parts.crc ? parts.crc->width() : 0;
    const std::size_t parity_bits = outer ? 8 * (outer->block_bytes() - outer->data_bytes()) : 0;
    const std::size_t overhead = prefix_bits + crc_bits + parity_bits + parts.spare_bits;
    const auto less = [](std::size_t whole, std::size_t part) {
        if (whole <= part)
            refuse("the checks and the marker leave no room for a payload");
        return whole - part;
    };
    if (parts.frame_bits != 0)
        payload_bits = parts.frame_bits;
    else if (turbo())
        payload_bits = less(turbo()->frame_bits(), overhead);
    else if (outer)
        payload_bits = less(8 * outer->data_bytes(), crc_bits);
    else
        refuse("give frame_bits, the length of the payload; only Reed-Solomon or a turbo code "
               "implies it");

    if (parts.crc)
        parts.crc->check_length(payload_bits);
    if (outer)
        reed_solomon = shortened(*outer, payload_bits + crc_bits);
    if (parts.marker_in_payload && payload_bits <= parts.marker.size())
        refuse("a payload of ", payload_bits, " bits holds nothing besides the marker");
    word_bits = payload_bits + crc_bits + parity_bits;
    input_bits = payload_bits + overhead;
    if (turbo() && input_bits != turbo()->frame_bits())
        refuse("the payload, checks and any coded marker have ", input_bits,
               " bits, but the turbo code takes ", turbo()->frame_bits(),
               "; leave frame_bits out, and set marker_coded=False for an uncoded marker");
}

void FrameLayout::measure_block()
{
    const auto encoder = make_encoder();
    encoder->check_length(input_bits);
    std::size_t sent = coded_bits = encoder->coded_items(input_bits);
    if (const auto& order = parts.interleaver) {
        if (coded_bits % order->length() != 0)
            refuse("a frame has ", coded_bits,
                   " coded bits, which is no multiple of the "
                   "interleaver's ",
                   order->length(), "; check frame_bits and termination");
        sent = coded_bits / order->length() * order->sent_length();
    }
    if (sent > limits::reordered_items)
        refuse("a frame has ", sent, " sent bits; the limit is ", limits::reordered_items);
    const std::size_t steps = code() ? input_bits / code()->inputs() : 0;
    phases = {{0, 0, steps, uncoded_bits + sent, uncoded_bits + sent, 0}};
}

void FrameLayout::measure_phases()
{
    const std::size_t k = code()->inputs(), period = code()->period_steps() * k;
    if (period > limits::format_phases)
        refuse("the puncturing repeats after ", period,
               " payload bits, but a stream of frames "
               "can have at most ",
               limits::format_phases, "; give another termination");
    const auto sent_before = [&](std::size_t step) -> std::size_t {
        return code()->puncturing().sent_before(step * code()->outputs());
    };
    for (std::size_t bit = 0; bit < period; ++bit) {
        const std::size_t first = bit / k, end = bit + input_bits;
        phases.push_back({first, bit % k, ceil_div(end, k) - first,
                          sent_before(ceil_div(end, k)) - sent_before(first),
                          sent_before(end / k) - sent_before(first), end % period});
        if (phases.back().advance == 0)
            refuse("a frame of ", input_bits, " bits is shorter than a step of the code");
    }
}

std::unique_ptr<FrameCoder> FrameLayout::make_encoder() const
{
    if (turbo())
        return std::make_unique<TurboEncoder>(*turbo());
    return std::make_unique<FrameEncoder>(*code(), parts.termination,
                                          EncoderOptions{parts.nrzm, 0, streams});
}

Bits FrameLayout::word_of(const std::uint8_t* payload) const
{
    Bits bits(round_up(word_bits, 8)), word(bits.size() / 8);
    unpack_bits(payload, ceil_div(payload_bits, 8), bits.data());
    if (parts.crc)
        parts.crc->append(bits.data(), payload_bits);
    pack_bits(bits.data(), word_bits, word.data());
    if (reed_solomon)
        reed_solomon->encode(word.data());
    return word;
}

Bits FrameLayout::payload_of(const Bits& word) const
{
    Bits payload(word.begin(), word.begin() + ceil_div(payload_bits, 8));
    payload.back() &= ~low_bits(static_cast<int>(8 * payload.size() - payload_bits));
    return payload;
}

bool FrameLayout::passes_crc(const Bits& word) const
{
    if (!parts.crc)
        return true;
    Bits bits(8 * word.size());
    unpack_bits(word.data(), word.size(), bits.data());
    return parts.crc->passes(bits.data(), payload_bits + parts.crc->width());
}

void FrameLayout::write_input(const Bits& word, std::uint8_t* input) const
{
    std::uint8_t* bits = input + prefix_bits;
    const std::size_t whole = word_bits / 8;
    for (std::size_t i = 0; i < whole; ++i)
        unpack_byte(word[i] ^ word_mask_[i], bits + 8 * i);
    if (const int rest = static_cast<int>(word_bits % 8))
        write_symbol((word[whole] ^ word_mask_[whole]) >> (8 - rest), rest, bits + 8 * whole);
    if (parts.marker_coded)
        std::copy(parts.marker.begin(), parts.marker.end(), input);
}

void FrameLayout::read_word(const std::uint8_t* input, Bits& word) const
{
    word.resize(word_mask_.size());
    pack_bits(input + prefix_bits, word_bits, word.data());
    std::transform(word.begin(), word.end(), word_mask_.begin(), word.begin(), std::bit_xor<>());
}

Bits FrameLayout::input_of(const Bits& word) const
{
    Bits input(input_bits);
    write_input(word, input.data());
    if (!parts.scramble_coded)
        std::copy_n(sequence_.data() + word_bits, parts.spare_bits,
                    input.data() + prefix_bits + word_bits);
    return input;
}

void FrameLayout::wrap(const Bits& coded, Bits& out) const
{
    const std::size_t start = out.size();
    out.resize(start + phases[0].symbols);
    if (!parts.marker_coded)
        std::copy(parts.marker.begin(), parts.marker.end(), &out[start]);
    std::uint8_t* sent = &out[start + uncoded_bits];
    if (const auto& order = parts.interleaver)
        order->apply(ItemType::hard, coded.data(), coded_bits / order->length(), sent);
    else
        std::copy(coded.begin(), coded.end(), sent);
    if (parts.scramble_coded)
        std::transform(sequence_.begin(), sequence_.end(), sent, sent, std::bit_xor<>());
}

void FrameLayout::unwrap(const float* symbols, float* coded) const
{
    std::vector<float> sent(symbols + uncoded_bits, symbols + phases[0].symbols);
    for (std::size_t i = 0; parts.scramble_coded && i < sent.size(); ++i)
        sent[i] *= static_cast<float>(1 - 2 * sequence_[i]);
    if (const auto& order = parts.interleaver)
        order->undo(ItemType::float32, sent.data(), coded_bits / order->length(), coded);
    else
        std::copy(sent.begin(), sent.end(), coded);
}

FrameFormat::FrameFormat(FrameParts parts)
    : layout_(std::make_shared<FrameLayout>(std::move(parts)))
{
}

const FrameParts& FrameFormat::parts() const { return layout_->parts; }

std::size_t FrameFormat::frame_bits() const { return layout_->payload_bits; }

double FrameFormat::sent_bits() const
{
    double sum = 0;
    for (const FramePhase& phase : layout_->phases)
        sum += static_cast<double>(phase.advance);
    return sum / static_cast<double>(layout_->phases.size());
}

} // namespace gr::convcode
