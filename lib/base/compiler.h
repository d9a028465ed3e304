// SPDX-License-Identifier: GPL-3.0-or-later
// All that we take from compilers beyond standard C++17. Each has a plain form, which gives the
// same results. MSVC gets that, and so does any compiler under CONVCODE_PLAIN_CXX.
#pragma once

#include <cstdint>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "bit packing assumes little endian"
#endif

namespace gr::convcode {

//! Compilers know this for their popcount instruction. Without one, their builtin is a slower call.
constexpr int count_ones(std::uint64_t word)
{
    word -= word >> 1 & 0x5555555555555555;
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
    return static_cast<int>(((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56);
}

} // namespace gr::convcode

#if defined(__GNUC__) && !defined(CONVCODE_PLAIN_CXX)

#define CONVCODE_PRAGMA(text) _Pragma(#text)
//! Before a loop. A count of 1 keeps it from being unrolled.
#define CONVCODE_UNROLL(count) CONVCODE_PRAGMA(GCC unroll count)
//! Before a function, or after the parameters of a lambda.
#define CONVCODE_INLINE __attribute__((always_inline))
//! Before a function: all that it calls is inlined.
#define CONVCODE_FLATTEN __attribute__((flatten))
#define CONVCODE_LIKELY(condition) __builtin_expect(condition, 1)
#define CONVCODE_UNLIKELY(condition) __builtin_expect(condition, 0)
//! Asks for a conditional move in place of a branch.
#define CONVCODE_UNPREDICTABLE(condition) __builtin_expect_with_probability(condition, 1, 0.5)
//! Into the cache of this level: 1 is the nearest, and 3 the farthest.
#define CONVCODE_PREFETCH(address, level) __builtin_prefetch(address, 0, 4 - (level))

namespace gr::convcode {

constexpr std::uint64_t parity(std::uint64_t word) { return __builtin_parityll(word); }
//! The word must not be 0.
constexpr int trailing_zeros(std::uint64_t word) { return __builtin_ctzll(word); }
//! Bits needed to write `value`.
constexpr int bit_width(std::uint64_t value) { return value ? 64 - __builtin_clzll(value) : 0; }
constexpr std::uint64_t reversed_bytes(std::uint64_t word) { return __builtin_bswap64(word); }

//! Eight values that are filled in a register, and stored at once.
using EightWords [[gnu::vector_size(16)]] = std::int16_t;

} // namespace gr::convcode

#else

#include <array>

#define CONVCODE_UNROLL(count)
#define CONVCODE_INLINE
#define CONVCODE_FLATTEN
#define CONVCODE_LIKELY(condition) (condition)
#define CONVCODE_UNLIKELY(condition) (condition)
#define CONVCODE_UNPREDICTABLE(condition) (condition)
#define CONVCODE_PREFETCH(address, level) static_cast<void>(address)

namespace gr::convcode {

constexpr std::uint64_t parity(std::uint64_t word) { return count_ones(word) & 1; }
constexpr int trailing_zeros(std::uint64_t word) { return count_ones(~word & (word - 1)); }
constexpr int bit_width(std::uint64_t value)
{
    for (int shift = 1; shift < 64; shift *= 2)
        value |= value >> shift;
    return count_ones(value);
}
constexpr std::uint64_t reversed_bytes(std::uint64_t word)
{
    std::uint64_t reversed = 0;
    for (int byte = 0; byte < 8; ++byte, word >>= 8)
        reversed = reversed << 8 | (word & 0xFF);
    return reversed;
}

using EightWords = std::array<std::int16_t, 8>;

} // namespace gr::convcode

#endif

//! Makes GCC forget how the value in an x86 vector register was computed.
#if defined(__GNUC__) && !defined(__clang__) && defined(__x86_64__) && !defined(CONVCODE_PLAIN_CXX)
#define CONVCODE_FORGET_ORIGIN(vector) asm("" : "+v"(vector))
#else
#define CONVCODE_FORGET_ORIGIN(vector)
#endif
