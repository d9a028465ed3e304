// SPDX-License-Identifier: GPL-3.0-or-later
// Arrays of byte vectors, in which item i of a lane is at i * Lanes + lane. Highway compiles this
// file once for each instruction set, hence the toggling guard.
#if defined(CONVCODE_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CONVCODE_LANES_INL_H
#undef CONVCODE_LANES_INL_H
#else
#define CONVCODE_LANES_INL_H
#endif

#include "kernels/dispatch.h"

#include <hwy/highway.h>

#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if CONVCODE_HAS_VECTORS
template <std::size_t Lanes>
struct LaneArrays {
    using D = hn::FixedTag<uint8_t, Lanes>;
    using V = hn::Vec<D>;

    static HWY_INLINE V load(const uint8_t* array, std::size_t i)
    {
        return hn::Load(D(), array + i * Lanes);
    }
    static HWY_INLINE void store(V value, uint8_t* array, std::size_t i)
    {
        hn::Store(value, D(), array + i * Lanes);
    }
};

//! Transposes each 16-byte block of 16 vectors: four perfect shuffles.
template <class D>
HWY_INLINE void transpose_blocks(D d, hn::Vec<D>* vectors)
{
#pragma GCC unroll 4
    for (int round = 0; round < 4; ++round) {
        hn::Vec<D> shuffled[16];
#pragma GCC unroll 8
        for (int i = 0; i < 8; ++i) {
            shuffled[2 * i] = hn::InterleaveLower(d, vectors[i], vectors[i + 8]);
            shuffled[2 * i + 1] = hn::InterleaveUpper(d, vectors[i], vectors[i + 8]);
        }
#pragma GCC unroll 16
        for (int i = 0; i < 16; ++i)
            vectors[i] = shuffled[i];
    }
}

//! Block b of the result is 16 bytes of rows[16 * b].
template <class D>
HWY_INLINE hn::Vec<D> load_blocks(D d, const uint8_t* const* rows, std::size_t offset)
{
    constexpr std::size_t lanes = hn::MaxLanes(D());
    if constexpr (lanes == 16) {
        return hn::LoadU(d, *rows + offset);
    } else {
        const hn::Half<D> half;
        return hn::Combine(d, load_blocks(half, rows + lanes / 2, offset),
                           load_blocks(half, rows, offset));
    }
}

//! Vector i of `out` gets byte i of every row. `length` is rounded up to a multiple of 16.
template <class D>
void rows_to_lanes(D d, const uint8_t* const* rows, std::size_t length, uint8_t* out)
{
    for (std::size_t first = 0; first < length; first += 16) {
        hn::Vec<D> vectors[16];
#pragma GCC unroll 16
        for (std::size_t i = 0; i < 16; ++i)
            vectors[i] = load_blocks(d, rows + i, first);
        transpose_blocks(d, vectors);
#pragma GCC unroll 16
        for (std::size_t i = 0; i < 16; ++i)
            hn::Store(vectors[i], d, out + (first + i) * hn::Lanes(d));
    }
}

//! The reverse, for the first `count` rows.
template <class D>
void lanes_to_rows(D d, const uint8_t* in, std::size_t length, uint8_t* const* rows,
                   std::size_t count)
{
    constexpr std::size_t lanes = hn::MaxLanes(D());
    for (std::size_t first = 0; first < length; first += 16) {
        hn::Vec<D> vectors[16];
        HWY_ALIGN uint8_t square[16][lanes];
        for (std::size_t i = 0; i < 16; ++i)
            vectors[i] = hn::Load(d, in + (first + i) * lanes);
        transpose_blocks(d, vectors);
        for (std::size_t i = 0; i < 16; ++i)
            hn::Store(vectors[i], d, square[i]);
        for (std::size_t row = 0; row < count; ++row)
            std::memcpy(rows[row] + first, square[row % 16] + row / 16 * 16, 16);
    }
}
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
