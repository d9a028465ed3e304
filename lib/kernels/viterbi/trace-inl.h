// SPDX-License-Identifier: GPL-3.0-or-later
// The traceback of the kernel that has a pass in each lane.
#if defined(CONVCODE_VITERBI_TRACE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CONVCODE_VITERBI_TRACE_INL_H
#undef CONVCODE_VITERBI_TRACE_INL_H
#else
#define CONVCODE_VITERBI_TRACE_INL_H
#endif

#include "base/bits.h"
#include "kernels/lanes-inl.h"
#include "kernels/viterbi/viterbi.h"

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS
//! Decisions and states are bytes, whatever the metrics.
template <class Metric, std::size_t Lanes>
struct LaneTraceback {
    using D = hn::FixedTag<uint8_t, Lanes>;
    using V = hn::Vec<D>;
    static constexpr auto load = LaneArrays<uint8_t, Lanes>::load;
    static constexpr auto store = LaneArrays<uint8_t, Lanes>::store;

    const Trellis& trellis;
    Pass<Metric>* passes;
    std::size_t count, steps;
    const uint8_t* decisions;
    uint8_t* path;                     //!< room for path_bytes()
    std::size_t first_kept, last_kept; //!< the least keep_begin and the greatest keep_end

    static std::size_t path_bytes(std::size_t steps) { return 2 * (steps + 32) * Lanes; }

    //! In each lane, the one of `Bytes` vectors that holds decision number `decision`.
    template <std::size_t Bytes>
    static HWY_INLINE V byte_holding(V decision, const uint8_t* row)
    {
        if constexpr (Bytes == 1)
            return load(row, 0);
        else
            return hn::IfThenElse(hn::TestBit(decision, hn::Set(D(), 4 * Bytes)),
                                  byte_holding<Bytes / 2>(decision, row + Bytes / 2 * Lanes),
                                  byte_holding<Bytes / 2>(decision, row));
    }

    //! From the states in path at step `end`, back to those at step `begin`.
    template <std::size_t Bytes = 32>
    void trace_steps(std::size_t begin, std::size_t end) const
    {
        if constexpr (Bytes > 1)
            if (trellis.decision_bytes() < Bytes)
                return trace_steps<Bytes / 2>(begin, end);
        const D d;
        HWY_ALIGN static constexpr uint8_t powers[16] = {1, 2, 4, 8, 16, 32, 64, 128};
        const V bit_of = hn::LoadDup128(d, powers), one = hn::Set(d, 1), seven = hn::Set(d, 7);
        const V top_bit = hn::Set(d, trellis.states / 2),
                state_mask = hn::Set(d, trellis.states - 1);
        const LaneTraceback self = *this; // a copy, as a store of bytes might change the original
        V state = load(path, end);
        // The choice of byte does not need the newest decision, so it need not wait for it.
        V nearly = state;
        for (std::size_t step = end; step-- > begin;) {
            const V decided =
                byte_holding<Bytes>(hn::Add(nearly, nearly), self.decisions + step * Bytes * Lanes);
            const V even = hn::And(hn::Add(state, state), state_mask);
            const V top = hn::Min(hn::And(state, top_bit), one);
            const V bit = hn::TableLookupBytes(bit_of, hn::Or(hn::And(even, seven), top));
            state = hn::Or(even, hn::Min(hn::AndNot(decided, bit), one));
            nearly = even;
            store(state, self.path, step);
        }
    }

    //! All lanes at once. path receives the state before every step.
    void trace_shift_register(const std::size_t* ends, std::size_t distinct) const
    {
        store(hn::Zero(D()), path, steps);
        for (std::size_t i = distinct; i-- > 0;) {
            for (std::size_t lane = 0; lane < count; ++lane)
                if (passes[lane].steps == ends[i])
                    path[ends[i] * Lanes + lane] = passes[lane].end_state;
            trace_steps(std::max(first_kept, i > 0 ? ends[i - 1] : 0), ends[i]);
        }
        for (std::size_t lane = 0; lane < count; ++lane) {
            Pass<Metric>& pass = passes[lane];
            pass.first_state = path[pass.keep_begin * Lanes + lane];
            pass.last_state = path[pass.keep_end * Lanes + lane];
        }
    }

