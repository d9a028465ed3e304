// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/puncturing.h>

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace gr::convcode {

//! What one item of a coder's input or output is.
enum class ItemType {
    float32, //!< positive means 1; 0 and NaN are erasures, infinity is a certainty
    int8,    //!< positive means 1; 0 is an erasure
    uint8,   //!< above 128 means 1; 128 is an erasure
    hard,    //!< a bit in a byte; on the way into a decoder, 128 is an erasure
    costs,   //!< a float per output symbol per step; the smallest is the likeliest
};

constexpr std::uint8_t byte_erasure = 128;

//! From "float", "int8", "uint8", "hard" or "costs".
CONVCODE_CORE_API ItemType parse_item_type(std::string_view name);

constexpr std::size_t size_of(ItemType type)
{
    return type == ItemType::float32 || type == ItemType::costs ? sizeof(float) : 1;
}

//! Converts to floats: integers keep their size and hard bits become -1 and 1.
CONVCODE_CORE_API void to_soft(ItemType type, const void* in, std::size_t count, float* out);

/*!
 * Coded positions [first, first + count) of a punctured frame as floats, with zeros in the removed
 * places. The result points into `frame` if that needs no conversion, and into `scratch` otherwise.
 */
CONVCODE_CORE_API const float* read_coded(ItemType type, const void* frame,
                                          const Puncturing& puncturing, std::uint64_t first,
                                          std::size_t count, std::vector<float>& scratch);

//! The same, given the first item that is sent at or after `first` in place of the frame's first.
CONVCODE_CORE_API const float* read_sent(ItemType type, const void* sent,
                                         const Puncturing& puncturing, std::uint64_t first,
                                         std::size_t count, std::vector<float>& scratch);

//! Names the likely mistake if a decoder's input does not look like `type`; empty if it does.
CONVCODE_CORE_API std::string soft_input_mistake(ItemType type, const void* in, std::size_t count);
//! The same for an encoder's input, whose items must be below `alphabet`.
CONVCODE_CORE_API std::string payload_mistake(const std::uint8_t* in, std::size_t count,
                                              int alphabet);

//! The lowest bit of each of `bits` bytes, MSB first; the last byte is filled with zeros.
CONVCODE_CORE_API void pack_bits(const std::uint8_t* in, std::size_t bits, std::uint8_t* out);
CONVCODE_CORE_API void unpack_bits(const std::uint8_t* in, std::size_t bytes, std::uint8_t* out);

} // namespace gr::convcode
