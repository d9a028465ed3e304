// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/header_fields.h"
#include "base/bits.h"
#include "base/errors.h"

#include <algorithm>
#include <cstdlib>
#include <set>

namespace gr::convcode {
namespace {

constexpr int widest_length = 24;
constexpr std::int64_t most_bytes = limits::format_bits / 8;

int width_of(const HeaderField& field) { return std::abs(field.highest - field.lowest) + 1; }
int shift_of(const FrameHeader& header, const HeaderField& field)
{
    return header.bits - 1 - std::max(field.highest, field.lowest);
}
std::uint64_t in_sent_order(const HeaderField& field, std::uint64_t number)
{
    const int width = width_of(field);
    return field.highest > field.lowest ? reversed_bits(number, width) : number & low_bits(width);
}

std::uint64_t placed(const FrameHeader& header, const HeaderField& field, std::uint64_t number)
{
    return in_sent_order(field, number) << shift_of(header, field);
}

std::uint64_t number_in(const FrameHeader& header, const HeaderField& field, std::uint64_t value)
{
    return in_sent_order(field, value >> shift_of(header, field));
}

std::int64_t uncounted(const FrameHeader& header, std::size_t check_bytes)
{
    return header.length_offset +
           std::int64_t(header.length_counts_check ? header.length_step * check_bytes : 0);
}

bool is_linear(const FrameHeader& header)
{
    return header.words.size() == std::size_t(header.bits);
}

std::uint64_t word_for(const FrameHeader& header, std::uint64_t value)
{
    if (!is_linear(header))
        return header.words[value];
    std::uint64_t word = 0;
    for (int place = 0; place < header.bits; ++place)
        word ^= (value >> (header.bits - 1 - place) & 1) * header.words[place];
    return word;
}

void check_fields(const FrameHeader& header)
{
    std::uint64_t taken = 0;
    for (const auto& [name, field] : {std::pair("length", std::optional(header.length)),
                                      {"mode", header.mode},
                                      {"sequence", header.sequence}}) {
        if (!field)
            continue;
        if (std::min(field->highest, field->lowest) < 0 || shift_of(header, *field) < 0)
            refuse("the header's ", name, " is at the places ", field->highest, " to ",
                   field->lowest, ", but the header has the places 0 to ", header.bits - 1);
        if (taken & placed(header, *field, UINT64_MAX))
            refuse("the header's ", name, " overlaps another of its fields");
        taken |= placed(header, *field, UINT64_MAX);
    }
    if ((header.fixed | header.required) & (taken | ~low_bits(header.bits)))
        refuse("the header's fixed and required bits must lie within it, and outside its fields");
}

void check_lengths(const FrameHeader& header)
{
    if (width_of(header.length) > widest_length)
        refuse("the header's length has ", width_of(header.length), " bits; the limit is ",
               widest_length);
    if (header.length_step == 0 || header.length_step > std::size_t{most_bytes} ||
        header.length_offset < -most_bytes || header.length_offset > most_bytes)
        refuse("length_step must be at least 1, and it and length_offset at most ", most_bytes);
    if (header.lengths.size() > std::size_t{1} << width_of(header.length))
        refuse("the header has ", header.lengths.size(), " lengths, but only ",
               width_of(header.length), " bits to choose among them");
}

void check_modes(const FrameHeader& header)
{
    if (header.mode.has_value() == header.modes.empty())
        refuse("a header needs both its modes and the field that chooses among them, or neither");
    std::set<std::uint64_t> values;
    std::set<std::string> names{""};
    for (const FrameMode& mode : header.modes) {
        if (!values.insert(mode.value).second || !names.insert(mode.name).second ||
            bit_width(mode.value) > width_of(*header.mode))
            refuse("the mode '", mode.name,
                   "' needs a name of its own, and a value of its own "
                   "that fits ",
                   width_of(*header.mode), " bits");
        if (mode.fewest_crc_bytes > std::size_t{most_bytes})
            refuse("fewest_crc_bytes must be at most ", most_bytes);
    }
}

void check_protection(const FrameHeader& header)
{
    if (header.coding) {
        const FrameLayout& coding = header.coding->layout();
        if (!header.words.empty() || coding.usual.payload_bits != std::size_t(header.bits) ||
            !coding.code() || coding.streams || coding.has_marker || coding.parts.header ||
            coding.parts.reed_solomon)
            refuse("a header's coding takes the place of words. It is a format for ", header.bits,
                   " bits, with no marker, header, Reed-Solomon, turbo code or 'streaming'");
    } else if (!header.words.empty()) {
        if (header.bits > limits::header_word_bits ||
            !(is_linear(header) || header.words.size() == std::size_t{1} << header.bits))
            refuse("words are for a header of up to ", limits::header_word_bits,
                   " bits; give one for each of its values, or for each of its places");
        const std::vector<std::uint64_t> words = all_words(header);
        const std::set<std::uint64_t> distinct(words.begin(), words.end());
        if (header.word_bits > 64 || distinct.size() != words.size() ||
            bit_width(*distinct.rbegin()) > header.word_bits)
            refuse("each value of the header needs its own word, of word_bits bits and at most 64");
    }
}

} // namespace

void check_header(const FrameHeader& header)
{
    if (header.bits < 1 || header.bits > limits::header_bits)
        refuse("a header has 1 to ", limits::header_bits, " bits, not ", header.bits);
    check_fields(header);
    check_lengths(header);
    check_modes(header);
    check_protection(header);
}

std::size_t sent_bits_of(const FrameHeader& header)
{
    if (header.coding)
        return header.coding->layout().usual.advance;
    return header.words.empty() ? header.bits : header.word_bits;
}

std::vector<std::uint64_t> all_words(const FrameHeader& header)
{
    std::vector<std::uint64_t> words(header.words.empty() ? 0 : std::size_t{1} << header.bits);
    for (std::size_t value = 0; value < words.size(); ++value)
        words[value] = word_for(header, value);
    return words;
}

void send_header(const FrameHeader& header, std::uint64_t value, Bits& out)
{
    if (!header.coding) {
        out.resize(out.size() + header.word_bits);
        write_symbol(word_for(header, value), header.word_bits,
                     &out[out.size() - header.word_bits]);
        return;
    }
    Bits bits(header.bits), payload(header.coding->payload_bytes());
    write_symbol(value, header.bits, bits.data());
    pack_bits(bits.data(), bits.size(), payload.data());
    FrameSender(*header.coding).send(payload.data(), payload.size(), out);
}

std::optional<std::uint64_t> length_value(const FrameHeader& header, std::size_t payload_bytes,
                                          std::size_t check_bytes)
{
    if (const auto& table = header.lengths; !table.empty()) {
        const auto entry = std::find(table.begin(), table.end(), payload_bytes);
        return entry == table.end() ? std::nullopt
                                    : std::optional<std::uint64_t>(entry - table.begin());
    }
    const std::int64_t value = std::int64_t(header.length_step) * std::int64_t(payload_bytes) +
                               uncounted(header, check_bytes);
    if (value < 0 || bit_width(value) > width_of(header.length))
        return {};
    return value;
}

std::size_t most_payload_bytes(const FrameHeader& header, std::size_t check_bytes)
{
    if (!header.lengths.empty())
        return std::min<std::size_t>(
            *std::max_element(header.lengths.begin(), header.lengths.end()), most_bytes);
    const auto largest = static_cast<std::int64_t>(low_bits(width_of(header.length)));
    return std::clamp((largest - uncounted(header, check_bytes)) / std::int64_t(header.length_step),
                      std::int64_t{0}, most_bytes);
}

FrameFields fields_to_send(const FrameLayout& layout, std::size_t payload_bits, std::size_t mode,
                           std::uint64_t sequence)
{
    if (!layout.parts.header)
        return {payload_bits};
    const FrameHeader& header = *layout.parts.header;
    const auto length = length_value(header, payload_bits / 8, layout.check_bits(mode) / 8);
    std::uint64_t value = header.fixed | placed(header, header.length, length.value_or(0));
    if (header.mode)
        value |= placed(header, *header.mode, header.modes[mode].value);
    if (header.sequence)
        value |= placed(header, *header.sequence, sequence);
    return {payload_bits, mode, value};
}

std::optional<FrameFields> fields_in(const FrameLayout& layout, std::uint64_t value)
{
    const FrameHeader& header = *layout.parts.header;
    std::size_t mode = 0;
    while (header.mode && mode < header.modes.size() &&
           header.modes[mode].value != number_in(header, *header.mode, value))
        ++mode;
    if (mode == layout.modes.size() || ((value ^ header.fixed) & header.required))
        return {};

    const std::uint64_t length = number_in(header, header.length, value);
    std::int64_t bytes = 0;
    if (header.lengths.empty()) {
        const auto step = static_cast<std::int64_t>(header.length_step);
        const std::int64_t steps =
            std::int64_t(length) - uncounted(header, layout.check_bits(mode) / 8);
        bytes = steps % step == 0 ? steps / step : 0;
    } else if (length < header.lengths.size()) {
        bytes = static_cast<std::int64_t>(header.lengths[length]);
    }
    if (bytes <= 0 || bytes > most_bytes || !layout.holds(8 * bytes, mode))
        return {};
    return FrameFields{std::size_t(8 * bytes), mode, value};
}

std::optional<std::uint64_t> sequence_in(const FrameHeader& header, std::uint64_t value)
{
    if (!header.sequence)
        return {};
    return number_in(header, *header.sequence, value);
}

} // namespace gr::convcode
