// SPDX-License-Identifier: GPL-3.0-or-later
// The Viterbi pass with a state in each lane and all metrics in registers, for one short frame.
//
// Each step waits for the one before, so only its latency counts. Metrics are therefore updated in
// place (Biver, Kaeslin and Tommasini, 1989): a butterfly's new states take the lanes of its old
// ones, and nothing is put back in order. The bits of a state then turn round its lane's number:
//
//     lane bits   2  1  0     s0 is the oldest bit of the state, and u is each new one
//     step 0      s2 s1 s0    lanes that differ in bit 0 pair up, and u0 replaces s0
//     step 1      s2 s1 u0    those that differ in bit 1
//     step 2      s2 u1 u0    those that differ in bit 2, and then it starts again
#include "kernels/viterbi/parts.h"

#include <array>
#include <cstring>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/viterbi/in_registers.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
//! For each step, the cost of every label. Reads and writes up to 16 bytes too many.
template <class Metric>
HWY_INLINE void price_steps(const Pass<Metric>& pass, std::size_t bits, uint8_t* costs)
{
    using Symbol = SymbolFor<Metric>;
    const hn::Full128<Symbol> d;
    const hn::Full128<Metric> metrics;
    const hn::Full128<uint8_t> bytes;
    constexpr std::size_t lanes = 16 / sizeof(Metric);
    hn::Vec<decltype(bytes)> sources[Trellis::dense_bits];
    hn::Vec<decltype(d)> is_one[Trellis::dense_bits];
    for (std::size_t bit = 0; bit < bits; ++bit) {
        // A lane's number is its step, and below that its label.
        HWY_ALIGN uint8_t source[16];
        for (uint8_t byte = 0; byte < 16; ++byte)
            source[byte] = ((byte / sizeof(Metric) >> bits) * bits + bit) * sizeof(Metric) +
                           byte % sizeof(Metric);
        sources[bit] = hn::Load(bytes, source);
        is_one[bit] =
            hn::VecFromMask(d, hn::TestBit(hn::Iota(d, 0), hn::Set(d, 1 << (bits - 1 - bit))));
    }
    const Symbol *next = pass.symbols, *const end = next + pass.steps * bits;
    for (; next < end; next += (lanes >> bits) * bits, costs += 16) {
        const auto symbols = hn::BitCast(bytes, hn::LoadU(d, next));
        auto sum = hn::Zero(metrics);
        for (std::size_t bit = 0; bit < bits; ++bit) {
            const auto symbol = hn::BitCast(d, hn::TableLookupBytes(symbols, sources[bit]));
            const auto against = hn::Sub(hn::Xor(symbol, is_one[bit]), is_one[bit]);
            sum = hn::SaturatedAdd(sum, hn::BitCast(metrics, hn::Max(against, hn::Zero(d))));
        }
        hn::StoreU(hn::BitCast(bytes, sum), bytes, costs);
    }
}

//! The forward steps of a register of `Memory` bits. Too few states to fill 16 bytes are repeated.
template <class Metric, int Memory>
class InRegisters {
public:
    static constexpr std::size_t states = 1 << Memory;
    static constexpr std::size_t all_bytes = std::max<std::size_t>(states * sizeof(Metric), 16);
    static constexpr std::size_t row_bytes = all_bytes / sizeof(Metric) / 8; //!< of decisions

    //! `metrics` are in the order of the lanes.
    static HWY_NOINLINE void forward(const Trellis& trellis, Pass<Metric>& pass,
                                     const uint8_t* costs, Metric* metrics, uint8_t* decisions)
    {
        InRegisters self{trellis, pass.steps, costs, decisions};
        for (std::size_t i = 0; i < vectors; ++i)
            self.now_[i] = hn::Load(D(), metrics + i * lanes);
        const Poller poller(trellis);
        for (std::size_t turn = 0; self.one_turn(std::make_integer_sequence<int, Memory>()); ++turn)
            poller.after(turn);
        for (std::size_t i = 0; i < vectors; ++i)
            hn::Store(self.now_[i], D(), metrics + i * lanes);
        pass.removed = static_cast<double>(self.removed_);
        pass.most_removed = self.most_removed_;
    }

private:
    // Wider vectors would need shuffles across all their lanes, which take longer.
    static constexpr std::size_t bytes = std::min<std::size_t>({all_bytes, HWY_MAX_BYTES, 32});
    static constexpr std::size_t lanes = bytes / sizeof(Metric), vectors = all_bytes / bytes;
    using D = hn::FixedTag<Metric, lanes>;
    using V = hn::Vec<D>;
    using Bytes = hn::Repartition<uint8_t, D>;

