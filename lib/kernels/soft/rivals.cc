// SPDX-License-Identifier: GPL-3.0-or-later
// SOVA's way back. Each rival follows the leads from state to state, and of two that meet only the
// closer one matters. At each step one more sets out: the branch that lost to the path's own.
#include "base/compiler.h"
#include "kernels/dispatch.h"
#include "kernels/soft/butterflies.h"

#include <algorithm>

#ifndef CONVCODE_RIVALS_TWINS
#define CONVCODE_RIVALS_TWINS
namespace gr::convcode::kernels {
namespace {

//! Of the branch that lost to the path's own at the end of a step.
float newcomer_weight(const std::uint16_t* path, const float* leads)
{
    return leads[path[1]] * static_cast<float>(2 * (path[0] & 1) - 1);
}

} // namespace

namespace twin {

void follow_leads(const Butterflies& code, const Stretch<float>& stretch, const std::uint16_t* path,
                  float* weights, float* out)
{
    const std::size_t half = code.states / 2;
    std::vector<float> later(code.states);
    for (std::size_t step = stretch.steps; step-- > 0;) {
        std::copy_n(weights, code.states, later.begin());
        std::fill_n(weights, code.states, no_weight<float>);
        const float* leads = stretch.history + step * code.states;
        const unsigned own_input = code.input_of(path[step], path[step + 1] >= half);
        out[step] = no_weight<float>;
        const auto take_back = [&](std::size_t from, std::size_t to, float weight) {
            weights[from] = std::max(weights[from], weight);
            if (code.input_of(from, to >= half) != own_input)
                out[step] = std::max(out[step], weight);
        };
        for (std::size_t to = 0; to < code.states; ++to)
            take_back(to % half * 2 + std::signbit(leads[to]), to, later[to]);
        take_back(path[step] ^ 1U, path[step + 1], newcomer_weight(path + step, leads));
    }
}

} // namespace twin
} // namespace gr::convcode::kernels
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/soft/rivals.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
namespace hn = hwy::HWY_NAMESPACE;

template <std::size_t Lanes, bool IsRecursive>
void follow(const Butterflies& code, const Stretch<float>& stretch, const std::uint16_t* path,
            float* weights, float* out)
{
    const hn::CappedTag<float, Lanes> d;
    using V = hn::Vec<decltype(d)>;
    constexpr std::size_t lanes = hn::MaxLanes(decltype(d)());
    constexpr std::size_t ahead = 1024; // leads; the history outgrows the nearer caches
    const std::size_t half = code.states / 2;
    const bool crosses = code.odd_flips_input;
    const V none = hn::Set(d, no_weight<float>);
    const std::vector<float> inputs(code.inputs.begin(), code.inputs.end());
    // A window on this has a zero for one butterfly. Storing that weight alone would stall the
    // next step's load of it.
    std::vector<float> one_zero(2 * half, no_weight<float>);
    one_zero[half] = 0;
    Scratch<float> both;
    float *later = both.reserve(4 * half), *next = later + 2 * half;
    std::copy_n(weights, 2 * half, later);

    for (std::size_t step = stretch.steps; step-- > 0; std::swap(later, next)) {
        const float* leads = stretch.history + step * 2 * half;
        const std::size_t from = path[step];
        const bool entering = path[step + 1] >= half;
        const float newcomer = newcomer_weight(path + step, leads);
        const float by_origin[3] = {no_weight<float>, newcomer, no_weight<float>};
        const V newcomers[2] = {hn::Set(d, by_origin[from & 1]),
                                hn::Set(d, by_origin[(from & 1) + 1])};
        const float* places = &one_zero[half - from / 2];
        const V own_input = hn::Set(d, static_cast<float>(code.input_of(from, entering)));
        V closest = crosses ? hn::Set(d, newcomer) : none;
        for (std::size_t j = 0; j < half; j += lanes) {
            CONVCODE_PREFETCH(leads + 2 * j - ahead, 1);
            V onward[4];
            CONVCODE_UNROLL(2)
            for (std::size_t bit = 0; bit < 2; ++bit) {
                const V lead = hn::LoadU(d, leads + bit * half + j);
                const V after = hn::LoadU(d, later + bit * half + j);
                onward[2 * bit] = hn::IfNegativeThenElse(lead, none, after);
                onward[2 * bit + 1] = hn::IfNegativeThenElse(lead, after, none);
            }
            const auto arriving = [&](int odd) HWY_ATTR {
                return hn::Max(hn::Max(onward[odd], onward[odd + 2]),
                               hn::Add(newcomers[odd], hn::LoadU(d, places + j)));
            };
            hn::StoreInterleaved2(arriving(0), arriving(1), d, next + 2 * j);
            if constexpr (IsRecursive) {
                const V like_first = hn::Max(onward[0], crosses ? onward[3] : onward[1]);
                const V unlike = hn::Max(onward[2], crosses ? onward[1] : onward[3]);
                const auto first_is_own = hn::Eq(hn::LoadU(d, &inputs[j]), own_input);
                closest = hn::Max(closest, hn::IfThenElse(first_is_own, unlike, like_first));
            } else {
                closest = hn::Max(closest, hn::LoadU(d, later + !entering * half + j));
            }
        }
        out[step] = hn::GetLane(hn::MaxOfLanes(d, closest));
    }
    std::copy_n(later, 2 * half, weights);
}

void follow_leads(const Butterflies& code, const Stretch<float>& stretch, const std::uint16_t* path,
                  float* weights, float* out)
{
    const auto wide = code.is_recursive ? follow<8, true> : follow<8, false>;
    const auto narrow = code.is_recursive ? follow<2, true> : follow<2, false>;
    (code.states >= 16 ? wide : narrow)(code, stretch, path, weights, out);
}
#else
using twin::follow_leads;
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(follow_leads);

void trace_rivals(const Butterflies& code, const Stretch<float>& stretch, const std::uint16_t* path,
                  float* weights, float* out)
{
    CONVCODE_DISPATCH(follow_leads, code, stretch, path, weights, out);
}

} // namespace gr::convcode::kernels
#endif
