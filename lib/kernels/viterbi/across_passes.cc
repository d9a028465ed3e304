// SPDX-License-Identifier: GPL-3.0-or-later
// The Viterbi pass with a whole pass in each lane and a vector for each state. No step needs a
// shuffle, so it serves any trellis, and the work of a step is independent, so it never waits.
#include "base/bits.h"
#include "kernels/viterbi/parts.h"

#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/viterbi/across_passes.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/lanes-inl.h"
#include "kernels/viterbi/trace-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
template <std::size_t Lanes>
class AcrossPasses {
    using D = hn::FixedTag<uint8_t, Lanes>;
    using V = hn::Vec<D>;
    static constexpr auto load = LaneArrays<Lanes>::load;
    static constexpr auto store = LaneArrays<Lanes>::store;

public:
    AcrossPasses(const Trellis& trellis, BytePass* passes, std::size_t count, Workspace& workspace)
        : trellis_(trellis), passes_(passes), count_(count), states_(trellis.states),
          row_(trellis.decision_bytes() * Lanes), upcoming_(workspace.upcoming)
    {
        const uint8_t *symbol_rows[Lanes], *metric_rows[Lanes];
        for (std::size_t lane = 0; lane < Lanes; ++lane) {
            const BytePass& pass = passes[std::min(lane, count - 1)];
            symbol_rows[lane] = reinterpret_cast<const uint8_t*>(pass.symbols);
            metric_rows[lane] = pass.start_metrics;
            steps_ = std::max(steps_, pass.steps);
        }
        const std::size_t symbols = steps_ * trellis.label_bits, padded = round_up(states_, 16);
        symbols_ = workspace.symbols.reserve(round_up(symbols, 16) * Lanes);
        // The gap keeps the two metric arrays from lying 4 KiB apart, where stores stall loads.
        metrics_ = workspace.metrics.reserve((2 * padded + 16) * Lanes);
        next_ = metrics_ + (padded + 16) * Lanes;
        costs_ = workspace.costs.reserve((trellis.symbols.size() + 1) * Lanes);
        decisions_ = workspace.decisions.reserve(steps_ * row_);
        path_ = workspace.path.reserve((steps_ + 1 + ceil_div(steps_, 8)) * Lanes);
        for (std::size_t i = 0; trellis.is_shift_register && i < 2 * states_; ++i)
            cost_offsets_[i] = trellis.label[i] * Lanes;
        rows_to_lanes(D(), symbol_rows, symbols, symbols_);
        rows_to_lanes(D(), metric_rows, states_, metrics_);
        store(hn::Set(D(), unreachable<uint8_t>), costs_, trellis.symbols.size());
    }

    void run()
    {
        // Passes may differ in length. Each takes its end state at its own last step.
        std::size_t ends[Lanes], distinct = 0;
        for (std::size_t lane = 0; lane < count_; ++lane)
            if (std::find(ends, ends + distinct, passes_[lane].steps) == ends + distinct)
                ends[distinct++] = passes_[lane].steps;
        std::sort(ends, ends + distinct);
        for (std::size_t i = 0; i < distinct; ++i) {
            forward(i > 0 ? ends[i - 1] : 0, ends[i]);
            choose_ends(ends[i]);
        }
        if (passes_[0].end_metrics) {
            uint8_t* rows[Lanes];
            for (std::size_t lane = 0; lane < count_; ++lane)
                rows[lane] = passes_[lane].end_metrics;
            lanes_to_rows(D(), metrics_, states_, rows, count_);
        }

        LaneTraceback<Lanes> traceback{trellis_, passes_, count_, steps_, decisions_, path_};
        for (int round = 0; round <= int{passes_[0].close_loop}; ++round) {
            for (std::size_t lane = 0; round > 0 && lane < count_; ++lane) {
                BytePass& pass = passes_[lane];
                pass.end_state = pass.first_state;
                pass.end_metric = metrics_[pass.end_state * Lanes + lane];
            }
            if (trellis_.is_shift_register)
                traceback.trace_shift_register(ends, distinct);
            else
                traceback.trace_any_trellis();
        }
        if (trellis_.is_shift_register)
            traceback.write_inputs();
    }

private:
    void forward(std::size_t begin, std::size_t end)
    {
        if (!trellis_.is_shift_register)
            forward<&AcrossPasses::any_trellis>(begin, end);
        else if (states_ == 2)
            forward<&AcrossPasses::butterflies<1, false>>(begin, end);
        else if (states_ == 4)
            forward<&AcrossPasses::butterflies<2, false>>(begin, end);
        else if (trellis_.is_symmetric)
            forward<&AcrossPasses::butterflies<4, true>>(begin, end);
        else
            forward<&AcrossPasses::butterflies<4, false>>(begin, end);
    }

