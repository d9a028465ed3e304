// SPDX-License-Identifier: GPL-3.0-or-later
// The Viterbi pass with a state in each lane, for one pass over a shift register that is too large
// for registers, or whose metrics are floats.
#include "kernels/viterbi/parts.h"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/viterbi/across_states.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
template <class Metric, std::size_t Lanes>
class AcrossStates {
    using D = hn::FixedTag<Metric, Lanes>;
    using V = hn::Vec<D>;
    using Symbol = typename Pass<Metric>::Symbol;
    static constexpr bool is_float = std::is_same_v<Metric, float>;
    //! Each vector's decisions start a byte.
    static constexpr std::size_t mask_bytes = (Lanes + 7) / 8;

public:
    static void run(const Trellis& trellis, Pass<Metric>& pass, Workspace& workspace)
    {
        const std::size_t states = trellis.states, row = states / Lanes * mask_bytes;
        // Decisions are read in words, which may pass the end of the last row.
        uint8_t* const decisions = workspace.decisions.reserve(pass.steps * row + 8);
        auto* const metrics = workspace.metrics.reserve_as<Metric>(2 * states);
        std::copy_n(pass.start_metrics, states, metrics);
        forward(trellis, pass, metrics, decisions, workspace);

        const auto origin = [=](std::size_t branch) { return branch & (states - 1); };
        const auto word_at = [=](std::size_t offset) {
            uint64_t word;
            std::memcpy(&word, decisions + offset, sizeof word);
            return ~word;
        };
        const auto bit_of = [](std::size_t state) {
            return state / Lanes * 8 * mask_bytes + state % Lanes;
        };
        const auto in_one_word = [=](std::size_t step, std::size_t state) {
            return 2 * state + (word_at(step * row) >> bit_of(state) & 1);
        };
        const auto in_any_word = [=](std::size_t step, std::size_t state) {
            return 2 * state +
                   (word_at(step * row + bit_of(state) / 64 * 8) >> bit_of(state) % 64 & 1);
        };
        if (row <= 8) // then no load waits for the state
            trace_back(trellis, pass, metrics, in_one_word, origin);
        else
            trace_back(trellis, pass, metrics, in_any_word, origin);
    }

private:
    static HWY_INLINE V add(V a, V b)
    {
        if constexpr (is_float)
            return hn::Add(a, b);
        else
            return hn::SaturatedAdd(a, b);
    }

    //! What one symbol costs a branch: its magnitude where it contradicts the lanes' label bit.
    static HWY_INLINE V price_bit(Symbol symbol, V is_one)
    {
        const hn::Rebind<Symbol, D> signed_d;
        V against = hn::BitCast(D(), hn::Set(signed_d, symbol));
        if constexpr (is_float)
            against = hn::Xor(against, hn::And(is_one, hn::SignBit(D())));
        else
            against = hn::Sub(hn::Xor(against, is_one), is_one);
        return hn::BitCast(D(), hn::Max(hn::BitCast(signed_d, against), hn::Zero(signed_d)));
    }

    //! Half of a vector of butterflies. A decision bit is set where the even predecessor wins.
    static HWY_INLINE V select(V via_even, V via_odd, uint8_t* decisions)
    {
        const V best = hn::Min(via_even, via_odd);
        hn::StoreMaskBits(D(), hn::Eq(best, via_even), decisions);
        return best;
    }

