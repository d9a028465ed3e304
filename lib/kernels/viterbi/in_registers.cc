// SPDX-License-Identifier: GPL-3.0-or-later
// The Viterbi pass with a state in each lane and all metrics in registers, for one short frame.
//
// Each step waits for the one before, so every shuffle counts. The even states of all butterflies
// lie in one half of the lanes, and the odd ones in the other. A step leaves the states that a 0
// entered in the first half, and those that a 1 entered in the second. One shuffle of the two
// halves then brings out the next oldest bit, and nothing is put back in order (Biver, Kaeslin and
// Tommasini, 1989). With s0 the oldest bit of a state and u each new one, a lane's number holds:
//
//              half   far   near        near bits count within 16 bytes, and far bits beyond
//     start     s0    s3    s1 s2
//     step 0    s1    s3    s2 u0       the halves are interleaved
//     step 1    s2    s3    u0 u1       and again
//     step 2    s3    u2    u0 u1       they swap 16 bytes, and the order is that of the start
//
// Each lane carries along the lane in which its survivor began such a *turn*, so the traceback
// takes one load for a whole turn.
#include "base/compiler.h"
#include "kernels/viterbi/parts.h"

#include <array>
#include <cstring>
#include <numeric>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/viterbi/in_registers.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
//! For each step, the cost of every label. Reads and writes up to 32 bytes too many.
template <class Metric>
HWY_INLINE void price_steps(const Pass<Metric>& pass, std::size_t bits, uint8_t* costs)
{
    using Symbol = SymbolFor<Metric>;
    constexpr std::size_t size = std::min(HWY_MAX_BYTES, 32), lanes = size / sizeof(Metric);
    const hn::FixedTag<Symbol, lanes> d;
    const hn::FixedTag<Metric, lanes> metrics;
    const hn::FixedTag<uint8_t, size> bytes;
    hn::Vec<decltype(bytes)> sources[Trellis::dense_bits];
    hn::Vec<decltype(d)> is_one[Trellis::dense_bits];
    for (std::size_t bit = 0; bit < bits; ++bit) {
        // A lane's number is its step, and below that its label.
        HWY_ALIGN uint8_t source[size];
        CONVCODE_UNROLL(32)
        for (std::size_t byte = 0; byte < size; ++byte)
            source[byte] = ((byte / sizeof(Metric) >> bits) * bits + bit) * sizeof(Metric) +
                           byte % sizeof(Metric);
        sources[bit] = hn::Load(bytes, source);
        is_one[bit] =
            hn::VecFromMask(d, hn::TestBit(hn::Iota(d, 0), hn::Set(d, 1 << (bits - 1 - bit))));
    }
    const Symbol *next = pass.symbols, *const end = next + pass.steps * bits;
    for (; next < end; next += (lanes >> bits) * bits, costs += size) {
        const auto symbols = hn::LoadDup128(bytes, reinterpret_cast<const uint8_t*>(next));
        auto sum = hn::Zero(metrics);
        for (std::size_t bit = 0; bit < bits; ++bit) {
            const auto symbol = hn::BitCast(d, hn::TableLookupBytes(symbols, sources[bit]));
            const auto against = hn::Sub(hn::Xor(symbol, is_one[bit]), is_one[bit]);
            sum = hn::SaturatedAdd(sum, hn::BitCast(metrics, hn::Max(against, hn::Zero(d))));
        }
        hn::StoreU(hn::BitCast(bytes, sum), bytes, costs);
    }
}

//! The lane of each state, after each number of steps of a turn.
template <class Metric, int Memory>
static constexpr auto lanes_of_states = [] {
    std::array<std::array<uint8_t, 1 << Memory>, Memory> lanes{};
    for (int phase = 0; phase < Memory; ++phase)
        for (std::size_t state = 0; state < 1 << Memory; ++state)
            lanes[phase][state] = lane_of(state, phase, Memory, sizeof(Metric));
    return lanes;
}();