    HWY_INLINE InRegisters(const Trellis& trellis, std::size_t steps, const uint8_t* costs,
                           uint8_t* decisions)
        : offsets_(trellis.rotating_offsets[sizeof(Metric) - 1].data()), costs_(costs),
          decisions_(decisions), table_bytes_(sizeof(Metric) << trellis.label_bits),
          interval_(normalise_interval<Metric>(trellis)), steps_(steps)
    {
    }

    //! Vector i's metrics from the lanes whose number has bit `Phase` clear, or set if `Odd`.
    template <int Phase, bool Odd>
    HWY_INLINE V origins(std::size_t i) const
    {
        constexpr std::size_t apart = sizeof(Metric) << Phase;
        if constexpr (apart >= bytes) {
            return now_[Odd ? i | apart / bytes : i & ~(apart / bytes)];
        } else if constexpr (apart == 16) {
            return Odd ? hn::ConcatUpperUpper(D(), now_[i], now_[i])
                       : hn::ConcatLowerLower(D(), now_[i], now_[i]);
        } else {
            static constexpr std::array<uint8_t, 32> sources = [] {
                std::array<uint8_t, 32> each{};
                for (uint8_t byte = 0; byte < 32; ++byte)
                    each[byte] = (Odd ? byte | apart : byte & ~apart) % 16;
                return each;
            }();
            return hn::BitCast(D(), hn::TableLookupBytes(hn::BitCast(Bytes(), now_[i]),
                                                         hn::LoadU(Bytes(), sources.data())));
        }
    }

    //! False if the pass had no step left. A decision is set where the even origin wins.
    template <int Phase>
    HWY_INLINE bool step()
    {
        if (done_ == steps_)
            return false;
        const auto table = hn::LoadDup128(Bytes(), costs_);
        V next[vectors];
#pragma GCC unroll 16
        for (std::size_t i = 0; i < vectors; ++i) {
            const auto cost = [&](int origin) HWY_ATTR {
                const uint8_t* offsets = offsets_ + (2 * Phase + origin) * all_bytes + i * bytes;
                return hn::BitCast(D(), hn::TableLookupBytes(table, hn::LoadU(Bytes(), offsets)));
            };
            const V via_even = hn::SaturatedAdd(origins<Phase, false>(i), cost(0));
            next[i] = hn::Min(via_even, hn::SaturatedAdd(origins<Phase, true>(i), cost(1)));
            hn::StoreMaskBits(D(), hn::Eq(next[i], via_even), decisions_ + i * lanes / 8);
        }
#pragma GCC unroll 16
        for (std::size_t i = 0; i < vectors; ++i)
            now_[i] = next[i];
        costs_ += table_bytes_;
        decisions_ += row_bytes;
        if ((++done_ & (interval_ - 1)) == 0)
            normalise();
        return true;
    }

    template <int... Phases>
    HWY_INLINE bool one_turn(std::integer_sequence<int, Phases...> /*phases*/)
    {
        return (step<Phases>() && ...);
    }

    HWY_INLINE void normalise()
    {
        V lows = now_[0];
#pragma GCC unroll 16
        for (std::size_t i = 1; i < vectors; ++i)
            lows = hn::Min(lows, now_[i]);
        const Metric least = least_lane(D(), lows);
#pragma GCC unroll 16
        for (std::size_t i = 0; i < vectors; ++i)
            now_[i] = hn::Sub(now_[i], hn::Set(D(), least));
        removed_ += least;
        most_removed_ = std::max(most_removed_, least);
    }

    V now_[vectors];
    const uint8_t *const offsets_, *costs_;
    uint8_t* decisions_;
    const std::size_t table_bytes_, interval_, steps_;
    std::size_t done_ = 0, removed_ = 0;
    Metric most_removed_ = 0;
};

//! Follows decisions back by lane number, in which a step changes only the bit of its phase.
template <int Memory, std::size_t RowBytes>
struct LaneWalk {
    const uint8_t* decisions;
    std::size_t step, lane;

    int state() const { return rotated_down(lane, static_cast<int>(step % Memory), Memory); }

    //! With `Keeps`, writes the bit that entered the register at each step to entered[step - end].
    template <bool Keeps>
    HWY_INLINE void back_to(std::size_t end, uint8_t* entered)
    {
        std::size_t at = lane, now = step;
        const uint8_t* const rows = decisions;
        const auto one_step = [&](std::size_t from, unsigned phase) {
            uint64_t word;
            std::memcpy(&word, rows + from * RowBytes + (Memory <= 6 ? 0 : at / 64 * 8),
                        sizeof word);
            // Turned ahead of time, so that only three operations wait for the lane.
            word = word << phase | word >> (-phase & 63);
            const uint64_t bit = uint64_t{1} << phase;
            if (Keeps)
                entered[from - end] = (at & bit) != 0;
            at = (at | bit) ^ ((word >> (at & 63) | word << (-at & 63)) & bit);
        };
        for (; now > end && now % Memory != 0; --now)
            one_step(now - 1, (now - 1) % Memory);
        for (; now >= end + Memory; now -= Memory)
#pragma GCC unroll 8
            for (int phase = Memory - 1; phase >= 0; --phase)
                one_step(now - Memory + phase, phase);
        for (; now > end; --now)
            one_step(now - 1, (now - 1) % Memory);
        lane = at;
        step = end;
    }
};

