// SPDX-License-Identifier: GPL-3.0-or-later
// The Viterbi pass with a whole pass in each lane and a vector for each state. No step needs a
// shuffle, so it serves any trellis, and the work of a step is independent, so it never waits.
#include "base/bits.h"
#include "kernels/viterbi/parts.h"

#include <array>
#include <optional>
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
//! The symbol that the even state of a butterfly sends for a 0, in the K=7 code 171, 133.
constexpr unsigned usual_symbol(unsigned butterfly)
{
    return 2 * parity(2 * butterfly & 0171) + parity(2 * butterfly & 0133);
}

//! The label of each of that code's symbols, if this is that code in some order and polarity.
inline std::optional<std::array<uint32_t, 4>> usual_labels(const Trellis& trellis)
{
    if (trellis.states != 64 || !trellis.is_shift_register || !trellis.is_symmetric)
        return std::nullopt;
    std::array<uint32_t, 4> labels{};
    for (unsigned branch = 0; branch < 64; ++branch)
        labels[usual_symbol(branch / 2) ^ branch % 2 * 3] = trellis.label[branch];
    for (unsigned branch = 0; branch < 64; ++branch)
        if (labels[usual_symbol(branch / 2) ^ branch % 2 * 3] != trellis.label[branch])
            return std::nullopt;
    return labels;
}

template <class Metric, std::size_t Lanes>
class AcrossPasses {
    using D = hn::FixedTag<Metric, Lanes>;
    using V = hn::Vec<D>;
    static constexpr auto load = LaneArrays<Metric, Lanes>::load;
    static constexpr auto store = LaneArrays<Metric, Lanes>::store;
    //! Of the vectors of decisions, which are bytes and fill 16 at least.
    static constexpr std::size_t byte_lanes = std::max<std::size_t>(Lanes, 16);
    using Traceback = LaneTraceback<Metric, byte_lanes>;

public:
    AcrossPasses(const Trellis& trellis, Pass<Metric>* passes, std::size_t count,
                 Workspace& workspace)
        : trellis_(trellis), passes_(passes), count_(count), states_(trellis.states),
          per_step_(passes->has_costs ? trellis.cost_row : trellis.label_bits),
          row_(trellis.decision_bytes() * byte_lanes), upcoming_(workspace.upcoming)
    {
        const Metric *symbol_rows[Lanes], *metric_rows[Lanes];
        for (std::size_t lane = 0; lane < Lanes; ++lane) {
            const Pass<Metric>& pass = passes[std::min(lane, count - 1)];
            symbol_rows[lane] = reinterpret_cast<const Metric*>(pass.symbols);
            metric_rows[lane] = pass.start_metrics;
            steps_ = std::max(steps_, pass.steps);
        }
        const std::size_t symbols = steps_ * per_step_, padded = round_up(states_, 16);
        symbols_ = workspace.symbols.reserve_as<Metric>(round_up(symbols, 16) * Lanes);
        // The gap keeps the two metric arrays from lying 4 KiB apart, where stores stall loads.
        metrics_ = workspace.metrics.reserve_as<Metric>((2 * padded + 16) * Lanes);
        next_ = metrics_ + (padded + 16) * Lanes;
        costs_ = workspace.costs.reserve_as<Metric>((trellis.symbols.size() + 1) * Lanes);
        decisions_ = workspace.decisions.reserve(steps_ * row_);
        path_ = workspace.path.reserve(Traceback::path_bytes(steps_));
        for (std::size_t i = 0; trellis.is_shift_register && i < 2 * states_; ++i)
            cost_offsets_[i] = trellis.label[i] * Lanes;
        rows_to_lanes(D(), symbol_rows, symbols, symbols_);
        rows_to_lanes(D(), metric_rows, states_, metrics_);
        store(hn::Set(D(), unreachable<Metric>), costs_, trellis.symbols.size());
    }