//! The forward steps of a register of `Memory` bits.
template <class Metric, int Memory, bool Symmetric>
class InRegisters {
public:
    //! Writes the last `metrics`, and a row of `sources` for each turn, in the order of the lanes.
    static HWY_NOINLINE void forward(const Trellis& trellis, Pass<Metric>& pass,
                                     const uint8_t* costs, Metric* metrics, Metric* sources,
                                     Upcoming upcoming)
    {
        InRegisters self{trellis, pass.steps, costs};
        self.start_from(pass.start_metrics);
        if constexpr (half == 1) // more vectors keep the processor busy by themselves
            sources += self.run_in_two(sources, upcoming) / turn_steps * states;
        for (; self.left_ > 0; sources += states) {
            self.one_turn(Phases());
            self.end_turn(sources);
            upcoming.fetch(1);
        }
        store(self.now_, metrics);
        pass.removed = static_cast<double>(self.removed_);
        pass.most_removed = self.most_removed_;
    }

private:
    static constexpr std::size_t states = 1 << Memory, half_bytes = states / 2 * sizeof(Metric);
    // Wider vectors would need shuffles across all their lanes, which take longer.
    static constexpr std::size_t bytes =
        std::clamp<std::size_t>(half_bytes, 16, std::min(HWY_MAX_BYTES, 32));
    //! The lanes in use. A small register leaves rubbish in the others.
    static constexpr std::size_t lanes = std::min(bytes, half_bytes) / sizeof(Metric);
    static constexpr std::size_t half = states / 2 / lanes; // in vectors
    using D = hn::FixedTag<Metric, bytes / sizeof(Metric)>;
    using V = hn::Vec<D>;
    using Bytes = hn::Repartition<uint8_t, D>;
    static constexpr std::size_t turn_steps = Memory - 1;
    using Phases = std::make_integer_sequence<int, turn_steps>;

    HWY_INLINE InRegisters(const Trellis& trellis, std::size_t steps, const uint8_t* costs)
        : offsets_(trellis.rotating_offsets[sizeof(Metric) - 1].data()), costs_(costs),
          table_bytes_(sizeof(Metric) << trellis.label_bits),
          interval_(normalise_interval<Metric>(trellis)), steps_(steps),
          left_(std::min(steps, interval_)), done_(left_)
    {
        start_turn();
    }

    static HWY_INLINE void store(const V* all, Metric* to)
    {
        CONVCODE_UNROLL(16)
        for (std::size_t i = 0; i < 2 * half; ++i)
            if constexpr (half_bytes < 16)
                hwy::CopyBytes<half_bytes>(&all[i], to + i * lanes);
            else
                hn::StoreU(all[i], D(), to + i * lanes);
    }

    HWY_INLINE void start_from(const Metric* metrics)
    {
        // Reversing the near bits is its own inverse.
        static constexpr auto reversal = [] {
            std::array<uint8_t, bytes> each{};
            for (std::size_t byte = 0; byte < bytes; ++byte)
                each[byte] =
                    lanes_of_states<Metric, Memory>[0][byte % 16 / sizeof(Metric) * 2 % states] *
                        sizeof(Metric) +
                    byte % sizeof(Metric);
            return each;
        }();
        const auto reversed = [](V vector) HWY_ATTR {
            return hn::BitCast(D(), hn::TableLookupBytes(hn::BitCast(Bytes(), vector),
                                                         hn::LoadU(Bytes(), reversal.data())));
        };
        CONVCODE_UNROLL(8)
        for (std::size_t i = 0; i < half; ++i) {
            const V low = hn::LoadU(D(), metrics + 2 * i * lanes);
            const V high = hn::LoadU(D(), metrics + (2 * i + 1) * lanes);
            now_[i] = reversed(hn::ConcatEven(D(), high, low));
            now_[half + i] = reversed(hn::ConcatOdd(D(), high, low));
        }
    }

    //! From the states that a 0 and a 1 have entered, to the even and the odd ones.
    template <int Phase>
    static HWY_INLINE void exchange(const V* from, V* to)
    {
        constexpr std::size_t apart = sizeof(Metric) << Phase;
        CONVCODE_UNROLL(8)
        for (std::size_t i = 0; i < half; ++i) {
            if constexpr (half_bytes < 16) {
                to[0] = hn::InterleaveLower(D(), from[0], from[1]);
                to[1] = hn::ShiftRightBytes<half_bytes>(D(), to[0]);
            } else if constexpr (apart < 16) {
                to[i] = hn::InterleaveLower(D(), from[i], from[half + i]);
                to[half + i] = hn::InterleaveUpper(D(), from[i], from[half + i]);
            } else if constexpr (apart < bytes) {
                to[i] = hn::ConcatLowerLower(D(), from[half + i], from[i]);
                to[half + i] = hn::ConcatUpperUpper(D(), from[half + i], from[i]);
            } else {
                constexpr std::size_t bit = apart / bytes;
                const std::size_t first = (i & bit ? half : 0) + (i & ~bit);
                to[i] = from[first];
                to[half + i] = from[first + bit];
            }
        }
    }