    template <void (AcrossPasses::*AddCompareSelect)(uint8_t*, Upcoming&)>
    HWY_NOINLINE void forward(std::size_t begin, std::size_t end)
    {
        const std::size_t bits = trellis_.label_bits;
        const std::size_t interval = normalise_interval<uint8_t>(trellis_);
        const Poller poller(trellis_);
        Upcoming upcoming = upcoming_;
        for (std::size_t step = begin; step < end; ++step) {
            for (std::size_t line = row_ / Lanes; line < bits * Lanes * sizeof(float) / 64; ++line)
                upcoming.fetch_line(); // the rest are spread over the step, as a burst would stall
            const uint8_t* symbols = symbols_ + step * bits * Lanes;
            // A constant count of bits lets the compiler unroll for the common rates.
            if (bits == 2)
                price_all_symbols(symbols, 2);
            else if (bits == 3)
                price_all_symbols(symbols, 3);
            else if (bits <= Trellis::dense_bits)
                price_all_symbols(symbols, bits);
            else
                price_listed_symbols(symbols);
            (this->*AddCompareSelect)(decisions_ + step * row_, upcoming);
            if (((step + 1) & (interval - 1)) == 0) {
                rejoin_halves();
                normalise();
                poller.after(step);
            }
        }
        rejoin_halves();
        upcoming_ = upcoming;
    }

    //! After an even number of steps, which is the usual case, there is nothing to do.
    void rejoin_halves()
    {
        const std::size_t half_size = states_ / 2 * Lanes;
        if (std::exchange(upper_half_moved_, false))
            std::memcpy(metrics_ + half_size, next_, half_size);
    }

    //! What a 0 and a 1 cost under this symbol.
    static HWY_INLINE void price_bit(V symbol, V* costs)
    {
        const hn::RebindToSigned<D> signed_d;
        costs[0] = hn::BitCast(D(), hn::Max(hn::BitCast(signed_d, symbol), hn::Zero(signed_d)));
        costs[1] = hn::Sub(costs[0], symbol);
    }

    //! Each further bit doubles the table.
    HWY_INLINE void price_all_symbols(const uint8_t* symbols, std::size_t bits) const
    {
        uint8_t* const costs = costs_;
        V table[1 << Trellis::dense_bits], bit_costs[2];
        price_bit(load(symbols, 0), table);
        for (std::size_t bit = 1; bit < bits; ++bit) {
            price_bit(load(symbols, bit), bit_costs);
            for (std::size_t i = std::size_t{2} << bit; i-- > 0;)
                table[i] = hn::SaturatedAdd(table[i / 2], bit_costs[i % 2]);
        }
        for (std::size_t i = 0; i < std::size_t{1} << bits; ++i)
            store(table[i], costs, i);
    }

    void price_listed_symbols(const uint8_t* symbols) const
    {
        const int bits = trellis_.label_bits;
        V bit_costs[32][2];
        for (int bit = 0; bit < bits; ++bit)
            price_bit(load(symbols, bits - 1 - bit), bit_costs[bit]);
        std::size_t label = 0;
        for (const uint32_t symbol : trellis_.symbols) {
            V cost = hn::Zero(D());
            for (int bit = 0; bit < bits; ++bit)
                cost = hn::SaturatedAdd(cost, bit_costs[bit][symbol >> bit & 1]);
            store(cost, costs_, label++);
        }
    }