    /*!
     * The lower half of the metrics is updated in place, as each is written after it was read, and
     * the upper half alternates between two arrays. So K=15 still fits a 32 KiB cache.
     */
    static HWY_NOINLINE void forward(const Trellis& trellis, Pass<Metric>& pass, Metric* metrics,
                                     uint8_t* decisions, Workspace& workspace)
    {
        const D d;
        const std::size_t half = trellis.states / 2, group = trellis.groups.size;
        const std::size_t half_row = half / Lanes * mask_bytes;
        const std::size_t interval = normalise_interval<Metric>(trellis);
        const std::vector<uint8_t>& pattern = trellis.groups.pattern;
        auto* const masks = workspace.symbols.reserve_as<Metric>(pattern.size());
        for (std::size_t i = 0; i < pattern.size(); ++i)
            std::memset(masks + i, -pattern[i], sizeof(Metric));
        auto* const costs =
            workspace.costs.reserve_as<Metric>(trellis.groups.first_symbols.size() * group);
        Metric *upper = metrics + half, *next_upper = upper + half;
        const Poller poller(trellis);
        pass.removed = pass.most_removed = 0;
        for (std::size_t step = 0; step < pass.steps; ++step, decisions += 2 * half_row) {
            price_first_symbols(trellis, pass.symbols + step * trellis.label_bits, masks, costs);
            const auto from = [&](const Metric* old, std::size_t first,
                                  std::size_t count) HWY_ATTR {
                const Span span{old,
                                metrics + first,
                                next_upper + first,
                                costs,
                                trellis.groups.first_of.data() + 4 * (first / group),
                                decisions + first / Lanes * mask_bytes,
                                half_row,
                                count};
                group < 64             ? butterflies<0, false>(span, group)
                : trellis.is_symmetric ? butterflies<64, true>(span, group)
                                       : butterflies<64, false>(span, group);
            };
            if (half > group) {
                from(metrics, 0, half / 2);
                from(upper, half / 2, half / 2);
                std::swap(upper, next_upper);
            } else { // one group reads both halves, so they must stay together
                from(metrics, 0, half);
                for (std::size_t i = 0; i < half; i += Lanes)
                    hn::Store(hn::Load(d, next_upper + i), d, upper + i);
            }
            if (((step + 1) & (interval - 1)) == 0) {
                const Metric least = normalise(metrics, upper, half);
                pass.removed += least;
                pass.most_removed = std::max(pass.most_removed, least);
                poller.after(step);
            }
        }
        std::memmove(metrics + half, upper, half * sizeof(Metric));
    }

    struct Span {
        const Metric* old;
        Metric *low, *high;
        const Metric* costs;
        const uint32_t* first_of;
        uint8_t* decisions;
        std::size_t half_row, butterflies;
    };

    //! `Group` is the size of a group if that is known when compiling, and otherwise 0.
    template <std::size_t Group, bool Symmetric>
    static HWY_NOINLINE void butterflies(Span at, std::size_t given_size)
    {
        const D d;
        const std::size_t group = Group ? Group : given_size;
        for (std::size_t first = 0; first < at.butterflies; first += group, at.first_of += 4)
            for (std::size_t i = 0; i < group; i += Lanes, at.decisions += mask_bytes) {
                const auto cost = [&](int branch) HWY_ATTR {
                    return hn::Load(d, at.costs + at.first_of[branch] * group + i);
                };
                const V a = cost(0), b = cost(1);
                const V c = Symmetric ? b : cost(2), e = Symmetric ? a : cost(3);
                const V low = hn::Load(d, at.old + 2 * (first + i));
                const V high = hn::Load(d, at.old + 2 * (first + i) + Lanes);
                const V even = hn::ConcatEven(d, high, low), odd = hn::ConcatOdd(d, high, low);
                hn::Store(select(add(even, a), add(odd, b), at.decisions), d, at.low + first + i);
                hn::Store(select(add(even, c), add(odd, e), at.decisions + at.half_row), d,
                          at.high + first + i);
            }
    }