    void run()
    {
        // Passes may differ in length. Each takes its end state at its own last step.
        std::size_t ends[batch_size], distinct = 0, first_kept = steps_, last_kept = 0;
        for (std::size_t lane = 0; lane < count_; ++lane) {
            const Pass<Metric>& pass = passes_[lane];
            if (std::find(ends, ends + distinct, pass.steps) == ends + distinct)
                ends[distinct++] = pass.steps;
            first_kept = std::min(first_kept, pass.keep_begin);
            last_kept = std::max(last_kept, pass.keep_end);
        }
        std::sort(ends, ends + distinct);
        for (std::size_t i = 0; i < distinct; ++i) {
            forward(i > 0 ? ends[i - 1] : 0, ends[i]);
            choose_ends(ends[i]);
        }
        if (passes_[0].end_metrics) {
            Metric* rows[Lanes];
            for (std::size_t lane = 0; lane < Lanes; ++lane) // spare lanes repeat the last pass
                rows[lane] = passes_[std::min(lane, count_ - 1)].end_metrics;
            lanes_to_rows(D(), metrics_, states_, rows);
        }

        const Traceback traceback{trellis_,   passes_, count_,     steps_,
                                  decisions_, path_,   first_kept, last_kept};
        for (int round = 0; round <= int{passes_[0].close_loop}; ++round) {
            for (std::size_t lane = 0; round > 0 && lane < count_; ++lane) {
                Pass<Metric>& pass = passes_[lane];
                pass.end_state = pass.first_state;
                pass.end_metric = metrics_[pass.end_state * Lanes + lane];
            }
            if (trellis_.is_shift_register)
                traceback.trace_shift_register(ends, distinct);
            else
                traceback.trace_any_trellis();
        }
        if (trellis_.is_shift_register)
            traceback.states_to_inputs();
        traceback.write_inputs();
    }

private:
    //! Where one step reads and writes. It is a local, so that no store seems to change it.
    struct Step {
        const Metric* costs;
        Metric *old, *next;
        uint8_t* decisions;
        std::size_t states;
    };

