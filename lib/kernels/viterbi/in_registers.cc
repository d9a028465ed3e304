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
//
// After such a *turn*, a lane's number is the bits that entered in it. Each lane carries along the
// lane in which its survivor began the turn, so the traceback takes one load for a whole turn.
#include "base/compiler.h"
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

    //! `metrics` are in the order of the lanes. `sources` receives `states` of them for each turn.
    static HWY_NOINLINE void forward(const Trellis& trellis, Pass<Metric>& pass,
                                     const uint8_t* costs, Metric* metrics, Metric* sources)
    {
        InRegisters self{trellis, pass.steps, costs};
        for (std::size_t i = 0; i < vectors; ++i)
            self.now_[i] = hn::Load(D(), metrics + i * lanes);
        const Poller poller(trellis);
        for (std::size_t turn = 0; self.done_ < self.steps_; ++turn) {
            self.one_turn(std::make_integer_sequence<int, Memory>(), sources + turn * states);
            poller.after(turn);
        }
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

    HWY_INLINE InRegisters(const Trellis& trellis, std::size_t steps, const uint8_t* costs)
        : offsets_(trellis.rotating_offsets[sizeof(Metric) - 1].data()), costs_(costs),
          table_bytes_(sizeof(Metric) << trellis.label_bits),
          interval_(normalise_interval<Metric>(trellis)), steps_(steps)
    {
    }

    //! The shuffle that takes each byte from the one whose number has bit `Apart` clear, or set.
    template <std::size_t Apart, bool Odd>
    static HWY_INLINE hn::Vec<Bytes> shuffle()
    {
        static constexpr std::array<uint8_t, 32> bytes = [] {
            std::array<uint8_t, 32> each{};
            for (uint8_t byte = 0; byte < 32; ++byte)
                each[byte] = (Odd ? byte | Apart : byte & ~Apart) % 16;
            return each;
        }();
        return hn::LoadU(Bytes(), bytes.data());
    }

    static HWY_INLINE V shuffled(V vector, hn::Vec<Bytes> by)
    {
        return hn::BitCast(D(), hn::TableLookupBytes(hn::BitCast(Bytes(), vector), by));
    }

    //! Vector i, from the lanes whose number has bit `Phase` clear, or set if `Odd`.
    template <int Phase, bool Odd>
    static HWY_INLINE V origins(const V* all, std::size_t i)
    {
        constexpr std::size_t apart = sizeof(Metric) << Phase;
        if constexpr (apart >= bytes)
            return all[Odd ? i | apart / bytes : i & ~(apart / bytes)];
        else if constexpr (apart == 16)
            return Odd ? hn::ConcatUpperUpper(D(), all[i], all[i])
                       : hn::ConcatLowerLower(D(), all[i], all[i]);
        else
            return shuffled(all[i], shuffle<apart, Odd>());
    }

    template <int Phase>
    HWY_INLINE V sources_after(std::size_t i, hn::Mask<D> even_wins) const
    {
        constexpr std::size_t apart = sizeof(Metric) << Phase;
        const V all_ones = hn::VecFromMask(D(), even_wins);
        if constexpr (Phase == 0)
            return hn::Add(hn::Or(hn::Iota(D(), i * lanes), hn::Set(D(), 1)), all_ones);
        else if constexpr (apart < 16)
            return shuffled(sources_[i], hn::Or(shuffle<apart, false>(),
                                                hn::AndNot(hn::BitCast(Bytes(), all_ones),
                                                           shuffle<apart, true>())));
        else
            return hn::IfThenElse(even_wins, origins<Phase, false>(sources_, i),
                                  origins<Phase, true>(sources_, i));
    }

    //! False if it was the last step of the pass.
    template <int Phase>
    HWY_INLINE bool step()
    {
        const auto table = hn::LoadDup128(Bytes(), costs_);
        V next[vectors], next_sources[vectors];
        CONVCODE_UNROLL(16)
        for (std::size_t i = 0; i < vectors; ++i) {
            const auto cost = [&](int origin) HWY_ATTR {
                const uint8_t* offsets = offsets_ + (2 * Phase + origin) * all_bytes + i * bytes;
                return hn::BitCast(D(), hn::TableLookupBytes(table, hn::LoadU(Bytes(), offsets)));
            };
            const V via_even = hn::SaturatedAdd(origins<Phase, false>(now_, i), cost(0));
            next[i] = hn::Min(via_even, hn::SaturatedAdd(origins<Phase, true>(now_, i), cost(1)));
            next_sources[i] = sources_after<Phase>(i, hn::Eq(next[i], via_even));
        }
        CONVCODE_UNROLL(16)
        for (std::size_t i = 0; i < vectors; ++i) {
            now_[i] = next[i];
            sources_[i] = next_sources[i];
        }
        costs_ += table_bytes_;
        if ((++done_ & (interval_ - 1)) == 0)
            normalise();
        return done_ < steps_;
    }

    template <int... Phases>
    HWY_INLINE void one_turn(std::integer_sequence<int, Phases...> /*phases*/, Metric* sources)
    {
        static_cast<void>((step<Phases>() && ...));
        CONVCODE_UNROLL(16)
        for (std::size_t i = 0; i < vectors; ++i)
            hn::StoreU(sources_[i], D(), sources + i * lanes);
    }

    HWY_INLINE void normalise()
    {
        V lows = now_[0];
        CONVCODE_UNROLL(16)
        for (std::size_t i = 1; i < vectors; ++i)
            lows = hn::Min(lows, now_[i]);
        const V each = least_in_all_lanes(D(), lows);
        const Metric least = hn::GetLane(each);
        CONVCODE_UNROLL(16)
        for (std::size_t i = 0; i < vectors; ++i)
            now_[i] = hn::Sub(now_[i], each);
        removed_ += least;
        most_removed_ = std::max(most_removed_, least);
    }

    V now_[vectors], sources_[vectors];
    const uint8_t *const offsets_, *costs_;
    const std::size_t table_bytes_, interval_, steps_;
    std::size_t done_ = 0, removed_ = 0;
    Metric most_removed_ = 0;
};

