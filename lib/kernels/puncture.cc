// SPDX-License-Identifier: GPL-3.0-or-later
// Puncturing, eight positions at a time, with one shuffle chosen by their eight flags.
#include "kernels/puncture.h"
#include "kernels/dispatch.h"

#ifndef CONVCODE_PUNCTURE_TWINS
#define CONVCODE_PUNCTURE_TWINS
namespace gr::convcode::kernels {
namespace twin {

template <class T>
void compress(PatternPart part, const T* in, T* out)
{
    for (; part.count > 0; ++in) {
        const bool sent = part.masks[part.phase] & 1;
        if (sent)
            *out++ = *in;
        part.advance(1, sent);
    }
}

template <class T>
void expand(PatternPart part, const T* in, T* out, T erasure)
{
    while (part.count > 0) {
        const bool sent = part.masks[part.phase] & 1;
        *out++ = sent ? *in++ : erasure;
        part.advance(1, sent);
    }
}

void compress_bytes(PatternPart part, const uint8_t* in, uint8_t* out) { compress(part, in, out); }
void compress_floats(PatternPart part, const float* in, float* out) { compress(part, in, out); }
void expand_floats(PatternPart part, const float* in, float* out) { expand(part, in, out, 0.0F); }
void expand_bytes(PatternPart part, const uint8_t* in, uint8_t* out, uint8_t erasure)
{
    expand(part, in, out, erasure);
}

} // namespace twin

//! For each mask of eight flags, where each output lane comes from.
template <class Index>
struct Shuffles {
    alignas(32) Index compress[256][8]{}, expand[256][8]{};
    alignas(32) Index kept[256][8]{}; // all ones where sent

    constexpr Shuffles()
    {
        for (int mask = 0; mask < 256; ++mask)
            for (int position = 0, sent = 0; position < 8; ++position)
                if (mask >> position & 1) {
                    compress[mask][sent] = position;
                    expand[mask][position] = sent++;
                    kept[mask][position] = static_cast<Index>(-1);
                }
    }
};
constexpr Shuffles<uint8_t> byte_shuffles;
[[maybe_unused]] constexpr Shuffles<int32_t> float_shuffles;

} // namespace gr::convcode::kernels
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/puncture.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if CONVCODE_HAS_VECTORS
// Each loop stops while eight sent items remain, so that no load or store passes an end.

void compress_bytes(PatternPart part, const uint8_t* in, uint8_t* out)
{
    const hn::FixedTag<uint8_t, 8> d;
    for (; part.sent >= 8; in += 8) {
        const uint8_t mask = part.masks[part.phase];
        const auto sources = hn::Load(d, byte_shuffles.compress[mask]);
        hn::StoreU(hn::TableLookupBytes(hn::LoadU(d, in), sources), d, out);
        out += hwy::PopCount(mask);
        part.advance(8, hwy::PopCount(mask));
    }
    twin::compress_bytes(part, in, out);
}

void expand_bytes(PatternPart part, const uint8_t* in, uint8_t* out, uint8_t erasure)
{
    const hn::FixedTag<uint8_t, 8> d;
    for (; part.sent >= 8; out += 8) {
        const uint8_t mask = part.masks[part.phase];
        const auto spread =
            hn::TableLookupBytes(hn::LoadU(d, in), hn::Load(d, byte_shuffles.expand[mask]));
        const auto kept = hn::Load(d, byte_shuffles.kept[mask]);
        hn::StoreU(hn::Or(hn::And(kept, spread), hn::AndNot(kept, hn::Set(d, erasure))), d, out);
        in += hwy::PopCount(mask);
        part.advance(8, hwy::PopCount(mask));
    }
    twin::expand_bytes(part, in, out, erasure);
}
#else
using twin::compress_bytes;
using twin::expand_bytes;
#endif

#if CONVCODE_HAS_VECTORS && HWY_MAX_BYTES >= 32
void compress_floats(PatternPart part, const float* in, float* out)
{
    const hn::FixedTag<float, 8> d;
    for (; part.sent >= 8; in += 8) {
        const uint8_t mask = part.masks[part.phase];
        const auto sources = hn::SetTableIndices(d, float_shuffles.compress[mask]);
        hn::StoreU(hn::TableLookupLanes(hn::LoadU(d, in), sources), d, out);
        out += hwy::PopCount(mask);
        part.advance(8, hwy::PopCount(mask));
    }
    twin::compress_floats(part, in, out);
}

void expand_floats(PatternPart part, const float* in, float* out)
{
    const hn::FixedTag<float, 8> d;
    const hn::FixedTag<int32_t, 8> di;
    for (; part.sent >= 8; out += 8) {
        const uint8_t mask = part.masks[part.phase];
        const auto sources = hn::SetTableIndices(d, float_shuffles.expand[mask]);
        const auto kept = hn::BitCast(d, hn::Load(di, float_shuffles.kept[mask]));
        hn::StoreU(hn::And(kept, hn::TableLookupLanes(hn::LoadU(d, in), sources)), d, out);
        in += hwy::PopCount(mask);
        part.advance(8, hwy::PopCount(mask));
    }
    twin::expand_floats(part, in, out);
}
#else
using twin::compress_floats;
using twin::expand_floats;
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(compress_bytes);
HWY_EXPORT(compress_floats);
HWY_EXPORT(expand_bytes);
HWY_EXPORT(expand_floats);

void compress_bytes(PatternPart part, const uint8_t* in, uint8_t* out)
{
    CONVCODE_DISPATCH(compress_bytes, part, in, out);
}

void compress_floats(PatternPart part, const float* in, float* out)
{
    CONVCODE_DISPATCH(compress_floats, part, in, out);
}

void expand_bytes(PatternPart part, const uint8_t* in, uint8_t* out, uint8_t erasure)
{
    CONVCODE_DISPATCH(expand_bytes, part, in, out, erasure);
}

void expand_floats(PatternPart part, const float* in, float* out)
{
    CONVCODE_DISPATCH(expand_floats, part, in, out);
}

} // namespace gr::convcode::kernels
#endif
