// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/turbo/constituent.h"
#include "base/bits.h"
#include "base/errors.h"
#include "core/code/code_cache.h"

#include <gnuradio/convcode/encoding.h>

#include <algorithm>
#include <array>

namespace gr::convcode {
namespace {

//! Whether each step of a machine is the sum of what the bits of its state and input give alone.
bool is_linear_machine(const Code& code)
{
    if (!code.has_binary_input() || code.num_states() != std::uint64_t{1} << code.memory())
        return false;
    const int k = code.inputs();
    const std::uint32_t inversion = code.step(0, 0).output;
    const auto response = [&](std::uint64_t branch) {
        const Code::Step step = code.step(branch >> k, branch & low_bits(k));
        return step.next_state << code.outputs() | (step.output ^ inversion);
    };
    for (std::uint64_t branch = 0; branch < code.num_states() << k; ++branch) {
        const std::uint64_t rest = branch & (branch - 1); // without its lowest 1
        if (response(branch) != (response(rest) ^ response(branch ^ rest)))
            return false;
    }
    return true;
}

bool reaches_every_state(const Code& code)
{
    std::vector<bool> is_reached(code.num_states());
    std::vector<std::uint64_t> reached{0};
    is_reached[0] = true;
    for (std::size_t i = 0; i < reached.size(); ++i)
        for (int input = 0; input < code.input_symbols(); ++input)
            if (const auto next = code.step(reached[i], input).next_state; !is_reached[next]) {
                is_reached[next] = true;
                reached.push_back(next);
            }
    return reached.size() == code.num_states();
}

std::uint64_t after_zeros(const Code& code, std::uint64_t state, std::size_t steps)
{
    for (; steps > 0; --steps)
        state = code.step(state, 0).next_state;
    return state;
}

//! Such as a duo-binary encoder. Its two inputs share one register, which generators cannot say.
bool is_recursive_systematic_machine(const Code& code)
{
    if (!is_linear_machine(code) || !reaches_every_state(code))
        return false;
    std::uint64_t lasting = 0, repeated = 0;
    for (int bit = 0; bit < code.memory(); ++bit)
        lasting |= after_zeros(code, std::uint64_t{1} << bit, code.memory());
    for (int j = 0; j < code.outputs(); ++j)
        if (const auto input = systematic_input(code, j))
            repeated |= 1U << *input;
    return lasting != 0 && repeated == low_bits(code.inputs());
}

//! A machine's steps as tables, which encode several times faster than encode_steps().
class MachineTables {
public:
    explicit MachineTables(const Code& code) : k_(code.inputs()), n_(code.outputs())
    {
        for (std::uint64_t state = 0; state < code.num_states(); ++state)
            for (int input = 0; input < code.input_symbols(); ++input) {
                const Code::Step step = code.step(state, input);
                next_.push_back(step.next_state << k_);
                write_symbol(step.output, n_, outputs_.emplace_back().data());
            }
    }