    void forward(std::size_t begin, std::size_t end)
    {
        if constexpr (sizeof(V) == HWY_MAX_BYTES)
            if (const auto labels = usual_labels(trellis_)) {
                usual_labels_ = *labels;
                return forward<&AcrossPasses::usual_butterflies>(begin, end);
            }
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

    template <void (AcrossPasses::*AddCompareSelect)(const Step&) const>
    HWY_NOINLINE void forward(std::size_t begin, std::size_t end)
    {
        const std::size_t bits = passes_->has_costs ? 0 : trellis_.label_bits;
        const bool is_priced =
            bits == 0 && trellis_.is_shift_register && trellis_.symbols.size() == per_step_;
        const std::size_t interval = normalise_interval<Metric>(trellis_);
        const std::size_t row = row_, per_step = per_step_ * Lanes;
        const Poller poller(trellis_);
        const Metric* symbols = symbols_ + begin * per_step;
        Metric* const costs = costs_;
        Upcoming upcoming = upcoming_;
        const std::size_t lines = Lanes * upcoming.values_per_step * sizeof(float) / 64 + 1;
        Step at{costs, metrics_, next_, decisions_ + begin * row, states_};
        for (std::size_t step = begin; step < end;
             ++step, symbols += per_step, at.decisions += row) {
            upcoming.fetch(lines);
            // A constant count of bits lets the compiler unroll for the common rates.
            if (is_priced)
                at.costs = symbols;
            else if (bits == 2)
                price_all_symbols(symbols, 2, costs);
            else if (bits == 3)
                price_all_symbols(symbols, 3, costs);
            else
                price_any_symbols(symbols, bits);
            (this->*AddCompareSelect)(at);
            std::swap(at.old, at.next);
            if (((step + 1) & (interval - 1)) == 0) {
                normalise(at.old);
                poller.after(step);
            }
        }
        metrics_ = at.old;
        next_ = at.next;
        upcoming_ = upcoming;
    }

    //! What a 0 and a 1 cost under this symbol.
    static HWY_INLINE void price_bit(V symbol, V* costs)
    {
        const hn::RebindToSigned<D> signed_d;
        costs[0] = hn::BitCast(D(), hn::Max(hn::BitCast(signed_d, symbol), hn::Zero(signed_d)));
        costs[1] = hn::Sub(costs[0], symbol);
    }

    //! Each further bit doubles the table.
    static HWY_INLINE void price_all_symbols(const Metric* symbols, std::size_t bits, Metric* costs)
    {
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

    //! With 0 bits, the symbols are a row of costs.
    HWY_NOINLINE void price_any_symbols(const Metric* symbols, std::size_t bits) const
    {
        if (bits > 0 && bits <= Trellis::dense_bits)
            return price_all_symbols(symbols, bits, costs_);
        V bit_costs[32][2];
        for (std::size_t bit = 0; bit < bits; ++bit)
            price_bit(load(symbols, bits - 1 - bit), bit_costs[bit]);
        std::size_t label = 0;
        for (const uint32_t symbol : trellis_.symbols) {
            V cost = hn::Zero(D());
            if (bits == 0)
                cost =
                    symbol < per_step_ ? load(symbols, symbol) : hn::Set(D(), unreachable<Metric>);
            for (std::size_t bit = 0; bit < bits; ++bit)
                cost = hn::SaturatedAdd(cost, bit_costs[bit][symbol >> bit & 1]);
            store(cost, costs_, label++);
        }
    }

    // With AVX-512 one masked sum records a decision. Elsewhere an average shifts the earlier ones
    // down, and brings the new one in at the top.
    static constexpr bool adds_decisions = HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3;

    //! Keeps the better of two paths, and sets `bit` of `decided` where that is the first.
    //! A byte is complete after a call for each of its bits, from the lowest.
    static HWY_INLINE V select(V first, V second, [[maybe_unused]] uint8_t bit, V& decided)
    {
        const V best = hn::Min(first, second);
        const auto wins = hn::Eq(best, first);
        if constexpr (adds_decisions)
            decided = hn::IfThenElse(wins, hn::Add(decided, hn::Set(D(), bit)), decided);
        else
            decided = hn::AverageRound(decided, hn::VecFromMask(D(), wins));
        return best;
    }

    //! Stores the lowest byte of each lane, or the highest.
    template <bool Highest>
    static HWY_INLINE void store_bytes(V decided, uint8_t* to)
    {
        const hn::Rebind<uint8_t, D> bytes;
        if constexpr (sizeof(Metric) == 1) {
            hn::Store(decided, bytes, to);
        } else {
            const V low = Highest ? hn::ShiftRight<8>(decided) : decided;
            hn::Store(hn::DemoteTo(bytes, hn::BitCast(hn::RebindToSigned<D>(), low)), bytes, to);
        }
    }

    //! Decision 2i + top, counted in bits, is set where butterfly i's even state wins that half.
    template <std::size_t PerByte, bool Symmetric>
    HWY_INLINE void butterflies(const Step& at) const
    {
        const std::size_t half = PerByte < 4 ? PerByte : at.states / 2;
        const uint32_t* low = cost_offsets_;
        const Metric* old = at.old;
        Metric* next = at.next;
        uint8_t* decisions = at.decisions;
        CONVCODE_UNROLL(1)
        for (const Metric* const end = next + half * Lanes; next != end; next += PerByte * Lanes) {
            const uint32_t* const high = low + 2 * half;
            V decided = hn::Zero(D());
            CONVCODE_UNROLL(4)
            for (std::size_t i = 0; i < PerByte; ++i) {
                const V even = load(old, 2 * i), odd = load(old, 2 * i + 1);
                const V a = hn::Load(D(), at.costs + low[2 * i]);
                const V b = hn::Load(D(), at.costs + low[2 * i + 1]);
                const V c = Symmetric ? b : hn::Load(D(), at.costs + high[2 * i]);
                const V e = Symmetric ? a : hn::Load(D(), at.costs + high[2 * i + 1]);
                store(select(hn::SaturatedAdd(even, a), hn::SaturatedAdd(odd, b), 1 << 2 * i,
                             decided),
                      next, i);
                store(select(hn::SaturatedAdd(even, c), hn::SaturatedAdd(odd, e), 2 << 2 * i,
                             decided),
                      next + half * Lanes, i);
            }
            for (std::size_t unused = 2 * PerByte; unused < 8; ++unused)
                select(hn::Set(D(), 1), hn::Zero(D()), 0, decided);
            store_bytes<!adds_decisions>(decided, decisions);
            low += 2 * PerByte;
            old += 2 * PerByte * Lanes;
            decisions += byte_lanes;
        }
    }

    //! The same for the code of most links, whose labels are known and whose costs stay in
    //! registers.
    HWY_INLINE void usual_butterflies(const Step& at) const
    {
        V costs[4];
        for (std::size_t symbol = 0; symbol < 4; ++symbol)
            costs[symbol] = load(at.costs, usual_labels_[symbol]);
        CONVCODE_UNROLL(8)
        for (unsigned byte = 0; byte < 8; ++byte) {
            V decided = hn::Zero(D());
            CONVCODE_UNROLL(4)
            for (unsigned i = 4 * byte; i < 4 * byte + 4; ++i) {
                const V even = load(at.old, 2 * i), odd = load(at.old, 2 * i + 1);
                const V a = costs[usual_symbol(i)], b = costs[usual_symbol(i) ^ 3];
                store(select(hn::SaturatedAdd(even, a), hn::SaturatedAdd(odd, b), 1 << i % 4 * 2,
                             decided),
                      at.next, i);
                store(select(hn::SaturatedAdd(even, b), hn::SaturatedAdd(odd, a), 2 << i % 4 * 2,
                             decided),
                      at.next, 32 + i);
            }
            store_bytes<!adds_decisions>(decided, at.decisions + byte * byte_lanes);
        }
    }

    //! Each state's winning branch number takes decision_bits bits, the lowest state lowest.
    HWY_INLINE void any_trellis(const Step& at) const
    {
        trellis_.fan_in == 4 ? any_trellis(at, 4, 2)
                             : any_trellis(at, trellis_.fan_in, trellis_.decision_bits);
    }

    HWY_INLINE void any_trellis(const Step& at, std::size_t fan_in, std::size_t width) const
    {
        const std::size_t per_byte = 8 / width;
        const uint16_t* from = trellis_.from.data();
        const uint32_t* label = trellis_.label.data();
        uint8_t* decisions = at.decisions;
        for (std::size_t first = 0; first < at.states; first += per_byte, decisions += byte_lanes) {
            V decided = hn::Zero(D());
            for (std::size_t i = 0; i < per_byte && first + i < at.states; ++i) {
                const V unit = hn::Set(D(), 1 << i * width);
                V best = hn::SaturatedAdd(load(at.old, *from++), load(at.costs, *label++));
                V candidate = decided;
                for (std::size_t j = 1; j < fan_in; ++j) {
                    const V other =
                        hn::SaturatedAdd(load(at.old, *from++), load(at.costs, *label++));
                    const V least = hn::Min(best, other);
                    candidate = hn::Add(candidate, unit);
                    decided = hn::IfThenElse(hn::Eq(least, best), decided, candidate);
                    best = least;
                }
                store(best, at.next, first + i);
            }
            store_bytes<false>(decided, decisions);
        }
    }

    HWY_INLINE V least_metric(const Metric* metrics) const
    {
        V even = load(metrics, states_ - 1), odd = even;
        CONVCODE_UNROLL(4)
        for (std::size_t state = 0; state + 1 < states_; state += 2) {
            even = hn::Min(even, load(metrics, state));
            odd = hn::Min(odd, load(metrics, state + 1));
        }
        return hn::Min(even, odd);
    }

    HWY_NOINLINE void normalise(Metric* metrics)
    {
        const V least = least_metric(metrics);
        CONVCODE_UNROLL(4)
        for (std::size_t state = 0, states = states_; state < states; ++state)
            store(hn::Sub(load(metrics, state), least), metrics, state);
        store(hn::Max(least, load(most_removed_, 0)), most_removed_, 0);
        HWY_ALIGN Metric amounts[Lanes];
        store(least, amounts, 0);
        for (std::size_t lane = 0; lane < Lanes; ++lane)
            removed_[lane] += amounts[lane];
    }

    void choose_ends(std::size_t step)
    {
        HWY_ALIGN Metric best[Lanes];
        if (trellis_.is_shift_register) {
            const V least = least_metric(metrics_);
            V found = hn::Zero(D());
            for (std::size_t state = states_; state-- > 0;)
                found = hn::IfThenElse(hn::Eq(load(metrics_, state), least), hn::Set(D(), state),
                                       found);
            store(found, best, 0);
        }
        for (std::size_t lane = 0; lane < count_; ++lane) {
            Pass<Metric>& pass = passes_[lane];
            if (pass.steps != step)
                continue;
            if (pass.end_state == any_state && trellis_.is_shift_register)
                pass.end_state = best[lane];
            choose_end(trellis_, pass, metrics_ + lane, Lanes);
            pass.end_metric = metrics_[pass.end_state * Lanes + lane];
            pass.removed = static_cast<double>(removed_[lane]);
            pass.most_removed = most_removed_[lane];
        }
    }

    HWY_ALIGN Metric most_removed_[Lanes] = {};
    const Trellis& trellis_;
    Pass<Metric>* const passes_;
    const std::size_t count_, states_, per_step_;
    const std::size_t row_; // bytes of decisions per step
    Upcoming& upcoming_;
    std::size_t steps_ = 0;
    Metric *symbols_, *metrics_, *next_, *costs_;
    uint8_t *decisions_, *path_;
    std::conditional_t<sizeof(Metric) == 1, uint32_t, uint64_t> removed_[Lanes] = {};
    std::array<uint32_t, 4> usual_labels_{};
    uint32_t cost_offsets_[2 * 256]; // of each branch of a shift register
};

template <class Metric, std::size_t Bytes = HWY_MAX_BYTES>
void run_in_lanes(const Trellis& trellis, Pass<Metric>* passes, std::size_t count,
                  std::size_t bytes, Workspace& workspace)
{
    if constexpr (Bytes > 16)
        if (bytes < Bytes)
            return run_in_lanes<Metric, Bytes / 2>(trellis, passes, count, bytes, workspace);
    AcrossPasses<Metric, Bytes / sizeof(Metric)>(trellis, passes, count, workspace).run();
}

std::size_t widest() { return HWY_MAX_BYTES; }
#else
template <class Metric>
void run_in_lanes(const Trellis& trellis, Pass<Metric>* passes, std::size_t count,
                  std::size_t /*bytes*/, Workspace& workspace)
{
    for (std::size_t i = 0; i < count; ++i)
        run_plain(trellis, passes[i], workspace);
}

std::size_t widest() { return 1; }
#endif

void lanes_of_bytes(const Trellis& trellis, BytePass* passes, std::size_t count, std::size_t bytes,
                    Workspace& workspace)
{
    run_in_lanes(trellis, passes, count, bytes, workspace);
}

void lanes_of_words(const Trellis& trellis, WordPass* passes, std::size_t count, std::size_t bytes,
                    Workspace& workspace)
{
    run_in_lanes(trellis, passes, count, bytes, workspace);
}

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(lanes_of_bytes);
HWY_EXPORT(lanes_of_words);
HWY_EXPORT(widest);

std::size_t vector_bytes() { return HWY_DYNAMIC_DISPATCH(widest)(); }

template <>
void run_across_passes(const Trellis& trellis, BytePass* passes, std::size_t count,
                       std::size_t bytes, Workspace& workspace)
{
    HWY_DYNAMIC_DISPATCH(lanes_of_bytes)(trellis, passes, count, bytes, workspace);
}

template <>
void run_across_passes(const Trellis& trellis, WordPass* passes, std::size_t count,
                       std::size_t bytes, Workspace& workspace)
{
    HWY_DYNAMIC_DISPATCH(lanes_of_words)(trellis, passes, count, bytes, workspace);
}

} // namespace gr::convcode::kernels
#endif
