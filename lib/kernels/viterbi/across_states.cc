// SPDX-License-Identifier: GPL-3.0-or-later
// The Viterbi pass with a state in each lane, for one pass over a shift register. Its steps depend
// on each other, so it waits on latency unless the trellis is large.
#include "kernels/viterbi/parts.h"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/viterbi/across_states.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
namespace hn = hwy::HWY_NAMESPACE;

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
        auto* const metrics =
            reinterpret_cast<Metric*>(workspace.metrics.reserve(2 * states * sizeof(Metric)));
        std::copy_n(pass.start_metrics, states, metrics);
        // A constant count of bits lets the compiler unroll for the common rates.
        const bool done =
            (trellis.label_bits == 2 && try_registers<2>(trellis, pass, metrics, decisions)) ||
            (trellis.label_bits == 3 && try_registers<3>(trellis, pass, metrics, decisions));
        if (!done)
            forward_in_memory(trellis, pass, metrics, decisions, workspace);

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

    static const Metric* masks_of(const Trellis& trellis)
    {
        return is_float ? reinterpret_cast<const Metric*>(trellis.float_masks.data())
                        : reinterpret_cast<const Metric*>(trellis.byte_masks.data());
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

    static HWY_INLINE Metric least_of(V lows)
    {
        if constexpr (is_float) {
            return hn::GetLane(hn::MinOfLanes(D(), lows));
        } else { // Highway 1.0.3 cannot reduce bytes
            const hn::Repartition<uint16_t, D> wide;
            const auto pairs = hn::BitCast(wide, lows);
            return hn::GetLane(hn::MinOfLanes(
                wide, hn::Min(hn::ShiftRight<8>(pairs), hn::And(pairs, hn::Set(wide, 255)))));
        }
    }

    template <int Bits, std::size_t Groups = 1>
    static bool try_registers(const Trellis& trellis, Pass<Metric>& pass, Metric* metrics,
                              uint8_t* decisions)
    {
        if (trellis.states == 2 * Groups * Lanes) {
            forward_in_registers<Bits, Groups>(trellis, pass, metrics, decisions);
            return true;
        }
        if constexpr (Groups < 4 && Lanes * sizeof(Metric) == HWY_MAX_BYTES)
            return try_registers<Bits, 2 * Groups>(trellis, pass, metrics, decisions);
        return false;
    }

    //! For a trellis of a few vectors of butterflies, `Groups` of them.
    template <int Bits, std::size_t Groups>
    static HWY_NOINLINE void forward_in_registers(const Trellis& trellis, Pass<Metric>& pass,
                                                  Metric* metrics, uint8_t* decisions)
    {
        const D d;
        V is_one[Groups][4][Bits], old[2 * Groups], next[2 * Groups];
        for (std::size_t group = 0; group < Groups; ++group)
            for (int branch = 0; branch < 4; ++branch)
                for (int bit = 0; bit < Bits; ++bit) {
                    const std::size_t run = group * Lanes / trellis.run,
                                      i = group * Lanes % trellis.run;
                    const V differs = hn::LoadU(d, masks_of(trellis) + bit * trellis.run + i);
                    const uint32_t leader = trellis.leaders[trellis.leader_of[4 * run + branch]];
                    is_one[group][branch][bit] =
                        leader >> (Bits - 1 - bit) & 1 ? hn::Not(differs) : differs;
                }
        const bool symmetric = trellis.is_symmetric;
        const std::size_t interval = normalise_interval<Metric>(trellis);
        const Symbol* symbols = pass.symbols;
        const Poller poller(trellis);
        for (std::size_t i = 0; i < 2 * Groups; ++i)
            old[i] = hn::Load(d, metrics + i * Lanes);
        double removed = 0;
        for (std::size_t step = 0, steps = pass.steps; step < steps; ++step, symbols += Bits) {
            Symbol now[Bits]; // copies, as a store of decisions might change the symbols
            for (int bit = 0; bit < Bits; ++bit)
                now[bit] = symbols[bit];
#pragma GCC unroll 4
            for (std::size_t group = 0; group < Groups; ++group) {
                const auto price = [&](int branch) HWY_ATTR {
                    V cost = price_bit(now[0], is_one[group][branch][0]);
                    for (int bit = 1; bit < Bits; ++bit)
                        cost = add(cost, price_bit(now[bit], is_one[group][branch][bit]));
                    return cost;
                };
                const V a = price(0), b = price(1);
                const V c = symmetric ? b : price(2), e = symmetric ? a : price(3);
                const V even = hn::ConcatEven(d, old[2 * group + 1], old[2 * group]);
                const V odd = hn::ConcatOdd(d, old[2 * group + 1], old[2 * group]);
                next[group] = select(add(even, a), add(odd, b), decisions + group * mask_bytes);
                next[Groups + group] =
                    select(add(even, c), add(odd, e), decisions + (Groups + group) * mask_bytes);
            }
            decisions += 2 * Groups * mask_bytes;
            if (((step + 1) & (interval - 1)) == 0) {
                poller.after(step);
                V lows = next[0];
                for (const V& each : next)
                    lows = hn::Min(lows, each);
                const Metric least = least_of(lows);
                for (V& each : next)
                    each = hn::Sub(each, hn::Set(d, least));
                removed += least;
            }
#pragma GCC unroll 8
            for (std::size_t i = 0; i < 2 * Groups; ++i)
                old[i] = next[i];
        }
        for (std::size_t i = 0; i < 2 * Groups; ++i)
            hn::Store(old[i], d, metrics + i * Lanes);
        pass.removed = removed;
    }

    /*!
     * The lower half of the metrics is updated in place, as each is written after it was read, and
     * the upper half alternates between two arrays. So K=15 still fits a 32 KiB cache.
     */
    static HWY_NOINLINE void forward_in_memory(const Trellis& trellis, Pass<Metric>& pass,
                                               Metric* metrics, uint8_t* decisions,
                                               Workspace& workspace)
    {
        const D d;
        const std::size_t half = trellis.states / 2, run = trellis.run;
        const std::size_t half_row = half / Lanes * mask_bytes;
        const std::size_t interval = normalise_interval<Metric>(trellis);
        auto* const costs = reinterpret_cast<Metric*>(
            workspace.costs.reserve(trellis.leaders.size() * run * sizeof(Metric)));
        Metric *upper = metrics + half, *next_upper = upper + half;
        const Poller poller(trellis);
        pass.removed = 0;
        for (std::size_t step = 0; step < pass.steps; ++step, decisions += 2 * half_row) {
            price_leaders(trellis, pass.symbols + step * trellis.label_bits, costs);
            const auto from = [&](const Metric* old, std::size_t first, std::size_t count)
                                  HWY_ATTR {
                                      const Runs runs{old,
                                                      metrics + first,
                                                      next_upper + first,
                                                      costs,
                                                      trellis.leader_of.data() + 4 * (first / run),
                                                      decisions + first / Lanes * mask_bytes,
                                                      half_row,
                                                      count};
                                      run < 64               ? butterflies<0, false>(runs, run)
                                      : trellis.is_symmetric ? butterflies<64, true>(runs, run)
                                                             : butterflies<64, false>(runs, run);
                                  };
            if (half > run) {
                from(metrics, 0, half / 2);
                from(upper, half / 2, half / 2);
                std::swap(upper, next_upper);
            } else { // one run reads both halves, so they must stay together
                from(metrics, 0, half);
                for (std::size_t i = 0; i < half; i += Lanes)
                    hn::Store(hn::Load(d, next_upper + i), d, upper + i);
            }
            if (((step + 1) & (interval - 1)) == 0) {
                pass.removed += normalise(metrics, upper, half);
                poller.after(step);
            }
        }
        std::memmove(metrics + half, upper, half * sizeof(Metric));
    }

    struct Runs {
        const Metric* old;
        Metric *low, *high;
        const Metric* costs;
        const uint32_t* leaders;
        uint8_t* decisions;
        std::size_t half_row, butterflies;
    };

    //! `Run` is the length of a run if that is known when compiling, and otherwise 0.
    template <std::size_t Run, bool Symmetric>
    static HWY_NOINLINE void butterflies(Runs at, std::size_t given_run)
    {
        const D d;
        const std::size_t run = Run ? Run : given_run;
        for (std::size_t first = 0; first < at.butterflies; first += run, at.leaders += 4)
            for (std::size_t i = 0; i < run; i += Lanes, at.decisions += mask_bytes) {
                const auto cost = [&](int branch) HWY_ATTR {
                    return hn::Load(d, at.costs + at.leaders[branch] * run + i);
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

    static HWY_INLINE void price_leaders(const Trellis& trellis, const Symbol* symbols,
                                         Metric* costs)
    {
        const D d;
        const std::size_t bits = trellis.label_bits, run = trellis.run,
                          count = trellis.leaders.size();
        const uint32_t* const leaders = trellis.leaders.data();
        const Metric* const masks = masks_of(trellis);
        for (std::size_t i = 0; i < run; i += Lanes, costs += Lanes) {
            V bit_costs[32][2];
            for (std::size_t bit = 0; bit < bits; ++bit) {
                const V differs = hn::LoadU(d, masks + bit * run + i);
                bit_costs[bit][0] = price_bit(symbols[bit], differs);
                bit_costs[bit][1] = price_bit(symbols[bit], hn::Not(differs));
            }
            if (count == std::size_t{1} << bits) { // every symbol: each bit doubles the table
                hn::Store(hn::Zero(d), d, costs);
                for (std::size_t bit = 0; bit < bits; ++bit)
                    for (std::size_t known = std::size_t{1} << bit; known-- > 0;) {
                        const V cost = hn::Load(d, costs + known * run);
                        hn::Store(add(cost, bit_costs[bit][0]), d, costs + 2 * known * run);
                        hn::Store(add(cost, bit_costs[bit][1]), d, costs + (2 * known + 1) * run);
                    }
                continue;
            }
            for (std::size_t leader = 0; leader < count; ++leader) {
                V cost = hn::Zero(d);
                for (std::size_t bit = 0; bit < bits; ++bit)
                    cost = add(cost, bit_costs[bit][leaders[leader] >> (bits - 1 - bit) & 1]);
                hn::Store(cost, d, costs + leader * run);
            }
        }
    }

    static HWY_INLINE Metric normalise(Metric* lower, Metric* upper, std::size_t half)
    {
        const D d;
        V lows = hn::Load(d, lower);
        for (std::size_t i = 0; i < half; i += Lanes)
            lows = hn::Min(lows, hn::Min(hn::Load(d, lower + i), hn::Load(d, upper + i)));
        const Metric least = least_of(lows);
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
        if (Lanes > trellis.run)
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

void run_floats(const Trellis& trellis, FloatPass& pass, Workspace& workspace)
{
    run_widest(trellis, pass, workspace);
}

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(run_bytes);
HWY_EXPORT(run_floats);

void run_across_states(const Trellis& trellis, BytePass& pass, Workspace& workspace)
{
    use_twins() ? run_plain(trellis, pass, workspace)
                : HWY_DYNAMIC_DISPATCH(run_bytes)(trellis, pass, workspace);
}

void run_across_states(const Trellis& trellis, FloatPass& pass, Workspace& workspace)
{
    use_twins() ? run_plain(trellis, pass, workspace)
                : HWY_DYNAMIC_DISPATCH(run_floats)(trellis, pass, workspace);
}

} // namespace gr::convcode::kernels
#endif