    //! As encode_steps(), but `coded` needs limits::constituent_bits of room at the last step.
    std::uint64_t encode(std::uint64_t state, const std::uint8_t* payload, std::size_t steps,
                         std::uint8_t* coded) const
    {
        const auto* next = next_.data();
        const auto* outputs = outputs_.data();
        const int k = k_, n = n_;
        std::size_t row = state << k;
        for (; steps > 0; --steps, payload += k, coded += n) {
            const std::size_t branch = row + read_symbol(payload, k);
            std::memcpy(coded, &outputs[branch], sizeof *outputs);
            row = next[branch];
        }
        return row >> k;
    }

private:
    int k_, n_;
    std::vector<std::uint16_t> next_; // the first branch of the next state
    std::vector<std::array<std::uint8_t, limits::constituent_bits>> outputs_;
};

/*!
 * By linearity, a payload that leads from state 0 to E leads from S to E + after_zeros(S). That is
 * S again if E = S + after_zeros(S) (Berrou, Douillard and Jezequel, 1999).
 */
std::vector<std::uint8_t> circulation_table(const Code& code, std::size_t steps)
{
    std::vector<std::uint8_t> ends(code.num_states()), starts(code.num_states());
    for (std::size_t start = 1; start < ends.size(); ++start) {
        const std::size_t rest = start & (start - 1);
        ends[start] =
            rest ? ends[rest] ^ ends[start ^ rest] : start ^ after_zeros(code, start, steps);
        starts[ends[start]] = start;
    }
    return starts;
}

} // namespace

void check_constituent(const Code& code, bool must_recurse)
{
    if (!code.is_linear() && !is_recursive_systematic_machine(code))
        refuse("a constituent of a turbo code needs generators; a state machine has none, and "
               "serves only if it is linear, recursive and systematic, and reaches all its states");
    if (code.num_states() > limits::constituent_states)
        refuse("a constituent has 2^", code.memory(), " states; a turbo code takes at most ",
               limits::constituent_states, ", and works best with 8 or 16");
    if (code.inputs() + code.outputs() > limits::constituent_bits)
        refuse("a constituent has ", code.inputs(), " inputs and ", code.outputs(),
               " outputs; a turbo code takes at most ", limits::constituent_bits, " together");
    if (must_recurse && code.is_linear() && !code.is_recursive())
        refuse("a feedforward code after or beside the interleaver gives no turbo gain, because a "
               "single 1 stays a light codeword however long the frame; use a recursive code, "
               "such as Code(4, [0o13, 0o15], feedback=0o13)");
}

std::optional<int> systematic_input(const Code& code, int output)
{
    const int k = code.inputs();
    const auto reaches_output = [&](std::uint64_t state, std::uint32_t input) {
        const std::uint32_t changed = code.step(state, input).output ^ code.step(0, 0).output;
        return (changed >> (code.outputs() - 1 - output) & 1) != 0;
    };
    for (int bit = 0; bit < code.memory(); ++bit)
        if (reaches_output(std::uint64_t{1} << bit, 0))
            return {};
    std::optional<int> found;
    for (int input = 0; input < k; ++input)
        if (reaches_output(0, 1U << (k - 1 - input))) {
            if (found)
                return {};
            found = input;
        }
    return found;
}

std::size_t tail_of(const Code& code, Termination termination)
{
    return termination == Termination::terminated ? code.tail_steps() : 0;
}

Constituent::Constituent(Code given, std::size_t bits, Termination ending, std::size_t first_bit)
    : code(std::move(given)), termination(ending), payload_steps(bits / code.inputs()),
      steps(payload_steps + tail_of(code, termination)), first(first_bit)
{
    const std::size_t k = code.inputs();
    if (bits % k != 0)
        refuse("the interleaver has ", bits, " entries, which is not a multiple of the code's ", k,
               " inputs");
    if (steps * code.num_states() > limits::constituent_nodes || bits > limits::interleaver_length)
        refuse("a constituent of ", code.num_states(), " states would take ", bits,
               " bits; the limit is ",
               std::min<std::uint64_t>(
                   limits::interleaver_length,
                   (limits::constituent_nodes / code.num_states() - code.tail_steps()) * k),
               ", so use a shorter interleaver");
    if (termination != Termination::tail_biting)
        return;
    check_tail_biting(code.punctured(Puncturing()), steps);
    if (!code.is_linear())
        circulation_ = circulation_table(code, steps);
}

void Constituent::encode(std::uint8_t* bits) const
{
    const std::uint8_t* in = bits + first;
    std::uint8_t* out = bits + output(0, 0);
    const auto encode_from = [&](std::uint64_t state) {
        return code.is_linear() ? encode_steps(code, state, in, payload_steps, out)
                                : cached<MachineTables>(code).encode(state, in, payload_steps, out);
    };
    std::uint64_t start = 0;
    if (termination == Termination::tail_biting)
        start = code.is_linear() ? circulation_state(code, in, payload_steps)
                                 : circulation_[encode_from(0)];
    const std::uint64_t state = encode_from(start);
    if (steps > payload_steps)
        encode_tail(code, state, bits + output(payload_steps, 0));
}

} // namespace gr::convcode