    //! In `path`, for a shift register.
    HWY_NOINLINE void states_to_inputs() const
    {
        const D d;
        HWY_ALIGN static constexpr uint8_t parities[16] = {0, 1, 1, 0, 1, 0, 0, 1,
                                                           1, 0, 0, 1, 0, 1, 1, 0};
        const V parity_of = hn::LoadDup128(d, parities), taps = hn::Set(d, trellis.feedback);
        const V top_bit = hn::Set(d, trellis.states / 2), nibble = hn::Set(d, 15);
        const bool recursive = trellis.feedback != 0;
        const LaneTraceback self = *this;
        for (std::size_t step = first_kept; step < self.last_kept; ++step) {
            V input = hn::Min(hn::And(load(self.path, step + 1), top_bit), hn::Set(d, 1));
            if (recursive) {
                const V tapped = hn::And(load(self.path, step), taps);
                const V folded = hn::And(hn::Xor(tapped, hn::ShiftRight<4>(tapped)), nibble);
                input = hn::Xor(input, hn::TableLookupBytes(parity_of, folded));
            }
            store(input, self.path, step);
        }
    }

    //! From `path` to each pass's own row.
    void write_inputs() const
    {
        const std::size_t length = last_kept - first_kept;
        uint8_t* rows[Lanes];
        for (std::size_t lane = 0; lane < Lanes; ++lane)
            rows[lane] = path + (steps + 16) * Lanes + lane * (round_up(length, 32) + 16);
        lanes_to_rows(D(), path + first_kept * Lanes, length, rows);
        for (std::size_t lane = 0; lane < count; ++lane) {
            const Pass<Metric>& pass = passes[lane];
            std::memcpy(pass.inputs, rows[lane] + pass.keep_begin - first_kept,
                        pass.keep_end - pass.keep_begin);
        }
    }

    //! Scalar, with the lanes interleaved so that their loads overlap.
    HWY_NOINLINE void trace_any_trellis() const
    {
        const std::size_t width = trellis.decision_bits, fan_in = trellis.fan_in;
        const std::size_t row_bytes = trellis.decision_bytes() * Lanes, lanes = count;
        const uint16_t* const from = trellis.from.data();
        const uint8_t* const input = trellis.input.data();
        uint8_t* const inputs = path;
        std::size_t states[Lanes] = {}, step = steps;
        // Between two steps at which some pass ends or its kept steps do, all lanes do the same.
        for (;;) {
            std::size_t next_stop = 0;
            for (std::size_t lane = 0; lane < lanes; ++lane) {
                Pass<Metric>& pass = passes[lane];
                if (step == pass.steps)
                    states[lane] = pass.end_state;
                if (step == pass.keep_end)
                    pass.last_state = static_cast<int>(states[lane]);
                if (step == pass.keep_begin)
                    pass.first_state = static_cast<int>(states[lane]);
                for (const std::size_t stop : {pass.steps, pass.keep_end, pass.keep_begin})
                    next_stop = stop < step ? std::max(next_stop, stop + 1) : next_stop;
            }
            if (next_stop == 0)
                break;
            for (; step >= next_stop; --step) {
                const uint8_t* const row = decisions + (step - 1) * row_bytes;
                for (std::size_t lane = 0; lane < lanes; ++lane) {
                    const std::size_t state = states[lane], bit = state * width;
                    const unsigned byte = row[bit / 8 * Lanes + lane];
                    const std::size_t branch =
                        state * fan_in + (byte >> bit % 8 & ((1U << width) - 1));
                    states[lane] = from[branch];
                    inputs[(step - 1) * Lanes + lane] = input[branch];
                }
            }
        }
    }
};
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