template <int Memory, std::size_t RowBytes, class Metric>
HWY_NOINLINE void trace_lanes(const Trellis& trellis, Pass<Metric>& pass, const uint8_t* decisions)
{
    for (int round = 0; round <= int{pass.close_loop}; ++round) {
        if (round > 0)
            pass.end_state = pass.first_state;
        const int turn = Memory - static_cast<int>(pass.steps % Memory);
        LaneWalk<Memory, RowBytes> walk{decisions, pass.steps,
                                        rotated_down(pass.end_state, turn, Memory)};
        walk.template back_to<false>(pass.keep_end, nullptr);
        pass.last_state = walk.state();
        walk.template back_to<true>(pass.keep_begin, pass.inputs);
        pass.first_state = walk.state();
    }
    const std::size_t kept = pass.keep_end - pass.keep_begin, feedback = trellis.feedback;
    uint8_t* const inputs = pass.inputs;
    for (std::size_t i = 0, state = pass.first_state; feedback != 0 && i < kept; ++i) {
        const std::size_t entered = inputs[i];
        inputs[i] = entered ^ parity(state & feedback);
        state = (entered << Memory | state) >> 1;
    }
}

template <class Metric, int Memory = 1>
void run_rotating(const Trellis& trellis, Pass<Metric>& pass, Workspace& workspace)
{
    using Kernel = InRegisters<Metric, Memory>;
    constexpr std::size_t states = Kernel::states;
    if constexpr (states * sizeof(Metric) < most_bytes_in_registers)
        if (trellis.states > states)
            return run_rotating<Metric, Memory + 1>(trellis, pass, workspace);

    const std::size_t bits = trellis.label_bits;
    uint8_t* const costs = workspace.costs.reserve((pass.steps * sizeof(Metric) << bits) + 32);
    bits == 2 ? price_steps(pass, 2, costs) : price_steps(pass, bits, costs);
    // Decisions are read in words, which may pass the end of the last row.
    uint8_t* const decisions = workspace.decisions.reserve(pass.steps * Kernel::row_bytes + 8);
    HWY_ALIGN Metric by_lane[Kernel::all_bytes / sizeof(Metric)];
    for (std::size_t lane = 0; lane < std::size(by_lane); ++lane)
        by_lane[lane] = pass.start_metrics[lane % states];
    Kernel::forward(trellis, pass, costs, by_lane, decisions);

    const auto metric_of = [&, turn = Memory -
                                      static_cast<int>(pass.steps % Memory)](std::size_t state) {
        return by_lane[rotated_down(state, turn, Memory)];
    };
    if (pass.end_state == any_state || pass.end_metrics) {
        Metric own[states], *const by_state = pass.end_metrics ? pass.end_metrics : own;
        for (std::size_t state = 0; state < states; ++state)
            by_state[state] = metric_of(state);
        choose_end(trellis, pass, by_state, 1);
    }
    trace_lanes<Memory, Kernel::row_bytes>(trellis, pass, decisions);
    pass.end_metric = metric_of(pass.end_state);
}
#else
template <class Metric>
void run_rotating(const Trellis& trellis, Pass<Metric>& pass, Workspace& workspace)
{
    run_plain(trellis, pass, workspace);
}
#endif

void rotate_bytes(const Trellis& trellis, BytePass& pass, Workspace& workspace)
{
    run_rotating(trellis, pass, workspace);
}

void rotate_words(const Trellis& trellis, WordPass& pass, Workspace& workspace)
{
    run_rotating(trellis, pass, workspace);
}

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(rotate_bytes);
HWY_EXPORT(rotate_words);

template <>
void run_in_registers(const Trellis& trellis, BytePass& pass, Workspace& workspace)
{
    HWY_DYNAMIC_DISPATCH(rotate_bytes)(trellis, pass, workspace);
}

template <>
void run_in_registers(const Trellis& trellis, WordPass& pass, Workspace& workspace)
{
    HWY_DYNAMIC_DISPATCH(rotate_words)(trellis, pass, workspace);
}

} // namespace gr::convcode::kernels
#endif
