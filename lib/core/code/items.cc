// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/bits.h"
#include "base/errors.h"

#include <gnuradio/convcode/items.h>

#include <algorithm>

namespace gr::convcode {
namespace {

template <class Value>
bool looks_like_bits(const Value* values, std::size_t count)
{
    bool seen[2] = {false, false};
    for (std::size_t i = 0; i < count; ++i) {
        if (values[i] != 0 && values[i] != 1)
            return false;
        seen[values[i] == 1] = true;
    }
    return seen[0] && seen[1];
}

} // namespace

ItemType parse_item_type(std::string_view name)
{
    constexpr const char* names[] = {"float", "int8", "uint8", "hard", "costs"};
    for (int i = 0; i < 5; ++i)
        if (name == names[i])
            return static_cast<ItemType>(i);
    refuse("item type '", name, "' is not one of 'float', 'int8', 'uint8', 'hard' and 'costs'");
}

void to_soft(ItemType type, const void* in, std::size_t count, float* __restrict out)
{
    const auto* bytes = static_cast<const std::uint8_t*>(in);
    switch (type) {
    case ItemType::float32:
    case ItemType::costs:
        std::copy_n(static_cast<const float*>(in), count, out);
        break;
    case ItemType::int8:
        std::copy_n(static_cast<const std::int8_t*>(in), count, out);
        break;
    case ItemType::uint8:
        for (std::size_t i = 0; i < count; ++i)
            out[i] = static_cast<float>(bytes[i] - byte_erasure);
        break;
    case ItemType::hard:
        for (std::size_t i = 0; i < count; ++i)
            out[i] = static_cast<float>(2 * (bytes[i] != 0) - 1 - (bytes[i] == byte_erasure));
        break;
    }
}

const float* read_coded(ItemType type, const void* frame, const Puncturing& puncturing,
                        std::uint64_t first, std::size_t count, std::vector<float>& scratch)
{
    const std::size_t skipped = puncturing.sent_before(first) * size_of(type);
    return read_sent(type, static_cast<const char*>(frame) + skipped, puncturing, first, count,
                     scratch);
}

const float* read_sent(ItemType type, const void* source, const Puncturing& puncturing,
                       std::uint64_t first, std::size_t count, std::vector<float>& scratch)
{
    const bool is_float = size_of(type) == sizeof(float);
    if (is_float && puncturing.sends_all())
        return static_cast<const float*>(source);

    const std::size_t sent = puncturing.sent_before(first + count) - puncturing.sent_before(first);
    scratch.resize(std::max(scratch.size(), count + (is_float ? 0 : sent)));
    if (!is_float) {
        float* converted = scratch.data() + count;
        to_soft(type, source, sent, converted);
        if (sent == count)
            return converted;
        source = converted;
    }
    puncturing.depuncture(static_cast<const float*>(source), first, count, scratch.data());
    return scratch.data();
}

std::string soft_input_mistake(ItemType type, const void* in, std::size_t count)
{
    if (type == ItemType::hard) {
        const auto* bytes = static_cast<const std::uint8_t*>(in);
        const auto is_stray = [](std::uint8_t byte) { return byte > 1 && byte != byte_erasure; };
        std::uint8_t any = 0; // a loop without an exit vectorises
        for (std::size_t i = 0; i < count; ++i)
            any |= is_stray(bytes[i]);
        if (any)
            return text(
                "hard input holds the byte ", +*std::find_if(bytes, bytes + count, is_stray),
                ", but bits are 0 or 1; for packed bytes set packed, and for soft bytes use "
                "the input type 'uint8' or 'int8'");
    } else if (type == ItemType::float32) {
        if (looks_like_bits(static_cast<const float*>(in), count))
            return "the soft input is all 0.0 and 1.0, which looks like hard bits, but 0.0 means "
                   "an erasure; map bits to -1.0 and 1.0, or give them as hard input (bytes)";
    } else if (type != ItemType::costs) {
        if (looks_like_bits(static_cast<const std::uint8_t*>(in), count))
            return text("the soft ", type == ItemType::int8 ? "int8" : "uint8",
                        " input is all 0 and 1, which looks like hard bits; give them as hard "
                        "input (the input type 'hard', or an array of uint8 or bool)");
    }
    return {};
}

std::string payload_mistake(const std::uint8_t* in, std::size_t count, int alphabet)
{
    std::uint8_t largest = 0;
    for (std::size_t i = 0; i < count; ++i)
        largest = std::max(largest, in[i]);
    if (largest < alphabet)
        return {};
    if (alphabet > 2)
        return text("the payload holds ", +largest, ", but symbols are 0 to ", alphabet - 1);
    return text("the payload holds the byte ", +largest,
                ", but bits are 0 or 1; for packed bytes set packed");
}

void pack_bits(const std::uint8_t* in, std::size_t bits, std::uint8_t* out)
{
    for (; bits >= 8; bits -= 8, in += 8)
        *out++ = pack_byte(in);
    if (bits > 0)
        *out = read_symbol(in, static_cast<int>(bits)) << (8 - bits);
}

void unpack_bits(const std::uint8_t* in, std::size_t bytes, std::uint8_t* out)
{
    for (std::size_t i = 0; i < bytes; ++i)
        unpack_byte(in[i], out + 8 * i);
}

} // namespace gr::convcode