    //! Keeps the better of two paths, and sets `bit` of `decided` where that is the first.
    //! A byte is complete after a call for each of its bits, from the lowest.
    static HWY_INLINE V select(V first, V second, [[maybe_unused]] uint8_t bit, V& decided)
    {
        const V best = hn::Min(first, second);
        const auto wins = hn::Eq(best, first);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3 // one masked instruction
        decided = hn::IfThenElse(wins, hn::Add(decided, hn::Set(D(), bit)), decided);
#else // the average shifts the bits down, and brings the new one in at the top
        decided = hn::AverageRound(decided, hn::VecFromMask(D(), wins));
#endif
        return best;
    }

    /*!
     * Decision 2i + top, counted in bits, is set where butterfly i's even state wins that half.
     * The lower half of the metrics is updated in place, as each is written after it was read, and
     * the upper half moves to next_ and back. So K=9 still fits a 32 KiB cache.
     */
    template <std::size_t PerByte, bool Symmetric>
    HWY_INLINE void butterflies(uint8_t* decisions, Upcoming& upcoming)
    {
        const std::size_t half = states_ / 2;
        const uint8_t* const costs = costs_;
        const uint32_t *const low = cost_offsets_, *const high = low + 2 * half;
        uint8_t *const lower = metrics_, *upper = lower + half * Lanes, *next_upper = next_;
        if (upper_half_moved_)
            std::swap(upper, next_upper);
        upper_half_moved_ = !upper_half_moved_;
        const auto metric = [&](std::size_t state) {
            return state < half ? lower + state * Lanes : upper + (state - half) * Lanes;
        };
        for (std::size_t first = 0; first < half; first += PerByte, decisions += Lanes) {
            upcoming.fetch_line();
            const uint8_t* const old[2] = {metric(2 * first), metric(2 * first + PerByte)};
            V decided = hn::Zero(D());
#pragma GCC unroll 4
            for (std::size_t offset = 0; offset < PerByte; ++offset) {
                const std::size_t i = first + offset;
                const V even = load(old[2 * offset / PerByte], 2 * offset % PerByte);
                const V odd = load(old[(2 * offset + 1) / PerByte], (2 * offset + 1) % PerByte);
                const V a = hn::Load(D(), costs + low[2 * i]),
                        b = hn::Load(D(), costs + low[2 * i + 1]);
                const V c = Symmetric ? b : hn::Load(D(), costs + high[2 * i]);
                const V e = Symmetric ? a : hn::Load(D(), costs + high[2 * i + 1]);
                store(select(hn::SaturatedAdd(even, a), hn::SaturatedAdd(odd, b), 1 << 2 * offset,
                             decided),
                      lower, i);
                store(select(hn::SaturatedAdd(even, c), hn::SaturatedAdd(odd, e), 2 << 2 * offset,
                             decided),
                      next_upper, i);
            }
            for (std::size_t unused = 2 * PerByte; unused < 8; ++unused)
                select(hn::Set(D(), 1), hn::Zero(D()), 0, decided);
            store(decided, decisions, 0);
        }
    }

    //! Each state's winning branch number takes decision_bits bits, the lowest state lowest.
    HWY_INLINE void any_trellis(uint8_t* decisions, Upcoming& /*upcoming*/)
    {
        trellis_.fan_in == 4 ? any_trellis(decisions, 4, 2)
                             : any_trellis(decisions, trellis_.fan_in, trellis_.decision_bits);
        std::swap(metrics_, next_);
    }

    HWY_INLINE void any_trellis(uint8_t* decisions, std::size_t fan_in, std::size_t width) const
    {
        const std::size_t states = states_, per_byte = 8 / width;
        const uint8_t *const metrics = metrics_, *const costs = costs_;
        uint8_t* const next = next_;
        const uint16_t* from = trellis_.from.data();
        const uint32_t* label = trellis_.label.data();
        for (std::size_t first = 0; first < states; first += per_byte, decisions += Lanes) {
            V decided = hn::Zero(D());
            for (std::size_t i = 0; i < per_byte && first + i < states; ++i) {
                const V unit = hn::Set(D(), 1 << i * width);
                V best = hn::SaturatedAdd(load(metrics, *from++), load(costs, *label++));
                V candidate = decided;
                for (std::size_t j = 1; j < fan_in; ++j) {
                    const V other = hn::SaturatedAdd(load(metrics, *from++), load(costs, *label++));
                    const V least = hn::Min(best, other);
                    candidate = hn::Add(candidate, unit);
                    decided = hn::IfThenElse(hn::Eq(least, best), decided, candidate);
                    best = least;
                }
                store(best, next, first + i);
            }
            store(decided, decisions, 0);
        }
    }