    static HWY_INLINE void price_first_symbols(const Trellis& trellis, const Symbol* symbols,
                                               const Metric* masks, Metric* costs)
    {
        const D d;
        const std::size_t bits = trellis.label_bits, group = trellis.groups.size,
                          count = trellis.groups.first_symbols.size();
        const uint32_t* const firsts = trellis.groups.first_symbols.data();
        for (std::size_t i = 0; i < group; i += Lanes, costs += Lanes) {
            V bit_costs[32][2];
            for (std::size_t bit = 0; bit < bits; ++bit) {
                const V differs = hn::LoadU(d, masks + bit * group + i);
                bit_costs[bit][0] = price_bit(symbols[bit], differs);
                bit_costs[bit][1] = price_bit(symbols[bit], hn::Not(differs));
            }
            if (count == std::size_t{1} << bits) { // every symbol: each bit doubles the table
                hn::Store(hn::Zero(d), d, costs);
                for (std::size_t bit = 0; bit < bits; ++bit)
                    for (std::size_t known = std::size_t{1} << bit; known-- > 0;) {
                        const V cost = hn::Load(d, costs + known * group);
                        hn::Store(add(cost, bit_costs[bit][0]), d, costs + 2 * known * group);
                        hn::Store(add(cost, bit_costs[bit][1]), d, costs + (2 * known + 1) * group);
                    }
                continue;
            }
            for (std::size_t first = 0; first < count; ++first) {
                V cost = hn::Zero(d);
                for (std::size_t bit = 0; bit < bits; ++bit)
                    cost = add(cost, bit_costs[bit][firsts[first] >> (bits - 1 - bit) & 1]);
                hn::Store(cost, d, costs + first * group);
            }
        }
    }

    static HWY_INLINE Metric normalise(Metric* lower, Metric* upper, std::size_t half)
    {
        const D d;
        V lows = hn::Load(d, lower);
        for (std::size_t i = 0; i < half; i += Lanes)
            lows = hn::Min(lows, hn::Min(hn::Load(d, lower + i), hn::Load(d, upper + i)));
        const Metric least = hn::GetLane(least_in_all_lanes(d, lows));
        for (Metric* metrics : {lower, upper})
            for (std::size_t i = 0; i < half; i += Lanes)
                hn::Store(hn::Sub(hn::Load(d, metrics + i), hn::Set(d, least)), d, metrics + i);
        return least;
    }
};

//! Runs with the widest vector that the butterflies fill.
template <class Metric, std::size_t Lanes = HWY_MAX_BYTES / sizeof(Metric)>
void run_widest(const Trellis& trellis, Pass<Metric>& pass, Workspace& workspace)
{
    if constexpr (Lanes > fewest_across_states / 2)
        if (Lanes > trellis.groups.size)
            return run_widest<Metric, Lanes / 2>(trellis, pass, workspace);
    AcrossStates<Metric, Lanes>::run(trellis, pass, workspace);
}
#else
template <class Metric>
void run_widest(const Trellis& trellis, Pass<Metric>& pass, Workspace& workspace)
{
    run_plain(trellis, pass, workspace);
}
#endif

void run_bytes(const Trellis& trellis, BytePass& pass, Workspace& workspace)
{
    run_widest(trellis, pass, workspace);
}

void run_words(const Trellis& trellis, WordPass& pass, Workspace& workspace)
{
    run_widest(trellis, pass, workspace);
}

void run_floats(const Trellis& trellis, FloatPass& pass, Workspace& workspace)
{
    run_widest(trellis, pass, workspace);
}

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(run_bytes);
HWY_EXPORT(run_words);
HWY_EXPORT(run_floats);

template <>
void run_across_states(const Trellis& trellis, BytePass& pass, Workspace& workspace)
{
    HWY_DYNAMIC_DISPATCH(run_bytes)(trellis, pass, workspace);
}

template <>
void run_across_states(const Trellis& trellis, WordPass& pass, Workspace& workspace)
{
    HWY_DYNAMIC_DISPATCH(run_words)(trellis, pass, workspace);
}

template <>
void run_across_states(const Trellis& trellis, FloatPass& pass, Workspace& workspace)
{
    HWY_DYNAMIC_DISPATCH(run_floats)(trellis, pass, workspace);
}

} // namespace gr::convcode::kernels
#endif
