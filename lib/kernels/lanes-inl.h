// SPDX-License-Identifier: GPL-3.0-or-later
// Arrays of vectors, in which item i of a lane is at i * Lanes + lane. Highway compiles this
// file once for each instruction set, hence the toggling guard.
#if defined(CONVCODE_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CONVCODE_LANES_INL_H
#undef CONVCODE_LANES_INL_H
#else
#define CONVCODE_LANES_INL_H
#endif

#include "base/compiler.h"
#include "kernels/dispatch.h"

#include <hwy/highway.h>

#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if CONVCODE_HAS_VECTORS
template <class T, std::size_t Lanes>
struct LaneArrays {
    using D = hn::FixedTag<T, Lanes>;
    using V = hn::Vec<D>;

    static HWY_INLINE V load(const T* array, std::size_t i)
    {
        return hn::Load(D(), array + i * Lanes);
    }
    static HWY_INLINE void store(V value, T* array, std::size_t i)
    {
        hn::Store(value, D(), array + i * Lanes);
    }
};

template <class D>
HWY_INLINE hn::Vec<D> least_in_all_lanes(D d, hn::Vec<D> values)
{
    using T = hn::TFromD<D>;
    if constexpr (sizeof(T) * hn::MaxLanes(D()) > 16) {
        const hn::Half<D> half;
        const auto least = least_in_all_lanes(
            half, hn::Min(hn::LowerHalf(half, values), hn::UpperHalf(half, values)));
        return hn::Combine(d, least, least);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4 // one instruction, where Highway takes ten
    } else if constexpr (sizeof(T) <= 2 && sizeof(T) * hn::MaxLanes(D()) == 16) {
        const __m128i words =
            sizeof(T) == 2 ? values.raw : _mm_min_epu8(values.raw, _mm_srli_epi16(values.raw, 8));
        return {
            _mm_shuffle_epi8(_mm_minpos_epu16(words), _mm_set1_epi16(sizeof(T) == 2 ? 256 : 0))};
#endif
    } else if constexpr (sizeof(T) == 1) { // Highway 1.0.3 cannot reduce bytes
        const hn::Repartition<uint16_t, D> wide;
        const auto lower =
            hn::Min(values, hn::BitCast(d, hn::ShiftRight<8>(hn::BitCast(wide, values))));
        return hn::Set(d, hn::GetLane(hn::MinOfLanes(wide, hn::BitCast(wide, lower))));
    } else {
        return hn::MinOfLanes(d, values);
    }
}

//! Items in 16 bytes, which is as far as a quick shuffle reaches.
template <class D>
constexpr std::size_t square_side = 16 / sizeof(hn::TFromD<D>);

//! Transposes the squares that the same 16 bytes of `square_side` vectors form, by perfect
//! shuffles.
template <class D>
HWY_INLINE void transpose_squares(D d, hn::Vec<D>* vectors)
{
    constexpr std::size_t side = square_side<D>;
    CONVCODE_UNROLL(4)
    for (std::size_t round = 1; round < side; round *= 2) {
        hn::Vec<D> shuffled[side];
        CONVCODE_UNROLL(8)
        for (std::size_t i = 0; i < side / 2; ++i) {
            shuffled[2 * i] = hn::InterleaveLower(d, vectors[i], vectors[i + side / 2]);
            shuffled[2 * i + 1] = hn::InterleaveUpper(d, vectors[i], vectors[i + side / 2]);
        }
        CONVCODE_UNROLL(16)
        for (std::size_t i = 0; i < side; ++i)
            vectors[i] = shuffled[i];
    }
}

//! Each 16 bytes of the vector come from their own row: rows[0], rows[square_side] and so on.
template <class D>
HWY_INLINE hn::Vec<D> load_from_rows(D d, const hn::TFromD<D>* const* rows, std::size_t offset)
{
    constexpr std::size_t lanes = hn::MaxLanes(D());
    if constexpr (lanes == square_side<D>) {
        return hn::LoadU(d, *rows + offset);
    } else {
        const hn::Half<D> half;
        return hn::Combine(d, load_from_rows(half, rows + lanes / 2, offset),
                           load_from_rows(half, rows, offset));
    }
}

template <class D>
HWY_INLINE void store_to_rows(D d, hn::Vec<D> vector, hn::TFromD<D>* const* rows,
                              std::size_t offset)
{
    constexpr std::size_t lanes = hn::MaxLanes(D());
    if constexpr (lanes == square_side<D>) {
        hn::StoreU(vector, d, *rows + offset);
    } else {
        const hn::Half<D> half;
        store_to_rows(half, hn::LowerHalf(half, vector), rows, offset);
        store_to_rows(half, hn::UpperHalf(half, vector), rows + lanes / 2, offset);
    }
}

//! Vector i of `out` gets item i of every row. `length` is rounded up to whole squares.
template <class D>
HWY_NOINLINE void rows_to_lanes(D d, const hn::TFromD<D>* const* rows, std::size_t length,
                                hn::TFromD<D>* out)
{
    constexpr std::size_t side = square_side<D>;
    for (std::size_t first = 0; first < length; first += side) {
        hn::Vec<D> vectors[side];
        CONVCODE_UNROLL(16)
        for (std::size_t i = 0; i < side; ++i)
            vectors[i] = load_from_rows(d, rows + i, first);
        transpose_squares(d, vectors);
        CONVCODE_UNROLL(16)
        for (std::size_t i = 0; i < side; ++i)
            hn::Store(vectors[i], d, out + (first + i) * hn::Lanes(d));
    }
}

//! The reverse.
template <class D>
HWY_NOINLINE void lanes_to_rows(D d, const hn::TFromD<D>* in, std::size_t length,
                                hn::TFromD<D>* const* rows)
{
    constexpr std::size_t side = square_side<D>;
    for (std::size_t first = 0; first < length; first += side) {
        hn::Vec<D> vectors[side];
        CONVCODE_UNROLL(16)
        for (std::size_t i = 0; i < side; ++i)
            vectors[i] = hn::Load(d, in + (first + i) * hn::Lanes(d));
        transpose_squares(d, vectors);
        CONVCODE_UNROLL(16)
        for (std::size_t i = 0; i < side; ++i)
            store_to_rows(d, vectors[i], rows + i, first);
    }
}
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
