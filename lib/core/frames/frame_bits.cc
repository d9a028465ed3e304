// SPDX-License-Identifier: GPL-3.0-or-later
// The part of FrameLayout that moves bits: between payload, word, input and sent frame.
#include "base/bits.h"
#include "core/frames/header_fields.h"
#include "core/frames/layout.h"

#include <algorithm>

namespace gr::convcode {
namespace {

std::uint8_t in_sent_order(std::uint8_t byte, const FrameParts& parts)
{
    // The first product lays copies side by side, and the second gathers one bit of each.
    const std::uint64_t spread = byte * std::uint64_t{0x80200802} & 0x0884422110U;
    return parts.lowest_bit_first ? spread * 0x0101010101U >> 32 : byte;
}

} // namespace

void FrameLayout::make_sequence()
{
    const bool is_used = parts.scrambler && !stream_scrambler();
    if (is_used && has_coded_header() && parts.header->checked && !parts.scramble_coded)
        scrambled_header_bits_ = parts.header->bits;
    std::size_t word_bits = 0;
    for (std::size_t mode = 0; mode < modes.size(); ++mode)
        word_bits = std::max(word_bits, usual.payload_bits + check_bits(mode));
    const std::size_t length = parts.scramble_coded
                                   ? longest.symbols - uncoded_bits
                                   : scrambled_header_bits_ + word_bits + parts.spare_bits;
    sequence_ = is_used ? parts.scrambler->sequence(length) : Bits(length);
    word_mask_.resize(ceil_div(word_bits, 8));
    if (!parts.scramble_coded)
        pack_bits(&sequence_[scrambled_header_bits_], word_bits, word_mask_.data());
}

//! What the CRC covers, and then room for the CRC.
Bits FrameLayout::checked_bits(const FrameShape& shape, const std::uint8_t* payload) const
{
    const int header_bits = parts.header && parts.header->checked ? parts.header->bits : 0;
    const std::size_t covered =
        header_bits + std::max(shape.payload_bits, shape.parts->fewest_crc_bits);
    Bits bits(covered + shape.crc_bits() + 8);
    write_symbol(shape.header, header_bits, bits.data());
    unpack_bits(payload, ceil_div(shape.payload_bits, 8), &bits[header_bits]);
    bits.resize(covered + shape.crc_bits());
    return bits;
}

Bits FrameLayout::word_of(const FrameShape& shape, const std::uint8_t* payload) const
{
    Bits bits(round_up(shape.word_bits, 8)), word(bits.size() / 8);
    unpack_bits(payload, ceil_div(shape.payload_bits, 8), bits.data());
    if (const std::optional<Crc>& crc = shape.parts->crc) {
        Bits checked = checked_bits(shape, payload);
        crc->append(checked.data(), checked.size() - crc->width());
        std::copy(checked.end() - crc->width(), checked.end(), &bits[shape.payload_bits]);
    }
    pack_bits(bits.data(), shape.word_bits, word.data());
    if (shape.reed_solomon)
        shape.reed_solomon->encode(word.data());
    return word;
}

Bits FrameLayout::payload_of(const FrameShape& shape, const Bits& word)
{
    Bits payload(word.data(), word.data() + ceil_div(shape.payload_bits, 8));
    payload.back() &= ~low_bits(static_cast<int>(8 * payload.size() - shape.payload_bits));
    return payload;
}

bool FrameLayout::passes_crc(const FrameShape& shape, const Bits& word) const
{
    const std::optional<Crc>& crc = shape.parts->crc;
    if (!crc)
        return true;
    Bits checked = checked_bits(shape, word.data());
    std::uint8_t* check = &checked[checked.size() - crc->width()];
    for (std::size_t i = shape.payload_bits; i < shape.payload_bits + crc->width(); ++i)
        *check++ = word[i / 8] >> (7 - i % 8) & 1;
    return crc->passes(checked.data(), checked.size());
}

bool FrameLayout::starts_with_marker(const std::uint8_t* bits) const
{
    const auto is_there = [&](const Bits& marker) {
        return std::equal(marker.begin(), marker.end(), bits);
    };
    return is_there(parts.marker) ||
           std::any_of(parts.other_markers.begin(), parts.other_markers.end(), is_there);
}

std::uint64_t FrameLayout::header_mask() const
{
    return read_symbol<std::uint64_t>(sequence_.data(), static_cast<int>(scrambled_header_bits_));
}

std::uint64_t FrameLayout::read_header(const std::uint8_t* input) const
{
    return read_symbol<std::uint64_t>(input + header_start(), parts.header->bits) ^ header_mask();
}

void FrameLayout::write_input(const FrameShape& shape, const Bits& word, std::uint8_t* input) const
{
    if (parts.marker_coded && !parts.marker_in_payload)
        std::copy(parts.marker.begin(), parts.marker.end(), input);
    if (has_coded_header())
        write_symbol(shape.header ^ header_mask(), parts.header->bits, input + header_start());

    const std::uint8_t masked = shape.parts->scrambled ? 0xFF : 0;
    const auto sent_byte = [&](std::size_t i) -> std::uint8_t {
        return in_sent_order(word[i], parts) ^ (word_mask_[i] & masked);
    };
    std::uint8_t* bits = input + prefix_bits;
    const std::size_t whole = shape.word_bits / 8;
    for (std::size_t i = 0; i < whole; ++i)
        unpack_byte(sent_byte(i), bits + 8 * i);
    if (const int rest = static_cast<int>(shape.word_bits % 8))
        write_symbol(sent_byte(whole) >> (8 - rest), rest, bits + 8 * whole);

    std::uint8_t* terminator = input + shape.input_bits - shape.terminator_bits;
    for (std::size_t i = 0; i < shape.terminator_bits; ++i)
        terminator[i] = parts.terminator[i % parts.terminator.size()];
}

void FrameLayout::read_word(const FrameShape& shape, const std::uint8_t* input, Bits& word) const
{
    word.resize(ceil_div(shape.word_bits, 8));
    pack_bits(input + prefix_bits, shape.word_bits, word.data());
    if (shape.parts->scrambled)
        std::transform(word.begin(), word.end(), word_mask_.begin(), word.begin(),
                       std::bit_xor<>());
    word.back() &= ~low_bits(static_cast<int>(8 * word.size() - shape.word_bits));
    for (std::size_t i = 0; parts.lowest_bit_first && i < word.size(); ++i)
        word[i] = in_sent_order(word[i], parts);
}

Bits FrameLayout::input_of(const FrameShape& shape, const Bits& word) const
{
    Bits input(shape.input_bits);
    write_input(shape, word, input.data());
    if (shape.parts->scrambled && !parts.scramble_coded)
        std::copy_n(sequence_.data() + scrambled_header_bits_ + shape.word_bits, parts.spare_bits,
                    input.data() + prefix_bits + shape.word_bits);
    return input;
}

void FrameLayout::wrap(const FrameShape& shape, const Bits& arranged, Bits& out) const
{
    const std::size_t start = out.size();
    if (!parts.marker_coded)
        out.insert(out.end(), parts.marker.begin(), parts.marker.end());
    if (parts.header && parts.header->is_sent_apart())
        send_header(*parts.header, shape.header, out);
    out.resize(start + uncoded_bits);
    out.insert(out.end(), arranged.begin(), arranged.end());
    out.resize(start + shape.advance);
}

void FrameLayout::arrange(const FrameShape& shape, Bits& coded) const
{
    if (const Reordering* order = frame_order()) {
        Bits sent(shape.symbols - uncoded_bits);
        coded.resize(round_up(coded.size(), order->length()));
        order->apply(ItemType::hard, coded.data(), coded.size() / order->length(), sent.data());
        coded.swap(sent);
    }
    if (parts.scramble_coded && shape.parts->scrambled)
        std::transform(coded.begin(), coded.end(), sequence_.begin(), coded.begin(),
                       std::bit_xor<>());
}

void FrameLayout::unwrap(const FrameShape& shape, const float* symbols,
                         std::vector<float>& coded) const
{
    coded.assign(symbols + uncoded_bits, symbols + shape.symbols);
    for (std::size_t i = 0; parts.scramble_coded && shape.parts->scrambled && i < coded.size(); ++i)
        coded[i] *= static_cast<float>(1 - 2 * sequence_[i]);
    if (const Reordering* order = frame_order()) {
        const std::vector<float> sent = coded;
        const std::size_t blocks = sent.size() / order->sent_length();
        coded.resize(blocks * order->length());
        order->undo(ItemType::float32, sent.data(), blocks, coded.data());
    }
}

} // namespace gr::convcode
