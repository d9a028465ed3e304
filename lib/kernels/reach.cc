// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/reach.h"
#include "kernels/dispatch.h"

#include <algorithm>

#ifndef CONVCODE_REACH_TWINS
#define CONVCODE_REACH_TWINS
namespace gr::convcode::kernels::twin {

void reach_nodes(const float* reach, std::size_t nodes, const std::int32_t* kinds,
                 const float* costs, std::size_t /*kind_count*/, float* next)
{
    for (std::size_t i = 0; i < nodes / 2; ++i)
        for (const std::size_t node : {i, i + nodes / 2})
            next[node] = std::min(reach[2 * i] + costs[kinds[node]],
                                  reach[2 * i + 1] + costs[kinds[nodes + node]]);
}

} // namespace gr::convcode::kernels::twin
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/reach.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
namespace hn = hwy::HWY_NAMESPACE;

void reach_nodes(const float* reach, std::size_t nodes, const std::int32_t* kinds,
                 const float* costs, std::size_t kind_count, float* next)
{
    const hn::CappedTag<float, reach_multiple / 2> d;
    const hn::RebindToSigned<decltype(d)> whole;
    const std::size_t lanes = hn::Lanes(d);
    // A shuffle looks among as many costs as a vector holds.
    const auto costs_of = [&](const std::int32_t* first) HWY_ATTR {
        const auto kind = hn::LoadU(whole, first);
        const auto lane = hn::IndicesFromVec(d, hn::And(kind, hn::Set(whole, int(lanes) - 1)));
        auto cost = hn::TableLookupLanes(hn::LoadU(d, costs), lane);
        for (std::size_t more = lanes; more < kind_count; more += lanes)
            cost = hn::IfThenElse(hn::RebindMask(d, hn::Lt(kind, hn::Set(whole, int(more)))), cost,
                                  hn::TableLookupLanes(hn::LoadU(d, costs + more), lane));
        return cost;
    };
    for (std::size_t i = 0; i < nodes / 2; i += lanes) {
        const auto low = hn::LoadU(d, reach + 2 * i), high = hn::LoadU(d, reach + 2 * i + lanes);
        const auto even = hn::ConcatEven(d, high, low), odd = hn::ConcatOdd(d, high, low);
        for (const std::size_t node : {i, i + nodes / 2})
            hn::StoreU(hn::Min(hn::Add(even, costs_of(kinds + node)),
                               hn::Add(odd, costs_of(kinds + nodes + node))),
                       d, next + node);
    }
}
#else
using twin::reach_nodes;
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(reach_nodes);

void reach_nodes(const float* reach, std::size_t nodes, const std::int32_t* kinds,
                 const float* costs, std::size_t kind_count, float* next)
{
    CONVCODE_DISPATCH(reach_nodes, reach, nodes, kinds, costs, kind_count, next);
}

} // namespace gr::convcode::kernels
#endif
