// SPDX-License-Identifier: GPL-3.0-or-later
// The Viterbi pass with a whole pass in each lane and a vector for each state. No step needs a
// shuffle, so it serves any trellis, and the work of a step is independent, so it never waits.
// Arrays here are of vectors: item i of the pass in `lane` is at i * Lanes + lane.
#include "core/bits.h"
#include "kernels/viterbi_parts.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/viterbi_across_passes.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
template <std::size_t Lanes>
class AcrossPasses {
    using D = hn::FixedTag<uint8_t, Lanes>;
    using V = hn::Vec<D>;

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

        for (int round = 0; round <= int{passes_[0].close_loop}; ++round) {
            for (std::size_t lane = 0; round > 0 && lane < count_; ++lane) {
                BytePass& pass = passes_[lane];
                pass.end_state = pass.first_state;
                pass.end_metric = metrics_[pass.end_state * Lanes + lane];
            }
            if (trellis_.is_shift_register)
                trace_shift_register(ends, distinct);
            else
                trace_any_trellis();
        }
        if (trellis_.is_shift_register)
            write_inputs();
    }

private:
    static HWY_INLINE V load(const uint8_t* array, std::size_t i)
    {
        return hn::Load(D(), array + i * Lanes);
    }
    static HWY_INLINE void store(V value, uint8_t* array, std::size_t i)
    {
        hn::Store(value, D(), array + i * Lanes);
    }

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

    template <void (AcrossPasses::*AddCompareSelect)(uint8_t*, Upcoming&) const>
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
            std::swap(metrics_, next_);
            if (((step + 1) & (interval - 1)) == 0) {
                normalise();
                poller.after(step);
            }
        }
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

    //! Keeps the better of two paths, and adds `bit` to `decided` where that is the first.
    static HWY_INLINE V select(V first, V second, uint8_t bit, V& decided)
    {
        const V best = hn::Min(first, second), weight = hn::Set(D(), bit);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3 // one masked instruction
        decided = hn::IfThenElse(hn::Eq(best, first), hn::Add(decided, weight), decided);
#else
        decided = hn::Or(decided, hn::IfThenElseZero(hn::Eq(best, first), weight));
#endif
        return best;
    }

    //! Decision 2i + top, counted in bits, is set where butterfly i's even state wins that half.
    template <std::size_t PerByte, bool Symmetric>
    HWY_INLINE void butterflies(uint8_t* decisions, Upcoming& upcoming) const
    {
        const std::size_t half = states_ / 2;
        const uint8_t *const metrics = metrics_, *const costs = costs_;
        const uint32_t *const low = trellis_.label.data(), *const high = low + 2 * half;
        uint8_t *const next_low = next_, *const next_high = next_ + half * Lanes;
        for (std::size_t first = 0; first < half; first += PerByte, decisions += Lanes) {
            upcoming.fetch_line();
            V decided = hn::Zero(D());
#pragma GCC unroll 4
            for (std::size_t offset = 0; offset < PerByte; ++offset) {
                const std::size_t i = first + offset;
                const V even = load(metrics, 2 * i), odd = load(metrics, 2 * i + 1);
                const V a = load(costs, low[2 * i]), b = load(costs, low[2 * i + 1]);
                const V c = Symmetric ? b : load(costs, high[2 * i]);
                const V e = Symmetric ? a : load(costs, high[2 * i + 1]);
                store(select(hn::SaturatedAdd(even, a), hn::SaturatedAdd(odd, b), 1 << 2 * offset,
                             decided),
                      next_low, i);
                store(select(hn::SaturatedAdd(even, c), hn::SaturatedAdd(odd, e), 2 << 2 * offset,
                             decided),
                      next_high, i);
            }
            store(decided, decisions, 0);
        }
    }

    //! Each state's winning branch number takes decision_bits bits, the lowest state lowest.
    HWY_INLINE void any_trellis(uint8_t* decisions, Upcoming& /*upcoming*/) const
    {
        trellis_.fan_in == 4 ? any_trellis(decisions, 4, 2)
                             : any_trellis(decisions, trellis_.fan_in, trellis_.decision_bits);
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

    //! In each lane, the one of `Bytes` vectors that holds decision number `decision`.
    template <std::size_t Bytes>
    static HWY_INLINE V byte_holding(V decision, const uint8_t* decisions)
    {
        if constexpr (Bytes == 1)
            return load(decisions, 0);
        else
            return hn::IfThenElse(hn::TestBit(decision, hn::Set(D(), 4 * Bytes)),
                                  byte_holding<Bytes / 2>(decision, decisions + Bytes / 2 * Lanes),
                                  byte_holding<Bytes / 2>(decision, decisions));
    }

    //! From the states in path_ at step `end`, back to those at step `begin`.
    template <std::size_t Bytes = 32>
    void trace_steps(std::size_t begin, std::size_t end) const
    {
        if constexpr (Bytes > 1)
            if (row_ < Bytes * Lanes)
                return trace_steps<Bytes / 2>(begin, end);
        const D d;
        HWY_ALIGN static constexpr uint8_t powers[16] = {1, 2, 4, 8, 16, 32, 64, 128};
        const V bit_of = hn::LoadDup128(d, powers), one = hn::Set(d, 1), seven = hn::Set(d, 7);
        const V top_bit = hn::Set(d, states_ / 2), state_mask = hn::Set(d, states_ - 1);
        const uint8_t* const decisions = decisions_;
        uint8_t* const path = path_;
        V state = load(path, end);
        // The choice of byte does not need the newest decision, so it need not wait for it.
        V nearly = state;
        for (std::size_t step = end; step-- > begin;) {
            const V decided =
                byte_holding<Bytes>(hn::Add(nearly, nearly), decisions + step * Bytes * Lanes);
            const V even = hn::And(hn::Add(state, state), state_mask);
            const V top = hn::Min(hn::And(state, top_bit), one);
            const V bit = hn::TableLookupBytes(bit_of, hn::Or(hn::And(even, seven), top));
            state = hn::Or(even, hn::Min(hn::AndNot(decided, bit), one));
            nearly = even;
            store(state, path, step);
        }
    }

    //! All lanes at once. path_ receives the state before every step.
    void trace_shift_register(const std::size_t* ends, std::size_t distinct)
    {
        first_kept_ = steps_;
        for (std::size_t lane = 0; lane < count_; ++lane)
            first_kept_ = std::min(first_kept_, passes_[lane].keep_begin);
        store(hn::Zero(D()), path_, steps_);
        for (std::size_t i = distinct; i-- > 0;) {
            for (std::size_t lane = 0; lane < count_; ++lane)
                if (passes_[lane].steps == ends[i])
                    path_[ends[i] * Lanes + lane] = passes_[lane].end_state;
            trace_steps(std::max(first_kept_, i > 0 ? ends[i - 1] : 0), ends[i]);
        }
        for (std::size_t lane = 0; lane < count_; ++lane) {
            BytePass& pass = passes_[lane];
            pass.first_state = path_[pass.keep_begin * Lanes + lane];
            pass.last_state = path_[pass.keep_end * Lanes + lane];
        }
    }

    //! Packs eight steps' inputs into a byte while still in lanes, and then unpacks each lane's.
    HWY_NOINLINE void write_inputs() const
    {
        const D d;
        HWY_ALIGN static constexpr uint8_t parities[16] = {0, 1, 1, 0, 1, 0, 0, 1,
                                                           1, 0, 0, 1, 0, 1, 1, 0};
        const V parity_of = hn::LoadDup128(d, parities), taps = hn::Set(d, trellis_.feedback);
        const V top_bit = hn::Set(d, states_ / 2), nibble = hn::Set(d, 15);
        const bool recursive = trellis_.feedback != 0;
        const uint8_t* const path = path_;
        uint8_t* const packed = path_ + (steps_ + 1) * Lanes;
        V byte = hn::Zero(d);
        for (std::size_t step = first_kept_, steps = steps_; step < round_up(steps, 8); ++step) {
            V input = hn::Zero(d);
            if (step < steps) {
                input = hn::Min(hn::And(load(path, step + 1), top_bit), hn::Set(d, 1));
                if (recursive) {
                    const V tapped = hn::And(load(path, step), taps);
                    const V folded = hn::And(hn::Xor(tapped, hn::ShiftRight<4>(tapped)), nibble);
                    input = hn::Xor(input, hn::TableLookupBytes(parity_of, folded));
                }
            }
            byte = hn::Add(hn::Add(byte, byte), input);
            if (step % 8 == 7)
                store(byte, packed, step / 8);
        }
        for (std::size_t lane = 0; lane < count_; ++lane) {
            uint8_t* out = passes_[lane].inputs;
            std::size_t step = passes_[lane].keep_begin;
            const std::size_t end = passes_[lane].keep_end;
            const auto one_by_one = [&](std::size_t until) {
                for (; step < until; ++step)
                    *out++ = packed[step / 8 * Lanes + lane] >> (7 - step % 8) & 1;
            };
            one_by_one(std::min(round_up(step, 8), end));
            const std::size_t bytes = (end - step) / 8;
            const uint8_t* const first = packed + step / 8 * Lanes + lane;
#pragma GCC unroll 4
            for (std::size_t i = 0; i < bytes; ++i)
                unpack_byte(first[i * Lanes], out + 8 * i);
            step += 8 * bytes;
            out += 8 * bytes;
            one_by_one(end);
        }
    }

    //! Scalar, with the lanes interleaved so that their loads overlap.
    void trace_any_trellis() const
    {
        const std::size_t width = trellis_.decision_bits, fan_in = trellis_.fan_in;
        const uint16_t* const from = trellis_.from.data();
        const uint8_t* const input = trellis_.input.data();
        for (std::size_t lane = 0; lane < count_; ++lane)
            passes_[lane].first_state = passes_[lane].last_state = passes_[lane].end_state;
        for (std::size_t step = steps_; step-- > 0;) {
            const uint8_t* const decisions = decisions_ + step * row_;
            for (std::size_t lane = 0; lane < count_; ++lane) {
                BytePass& pass = passes_[lane];
                if (step >= pass.steps || step < pass.keep_begin)
                    continue;
                const std::size_t state = pass.first_state;
                const unsigned byte = decisions[state * width / 8 * Lanes + lane];
                const std::size_t branch =
                    state * fan_in + (byte >> state * width % 8 & ((1U << width) - 1));
                pass.first_state = from[branch];
                if (step < pass.keep_end)
                    pass.inputs[step - pass.keep_begin] = input[branch];
                else
                    pass.last_state = pass.first_state;
            }
        }
    }

    const Trellis& trellis_;
    BytePass* const passes_;
    const std::size_t count_, states_;
    const std::size_t row_; // bytes of decisions per step
    Upcoming& upcoming_;
    std::size_t steps_ = 0, first_kept_ = 0;
    uint8_t *symbols_, *metrics_, *next_, *costs_, *decisions_, *path_;
    uint32_t removed_[Lanes] = {};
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
