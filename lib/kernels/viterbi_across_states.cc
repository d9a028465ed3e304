// SPDX-License-Identifier: GPL-3.0-or-later
// The Viterbi pass with a state in each lane, for one pass over a shift register. Its steps depend
// on each other, so it waits on latency unless the trellis is large.
#include "kernels/viterbi_parts.h"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/viterbi_across_states.cc"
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
        const std::size_t interval = normalise_interval<Metric>(trellis);
        // Masks are stored in words, which may pass the end of the last row.
        uint8_t* const decisions = workspace.decisions.reserve(pass.steps * row + 8);
        auto* const costs = reinterpret_cast<Metric*>(
            workspace.costs.reserve(trellis.patterns * trellis.run * sizeof(Metric)));
        auto* metrics =
            reinterpret_cast<Metric*>(workspace.metrics.reserve(2 * states * sizeof(Metric)));
        Metric* next = metrics + states;
        std::copy_n(pass.start_metrics, states, metrics);
        const Tables tables(trellis);
        const Symbol* symbols = pass.symbols;
        double removed = 0;

        const Poller poller(trellis);
        for (std::size_t step = 0, steps = pass.steps; step < steps; ++step) {
            // A constant count of bits lets the compiler unroll for the common rates.
            if (tables.bits == 2)
                price_patterns(tables, 2, symbols, costs);
            else if (tables.bits == 3)
                price_patterns(tables, 3, symbols, costs);
            else
                price_patterns(tables, tables.bits, symbols, costs);
            symbols += tables.bits;
            butterflies(tables, costs, metrics, next, decisions + step * row);
            std::swap(metrics, next);
            if (((step + 1) & (interval - 1)) == 0) {
                removed += normalise(metrics, states);
                poller.after(step);
            }
        }
        pass.removed = removed;

        trace_back(
            trellis, pass, metrics,
            [=](std::size_t step, std::size_t state) {
                const std::size_t bit = state / Lanes * 8 * mask_bytes + state % Lanes;
                uint64_t word; // for a small trellis, its address does not wait for the state
                std::memcpy(&word, decisions + step * row + (row > 8 ? bit / 64 * 8 : 0), 8);
                return 2 * state + (~word >> bit % 64 & 1);
            },
            [=](std::size_t branch) { return branch & (states - 1); });
    }

private:
    //! Copies, because the compiler must assume that a store of bytes changes the trellis.
    struct Tables {
        explicit Tables(const Trellis& trellis)
            : half(trellis.states / 2), run(trellis.run), patterns(trellis.patterns),
              bits(trellis.label_bits), pattern_of(trellis.pattern_of.data()),
              masks(is_float ? reinterpret_cast<const Metric*>(trellis.float_masks.data())
                             : reinterpret_cast<const Metric*>(trellis.byte_masks.data()))
        {
        }
        std::size_t half, run, patterns, bits;
        const uint32_t* pattern_of;
        const Metric* masks;
    };

    static HWY_INLINE V add(V a, V b)
    {
        if constexpr (is_float)
            return hn::Add(a, b);
        else
            return hn::SaturatedAdd(a, b);
    }

    static HWY_INLINE void price_patterns(const Tables& tables, std::size_t bits,
                                          const Symbol* symbols, Metric* costs)
    {
        const D d;
        const hn::Rebind<Symbol, D> signed_d;
        V if_zero[32], if_different[32];
        for (std::size_t bit = 0; bit < bits; ++bit) {
            const auto value = hn::Set(signed_d, symbols[bit]), zero = hn::Zero(signed_d);
            if_zero[bit] = hn::BitCast(d, hn::Max(value, zero));
            const V if_one = hn::BitCast(d, hn::Max(hn::Sub(zero, value), zero));
            if_different[bit] = hn::Xor(if_zero[bit], if_one);
        }
        const Metric* masks = tables.masks;
        for (std::size_t pattern = 0; pattern < tables.patterns; ++pattern) {
            for (std::size_t i = 0; i < tables.run; i += Lanes) {
                V cost = hn::Zero(d);
                for (std::size_t bit = 0; bit < bits; ++bit) {
                    const V is_one = hn::LoadU(d, masks + bit * tables.run + i);
                    cost = add(cost, hn::Xor(if_zero[bit], hn::And(is_one, if_different[bit])));
                }
                hn::Store(cost, d, costs + i);
            }
            masks += bits * tables.run;
            costs += tables.run;
        }
    }

    //! A decision bit is set where the even predecessor wins.
    static HWY_INLINE void butterflies(const Tables& tables, const Metric* costs,
                                       const Metric* metrics, Metric* next, uint8_t* decisions)
    {
        const D d;
        const uint32_t* pattern = tables.pattern_of;
        for (std::size_t first = 0; first < tables.half; first += tables.run, pattern += 4)
            for (std::size_t i = 0; i < tables.run; i += Lanes) {
                const V low = hn::Load(d, metrics + 2 * (first + i));
                const V high = hn::Load(d, metrics + 2 * (first + i) + Lanes);
                const V even = hn::ConcatEven(d, high, low), odd = hn::ConcatOdd(d, high, low);
                for (std::size_t top = 0; top < 2; ++top) {
                    const V via_even =
                        add(even, hn::Load(d, costs + pattern[2 * top] * tables.run + i));
                    const V via_odd =
                        add(odd, hn::Load(d, costs + pattern[2 * top + 1] * tables.run + i));
                    const V best = hn::Min(via_even, via_odd);
                    const std::size_t state = top * tables.half + first + i;
                    hn::Store(best, d, next + state);
                    hn::StoreMaskBits(d, hn::Eq(best, via_even),
                                      decisions + state / Lanes * mask_bytes);
                }
            }
    }

    static HWY_INLINE Metric normalise(Metric* metrics, std::size_t states)
    {
        const D d;
        V lows = hn::Load(d, metrics);
        for (std::size_t state = Lanes; state < states; state += Lanes)
            lows = hn::Min(lows, hn::Load(d, metrics + state));
        Metric least;
        if constexpr (is_float) {
            least = hn::GetLane(hn::MinOfLanes(d, lows));
        } else { // Highway 1.0.3 cannot reduce bytes
            const hn::Repartition<uint16_t, D> wide;
            const auto pairs = hn::BitCast(wide, lows);
            const auto halves =
                hn::Min(hn::ShiftRight<8>(pairs), hn::And(pairs, hn::Set(wide, 255)));
            least = hn::GetLane(hn::MinOfLanes(wide, halves));
        }
        for (std::size_t state = 0; state < states; state += Lanes)
            hn::Store(hn::Sub(hn::Load(d, metrics + state), hn::Set(d, least)), d, metrics + state);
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
