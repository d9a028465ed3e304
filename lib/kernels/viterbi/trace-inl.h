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
template <std::size_t Lanes>
struct LaneTraceback {
    using D = hn::FixedTag<uint8_t, Lanes>;
    using V = hn::Vec<D>;
    static constexpr auto load = LaneArrays<Lanes>::load;
    static constexpr auto store = LaneArrays<Lanes>::store;

    const Trellis& trellis;
    BytePass* passes;
    std::size_t count, steps;
    const uint8_t* decisions;
    uint8_t* path; //!< room for steps + 1 states, and then for the packed inputs
    std::size_t first_kept = 0;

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
    void trace_shift_register(const std::size_t* ends, std::size_t distinct)
    {
        first_kept = steps;
        for (std::size_t lane = 0; lane < count; ++lane)
            first_kept = std::min(first_kept, passes[lane].keep_begin);
        store(hn::Zero(D()), path, steps);
        for (std::size_t i = distinct; i-- > 0;) {
            for (std::size_t lane = 0; lane < count; ++lane)
                if (passes[lane].steps == ends[i])
                    path[ends[i] * Lanes + lane] = passes[lane].end_state;
            trace_steps(std::max(first_kept, i > 0 ? ends[i - 1] : 0), ends[i]);
        }
        for (std::size_t lane = 0; lane < count; ++lane) {
            BytePass& pass = passes[lane];
            pass.first_state = path[pass.keep_begin * Lanes + lane];
            pass.last_state = path[pass.keep_end * Lanes + lane];
        }
    }

    //! Packs eight steps' inputs into a byte while still in lanes, and then unpacks each lane's.
    HWY_NOINLINE void write_inputs() const
    {
        const D d;
        HWY_ALIGN static constexpr uint8_t parities[16] = {0, 1, 1, 0, 1, 0, 0, 1,
                                                           1, 0, 0, 1, 0, 1, 1, 0};
        const V parity_of = hn::LoadDup128(d, parities), taps = hn::Set(d, trellis.feedback);
        const V top_bit = hn::Set(d, trellis.states / 2), nibble = hn::Set(d, 15);
        const bool recursive = trellis.feedback != 0;
        uint8_t* const packed = path + (steps + 1) * Lanes;
        const LaneTraceback self = *this;
        V byte = hn::Zero(d);
        for (std::size_t step = first_kept; step < round_up(self.steps, 8); ++step) {
            V input = hn::Zero(d);
            if (step < self.steps) {
                input = hn::Min(hn::And(load(self.path, step + 1), top_bit), hn::Set(d, 1));
                if (recursive) {
                    const V tapped = hn::And(load(self.path, step), taps);
                    const V folded = hn::And(hn::Xor(tapped, hn::ShiftRight<4>(tapped)), nibble);
                    input = hn::Xor(input, hn::TableLookupBytes(parity_of, folded));
                }
            }
            byte = hn::Add(hn::Add(byte, byte), input);
            if (step % 8 == 7)
                store(byte, packed, step / 8);
        }
        for (std::size_t lane = 0; lane < count; ++lane) {
            uint8_t* out = passes[lane].inputs;
            std::size_t step = passes[lane].keep_begin;
            const std::size_t end = passes[lane].keep_end;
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
        const std::size_t width = trellis.decision_bits, fan_in = trellis.fan_in;
        const uint16_t* const from = trellis.from.data();
        const uint8_t* const input = trellis.input.data();
        for (std::size_t lane = 0; lane < count; ++lane)
            passes[lane].first_state = passes[lane].last_state = passes[lane].end_state;
        for (std::size_t step = steps; step-- > 0;) {
            const uint8_t* const row = decisions + step * trellis.decision_bytes() * Lanes;
            for (std::size_t lane = 0; lane < count; ++lane) {
                BytePass& pass = passes[lane];
                if (step >= pass.steps || step < pass.keep_begin)
                    continue;
                const std::size_t state = pass.first_state;
                const unsigned byte = row[state * width / 8 * Lanes + lane];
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
};
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
