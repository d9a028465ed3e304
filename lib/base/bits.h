// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/compiler.h"

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace gr::convcode {

//! A word with its `count` lowest bits set.
constexpr std::uint64_t low_bits(int count)
{
    return count >= 64 ? ~std::uint64_t{0} : (std::uint64_t{1} << count) - 1;
}

//! The `count` lowest bits of `value`, in reverse order.
constexpr std::uint64_t reversed_bits(std::uint64_t value, int count)
{
    std::uint64_t mirrored = 0;
    for (; count > 0; --count, value >>= 1)
        mirrored = mirrored << 1 | (value & 1);
    return mirrored;
}

inline std::size_t ceil_div(std::size_t value, std::size_t by) { return (value + by - 1) / by; }
inline std::size_t round_up(std::size_t value, std::size_t to) { return ceil_div(value, to) * to; }

//! The lowest bits of eight bytes, the first highest. The product gathers them in its top byte.
inline std::uint8_t pack_byte(const std::uint8_t* bits)
{
    std::uint64_t word;
    std::memcpy(&word, bits, sizeof word);
    return ((word & 0x0101010101010101U) * 0x8040201008040201U) >> 56;
}

inline void unpack_byte(std::uint8_t byte, std::uint8_t* bits)
{
    const std::uint64_t word = ((byte * 0x8040201008040201U) >> 7) & 0x0101010101010101U;
    std::memcpy(bits, &word, sizeof word);
}

//! Writes a symbol as `count` bits, the highest first.
inline void write_symbol(std::uint64_t symbol, int count, std::uint8_t* bits)
{
    for (int i = 0; i < count; ++i)
        bits[i] = (symbol >> (count - 1 - i)) & 1;
}

template <class Symbol = std::uint32_t>
Symbol read_symbol(const std::uint8_t* bits, int count)
{
    Symbol symbol = 0;
    for (int i = 0; i < count; ++i)
        symbol = symbol << 1 | (bits[i] & 1);
    return symbol;
}

} // namespace gr::convcode
