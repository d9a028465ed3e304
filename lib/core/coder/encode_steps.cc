// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/bits.h"
#include "core/code/code_cache.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/limits.h>

namespace gr::convcode {
namespace {

std::uint64_t encode_stepwise(const Code& code, std::uint64_t state, const std::uint8_t* payload,
                              std::size_t steps, std::uint8_t* coded)
{
    const int k = code.inputs(), n = code.outputs();
    const bool binary = code.has_binary_input();
    for (std::size_t i = 0; i < steps; ++i) {
        const std::uint32_t input =
            binary ? read_symbol(payload + i * k, k) : payload[i] % code.input_symbols();
        const Code::Step step = code.step(state, input);
        write_symbol(step.output, n, coded + i * n);
        state = step.next_state;
    }
    return state;
}

/*!
 * Eight steps of a linear code are the sum of what each byte of the payload and of the state would
 * give alone. A row holds that: n words of coded bits, a bit per byte, and then the end state.
 */
class ByteResponses {
public:
    explicit ByteResponses(const Code& code)
        : k_(code.inputs()), n_(code.outputs()), state_bytes_(ceil_div(code.memory(), 8)),
          forgets_(!code.is_recursive() && code.tail_steps() <= 8),
          rows_((k_ + state_bytes_) * 256 * (n_ + 1))
    {
        const Code plain(code.registers());
        for (std::size_t table = 0; table < k_ + state_bytes_; ++table) {
            const auto row = [&](std::uint64_t byte) {
                return &rows_[(256 * table + byte) * (n_ + 1)];
            };
            for (const std::uint64_t byte : {0, 1, 2, 4, 8, 16, 32, 64, 128}) {
                std::uint8_t payload[8 * limits::inputs] = {};
                std::uint64_t state = 0;
                if (table < k_)
                    unpack_byte(byte, payload + 8 * table);
                else
                    state = byte << 8 * (table - k_) & low_bits(code.memory());
                // Inversion is a constant, so only one table may hold it.
                row(byte)[n_] = encode_stepwise(table == 0 ? code : plain, state, payload, 8,
                                                reinterpret_cast<std::uint8_t*>(row(byte)));
            }
            // The other rows are sums too. Row 0 is the constant, which two terms would cancel.
            for (std::uint64_t bit = 2; bit < 256; bit *= 2)
                for (std::uint64_t below = 1; below < bit; ++below)
                    for (std::size_t word = 0; word <= n_; ++word)
                        row(bit + below)[word] = row(bit)[word] ^ row(below)[word] ^ row(0)[word];
        }
    }

    std::uint64_t encode(std::uint64_t state, const std::uint8_t* payload, std::size_t groups,
                         std::uint8_t* coded) const
    {
        // Constant sizes let the compiler keep the sums of the common codes in registers.
        if (k_ == 1 && state_bytes_ == 1 && n_ == 2 && forgets_)
            return run<true>(1, 2, 1, state, payload, groups, coded);
        if (k_ == 1 && state_bytes_ == 1 && n_ == 2)
            return run(1, 2, 1, state, payload, groups, coded);
        if (k_ == 1 && state_bytes_ == 1 && n_ == 3)
            return run(1, 3, 1, state, payload, groups, coded);
        return run(k_, n_, state_bytes_, state, payload, groups, coded);
    }

private:
    //! If the code `Forgets` a state within eight steps, no group has to wait for the one before.
    template <bool Forgets = false>
    CONVCODE_INLINE std::uint64_t run(std::size_t k, std::size_t n, std::size_t state_bytes,
                                      std::uint64_t state, const std::uint8_t* payload,
                                      std::size_t groups, std::uint8_t* coded) const
    {
        const std::uint64_t* rows = rows_.data();
        for (; groups > 0; --groups, payload += 8 * k, coded += 8 * n) {
            const std::uint64_t* terms[limits::inputs + sizeof state];
            for (std::size_t i = 0; i < k; ++i)
                terms[i] = rows + (256 * i + pack_byte(payload + 8 * i)) * (n + 1);
            for (std::size_t i = 0; i < state_bytes; ++i)
                terms[k + i] = rows + (256 * (k + i) + (state >> 8 * i & 255)) * (n + 1);
            for (std::size_t word = 0; word <= n; ++word) {
                std::uint64_t sum = 0;
                for (std::size_t i = 0; i < k + (Forgets && word == n ? 0 : state_bytes); ++i)
                    sum ^= terms[i][word];
                if (word < n)
                    std::memcpy(coded + 8 * word, &sum, sizeof sum);
                else
                    state = sum;
            }
        }
        return state;
    }

    std::size_t k_, n_, state_bytes_;
    bool forgets_;
    std::vector<std::uint64_t> rows_;
};

} // namespace

std::uint64_t encode_steps(const Code& code, std::uint64_t state, const std::uint8_t* payload,
                           std::size_t steps, std::uint8_t* coded)
{
    const std::size_t grouped = code.is_linear() ? steps / 8 * 8 : 0;
    if (grouped > 0)
        state = cached<ByteResponses>(code).encode(state, payload, grouped / 8, coded);
    if (grouped == steps)
        return state;
    return encode_stepwise(code, state, payload + grouped * code.inputs(), steps - grouped,
                           coded + grouped * code.outputs());
}

void encode_tail(const Code& code, std::uint64_t state, std::uint8_t* coded)
{
    for (int remaining = code.tail_steps(); remaining > 0; --remaining, coded += code.outputs()) {
        const Code::Step step = code.step(state, code.tail_input(state, remaining));
        write_symbol(step.output, code.outputs(), coded);
        state = step.next_state;
    }
}

} // namespace gr::convcode