    //! False if it was the last step of the pass.
    template <int Phase>
    HWY_INLINE bool step()
    {
        const auto table = hn::LoadDup128(Bytes(), costs_);
        V next[2 * half], next_sources[2 * half];
        CONVCODE_UNROLL(8)
        for (std::size_t i = 0; i < half; ++i) {
            const auto cost = [&](int branch) HWY_ATTR {
                const int same = Symmetric && branch >= 2 ? 3 - branch : branch;
                const uint8_t* offsets = offsets_ + (4 * Phase + same) * half_bytes + i * bytes;
                return hn::BitCast(D(), hn::TableLookupBytes(table, hn::LoadU(Bytes(), offsets)));
            };
            CONVCODE_UNROLL(2)
            for (int entering = 0; entering < 2; ++entering) {
                const V via_even = hn::SaturatedAdd(now_[i], cost(2 * entering));
                const V best =
                    hn::Min(via_even, hn::SaturatedAdd(now_[half + i], cost(2 * entering + 1)));
                next[entering * half + i] = best;
                next_sources[entering * half + i] =
                    hn::IfThenElse(hn::Eq(best, via_even), sources_[i], sources_[half + i]);
            }
        }
        exchange<Phase>(next, now_);
        exchange<Phase>(next_sources, sources_);
        costs_ += table_bytes_;
        return --left_ > 0 || end_interval();
    }

    HWY_INLINE void start_turn()
    {
        CONVCODE_UNROLL(16)
        for (std::size_t i = 0; i < 2 * half; ++i)
            sources_[i] = hn::Iota(D(), i * lanes);
    }

    HWY_INLINE void end_turn(Metric* sources)
    {
        store(sources_, sources);
        start_turn();
    }

    template <int... Phase>
    HWY_INLINE void one_turn(std::integer_sequence<int, Phase...> /*phases*/)
    {
        static_cast<void>((step<Phase>() && ...));
    }

    template <int... Phase>
    HWY_INLINE void one_turn(std::integer_sequence<int, Phase...> /*phases*/, InRegisters& other)
    {
        ((step<Phase>(), other.step<Phase>()), ...);
    }

    /*!
     * Fills the waits with a second run, which starts near the middle from no knowledge. Metrics
     * soon forget their start. So if those of the second run were the true ones a little further
     * on, all that it has done since is right (Maleki, Musuvathi and Mytkowicz, 2014). If not, it
     * is dropped. Returns how many steps are done.
     */
    HWY_INLINE std::size_t run_in_two(Metric* sources, Upcoming& upcoming)
    {
        constexpr std::size_t steps_to_forget =
            12 * Memory; // nearly always, where a code is of use
        const std::size_t period = std::lcm(interval_, turn_steps);
        if (steps_ < 3 * steps_to_forget)
            return 0;
        const std::size_t overlap = round_up(steps_to_forget, period);
        const std::size_t lead = (steps_ - std::min(overlap, steps_)) / 2 / period * period;
        if (lead < overlap)
            return 0;
        InRegisters second = *this;
        second.now_[0] = second.now_[1] = hn::Zero(D());
        second.costs_ += lead * table_bytes_;
        second.done_ += lead;
        Metric guessed[states], reached[states];
        Metric* second_sources = sources + lead / turn_steps * states;
        for (std::size_t step = 0; step < lead + overlap; step += turn_steps) {
            if (step == overlap) {
                store(second.now_, guessed);
                second.removed_ = second.most_removed_ = 0;
            }
            one_turn(Phases(), second);
            end_turn(sources);
            second.end_turn(second_sources);
            upcoming.fetch(2);
            sources += states;
            second_sources += states;
        }
        store(now_, reached);
        if (!std::equal(reached, reached + states, guessed))
            return lead + overlap;
        second.removed_ += removed_;
        second.most_removed_ = std::max(second.most_removed_, most_removed_);
        *this = second;
        return 2 * lead + overlap;
    }

    //! False if it was the last of the pass.
    HWY_INLINE bool end_interval()
    {
        if ((done_ & (interval_ - 1)) == 0)
            normalise();
        left_ = std::min(steps_ - done_, interval_);
        done_ += left_;
        return left_ > 0;
    }

    HWY_INLINE void normalise()
    {
        V lows = now_[0];
        CONVCODE_UNROLL(16)
        for (std::size_t i = 1; i < 2 * half; ++i)
            lows = hn::Min(lows, now_[i]);
        if constexpr (half_bytes < 16)
            lows = hn::Or(lows, hn::VecFromMask(D(), hn::Not(hn::FirstN(D(), lanes))));
        const V each = least_in_all_lanes(D(), lows);
        const Metric least = hn::GetLane(each);
        CONVCODE_UNROLL(16)
        for (std::size_t i = 0; i < 2 * half; ++i)
            now_[i] = hn::Sub(now_[i], each);
        removed_ += least;
        most_removed_ = std::max(most_removed_, least);
    }