//! Eight bytes that end with the bits of a lane's number, the lowest first.
template <int Memory>
static constexpr auto bits_of_lanes = [] {
    std::array<uint64_t, 1 << Memory> words{};
    for (std::size_t lane = 0; lane < words.size(); ++lane)
        for (int bit = 0; bit < Memory; ++bit)
            words[lane] |= uint64_t{lane >> bit & 1} << 8 * (8 - Memory + bit);
    return words;
}();

template <int Memory, class Metric>
HWY_NOINLINE void trace_lanes(const Trellis& trellis, Pass<Metric>& pass, const Metric* sources,
                              Workspace& workspace)
{
    // The bit that entered at each step. Before the first come those of the start state.
    const std::size_t turns = ceil_div(pass.steps, Memory);
    uint8_t* const entered = workspace.path.reserve(turns * Memory + 8) + 8;
    const auto state_before = [&](std::size_t step) {
        return static_cast<int>(reversed_bits(pack_byte(entered + step - 8), Memory));
    };
    for (int round = 0; round <= int{pass.close_loop}; ++round) {
        if (round > 0)
            pass.end_state = pass.first_state;
        std::size_t lane =
            rotated_down(pass.end_state, Memory - static_cast<int>(pass.steps % Memory), Memory);
        for (std::size_t turn = turns, first = pass.keep_begin / Memory;; --turn) {
            std::memcpy(entered + turn * Memory - 8, &bits_of_lanes<Memory>[lane], 8);
            if (turn == first)
                break;
            const Metric* row = sources + ((turn - 1) << Memory);
            lane = row[lane];
        }
        pass.first_state = state_before(pass.keep_begin);
        pass.last_state = state_before(pass.keep_end);
    }
    std::copy(entered + pass.keep_begin, entered + pass.keep_end, pass.inputs);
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
    auto* const sources =
        workspace.decisions.reserve_as<Metric>(ceil_div(pass.steps, Memory) * states + 16);
    HWY_ALIGN Metric by_lane[Kernel::all_bytes / sizeof(Metric)];
    for (std::size_t lane = 0; lane < std::size(by_lane); ++lane)
        by_lane[lane] = pass.start_metrics[lane % states];
    Kernel::forward(trellis, pass, costs, by_lane, sources);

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
    trace_lanes<Memory>(trellis, pass, sources, workspace);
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