    HWY_INLINE V least_metric() const
    {
        V even = load(metrics_, states_ - 1), odd = even;
        for (std::size_t state = 0; state + 1 < states_; state += 2) {
            even = hn::Min(even, load(metrics_, state));
            odd = hn::Min(odd, load(metrics_, state + 1));
        }
        return hn::Min(even, odd);
    }

    void normalise()
    {
        const V least = least_metric();
        uint8_t* const metrics = metrics_;
        for (std::size_t state = 0, states = states_; state < states; ++state)
            store(hn::Sub(load(metrics, state), least), metrics, state);
        HWY_ALIGN uint8_t amounts[Lanes];
        store(least, amounts, 0);
        for (std::size_t lane = 0; lane < Lanes; ++lane)
            removed_[lane] += amounts[lane];
    }

    void choose_ends(std::size_t step)
    {
        HWY_ALIGN uint8_t best[Lanes];
        if (trellis_.is_shift_register) {
            const V least = least_metric();
            V found = hn::Zero(D());
            for (std::size_t state = states_; state-- > 0;)
                found = hn::IfThenElse(hn::Eq(load(metrics_, state), least), hn::Set(D(), state),
                                       found);
            store(found, best, 0);
        }
        for (std::size_t lane = 0; lane < count_; ++lane) {
            BytePass& pass = passes_[lane];
            if (pass.steps != step)
                continue;
            if (pass.end_state == any_state && trellis_.is_shift_register)
                pass.end_state = best[lane];
            choose_end(trellis_, pass, metrics_ + lane, Lanes);
            pass.end_metric = metrics_[pass.end_state * Lanes + lane];
            pass.removed = removed_[lane];
        }
    }

    const Trellis& trellis_;
    BytePass* const passes_;
    const std::size_t count_, states_;
    const std::size_t row_; // bytes of decisions per step
    Upcoming& upcoming_;
    std::size_t steps_ = 0;
    uint8_t *symbols_, *metrics_, *next_, *costs_, *decisions_, *path_;
    bool upper_half_moved_ = false;
    uint32_t removed_[Lanes] = {};
    uint32_t cost_offsets_[2 * 256]; // of each branch of a shift register, in bytes
};

template <std::size_t Lanes = HWY_MAX_BYTES>
void run_with_lanes(const Trellis& trellis, BytePass* passes, std::size_t count, std::size_t lanes,
                    Workspace& workspace)
{
    if constexpr (Lanes > 16)
        if (lanes < Lanes)
            return run_with_lanes<Lanes / 2>(trellis, passes, count, lanes, workspace);
    AcrossPasses<Lanes>(trellis, passes, count, workspace).run();
}

void run_side_by_side(const Trellis& trellis, BytePass* passes, std::size_t count,
                      std::size_t lanes, Workspace& workspace)
{
    run_with_lanes(trellis, passes, count, lanes, workspace);
}

std::size_t widest() { return HWY_MAX_BYTES; }
#else
void run_side_by_side(const Trellis& trellis, BytePass* passes, std::size_t count,
                      std::size_t /*lanes*/, Workspace& workspace)
{
    for (std::size_t i = 0; i < count; ++i)
        run_plain(trellis, passes[i], workspace);
}

std::size_t widest() { return 1; }
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(run_side_by_side);
HWY_EXPORT(widest);

std::size_t byte_lanes() { return use_twins() ? 1 : HWY_DYNAMIC_DISPATCH(widest)(); }

void run_across_passes(const Trellis& trellis, BytePass* passes, std::size_t count,
                       std::size_t lanes, Workspace& workspace)
{
    HWY_DYNAMIC_DISPATCH(run_side_by_side)(trellis, passes, count, lanes, workspace);
}

} // namespace gr::convcode::kernels
#endif