    V now_[2 * half], sources_[2 * half];
    const uint8_t *offsets_, *costs_;
    std::size_t table_bytes_, interval_, steps_;
    std::size_t left_, done_; // steps to the end of this interval, and from the start to there
    std::size_t removed_ = 0;
    Metric most_removed_ = 0;
};

//! For each lane at the start of a turn, eight bytes that end with its state's bits, oldest first.
template <class Metric, int Memory>
static constexpr auto bits_of_lanes = [] {
    std::array<uint64_t, 1 << Memory> words{};
    for (std::size_t state = 0; state < words.size(); ++state)
        for (int bit = 0; bit < Memory; ++bit)
            words[lanes_of_states<Metric, Memory>[0][state]] |= uint64_t{state >> bit & 1}
                                                                << 8 * (8 - Memory + bit);
    return words;
}();

template <int Memory, class Metric>
HWY_INLINE void trace_lanes(const Trellis& trellis, Pass<Metric>& pass, const Metric* sources,
                            Workspace& workspace)
{
    constexpr std::size_t turn_steps = Memory - 1;
    constexpr auto& lanes = lanes_of_states<Metric, Memory>;
    const std::size_t turns = ceil_div(pass.steps, turn_steps),
                      first_turn = pass.keep_begin / turn_steps;
    // The bit that entered at each step. Before the first come those of the start state.
    uint8_t* const entered = workspace.path.reserve(pass.steps + 8) + 8;
    const auto write_state = [entered](std::size_t step, std::size_t lane) {
        std::memcpy(entered + step - 8, &bits_of_lanes<Metric, Memory>[lane], 8);
    };
    const auto state_before = [entered](std::size_t step) {
        uint64_t bits;
        std::memcpy(&bits, entered + step - 8, 8);
        return static_cast<int>(bits * 0x0102040810204080U >> (64 - Memory)); // gathers them
    };
    for (int round = 0; round <= int{pass.close_loop}; ++round) {
        if (round > 0)
            pass.end_state = pass.first_state;
        write_state(pass.steps, lanes[0][pass.end_state]);
        std::size_t lane = lanes[pass.steps % turn_steps][pass.end_state];
        for (std::size_t turn = turns; turn-- > first_turn;) {
            const Metric* row = sources + (turn << Memory);
            lane = row[lane];
            write_state(turn * turn_steps, lane);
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

template <class Metric, int Memory>
HWY_NOINLINE void run_register(const Trellis& trellis, Pass<Metric>& pass, Workspace& workspace)
{
    constexpr std::size_t states = 1 << Memory;
    const std::size_t bits = trellis.label_bits;
    uint8_t* const costs = workspace.costs.reserve((pass.steps * sizeof(Metric) << bits) + 48);
    bits == 2 ? price_steps(pass, 2, costs) : price_steps(pass, bits, costs);
    auto* const sources =
        workspace.decisions.reserve_as<Metric>(ceil_div(pass.steps, Memory - 1) * states);
    Metric by_lane[states];
    if (trellis.is_symmetric)
        InRegisters<Metric, Memory, true>::forward(trellis, pass, costs, by_lane, sources,
                                                   workspace.upcoming);
    else
        InRegisters<Metric, Memory, false>::forward(trellis, pass, costs, by_lane, sources,
                                                    workspace.upcoming);

    const auto& lanes = lanes_of_states<Metric, Memory>[pass.steps % (Memory - 1)];
    if (pass.end_state == any_state || pass.end_metrics) {
        Metric own[states], *const by_state = pass.end_metrics ? pass.end_metrics : own;
        for (std::size_t state = 0; state < states; ++state)
            by_state[state] = by_lane[lanes[state]];
        choose_end(trellis, pass, by_state, 1);
    }
    trace_lanes<Memory>(trellis, pass, sources, workspace);
    pass.end_metric = by_lane[lanes[pass.end_state]];
}

template <class Metric, int Memory = 2>
HWY_INLINE void run_rotating(const Trellis& trellis, Pass<Metric>& pass, Workspace& workspace)
{
    if constexpr (sizeof(Metric) << Memory < most_bytes_in_registers)
        if (trellis.states > 1 << Memory)
            return run_rotating<Metric, Memory + 1>(trellis, pass, workspace);
    run_register<Metric, Memory>(trellis, pass, workspace);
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
