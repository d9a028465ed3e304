// SPDX-License-Identifier: GPL-3.0-or-later
// Which frame lengths can bite their tail, and the state in which a payload does.
#include "base/bits.h"
#include "base/errors.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <optional>

namespace gr::convcode {
namespace {

using Word = std::uint64_t;
using Matrix = std::vector<Word>; // over GF(2): entry i is the image of bit i

Word apply(const Matrix& matrix, Word vector)
{
    Word image = 0;
    for (; vector; vector &= vector - 1)
        image ^= matrix[__builtin_ctzll(vector)];
    return image;
}

Matrix compose(const Matrix& outer, Matrix inner)
{
    for (Word& column : inner)
        column = apply(outer, column);
    return inner;
}

//! Where `steps` steps of zero input take each state.
Matrix free_response(const Code& code, std::size_t steps)
{
    Matrix result(code.memory()), power(code.memory());
    for (int bit = 0; bit < code.memory(); ++bit) {
        result[bit] = Word{1} << bit;
        power[bit] = code.step(result[bit], 0).next_state;
    }
    for (; steps; steps >>= 1, power = compose(power, power))
        if (steps & 1)
            result = compose(power, result);
    return result;
}

//! The one s with s = response(s) + forced, by elimination; none if there is not exactly one.
std::optional<Word> fixed_point(Matrix response, Word forced)
{
    Matrix sources(response.size());
    Word solution = 0;
    for (std::size_t i = 0; i < response.size(); ++i) {
        sources[i] = Word{1} << i;
        response[i] ^= sources[i];
        for (std::size_t j = 0; j < i; ++j)
            if (response[i] & response[j] & -response[j]) {
                response[i] ^= response[j];
                sources[i] ^= sources[j];
            }
        if (response[i] == 0)
            return std::nullopt;
        if (forced & response[i] & -response[i]) {
            forced ^= response[i];
            solution ^= sources[i];
        }
    }
    return solution;
}

Word end_state(const Code& code, Word state, const std::uint8_t* payload, std::size_t steps)
{
    constexpr std::size_t piece = 256;
    std::vector<std::uint8_t> discarded(std::min(piece, steps) * code.outputs());
    for (std::size_t done = 0; done < steps; done += piece)
        state = encode_steps(code, state, payload + done * code.inputs(),
                             std::min(piece, steps - done), discarded.data());
    return state;
}

//! Runs all start states of a machine at once; those that meet go on as one.
std::optional<Word> machine_circulation(const Code& code, const std::uint8_t* payload,
                                        std::size_t steps)
{
    constexpr std::size_t piece = 32;
    const std::size_t states = code.num_states();
    std::vector<Word> current(states), successor;
    for (Word state = 0; state < states; ++state)
        current[state] = state;
    for (std::size_t done = 0; done < steps; done += piece) {
        InterruptScope::poll();
        successor.assign(states, states);
        for (Word& state : current) {
            if (successor[state] == states)
                successor[state] = end_state(code, state, payload + done * code.inputs(),
                                             std::min(piece, steps - done));
            state = successor[state];
        }
    }
    std::optional<Word> found;
    for (Word state = 0; state < states; ++state)
        if (current[state] == state) {
            if (found)
                return std::nullopt;
            found = state;
        }
    return found;
}

bool can_circulate(const Code& code, std::size_t steps)
{
    if (code.is_linear())
        return fixed_point(free_response(code, steps), 0).has_value();
    const std::vector<std::uint8_t> zeros(steps * code.inputs());
    return machine_circulation(code, zeros.data(), steps).has_value();
}

//! A path that has sent only zeros so far.
struct SilentPath {
    Word start, state;
    std::uint32_t output;
};

//! Keeps the combinations of `basis` in which `bit_of` is zero.
template <class BitOf>
void constrain(std::vector<SilentPath>& basis, BitOf bit_of)
{
    const auto found = std::find_if(basis.begin(), basis.end(), bit_of);
    if (found == basis.end())
        return;
    const SilentPath pivot = *found;
    basis.erase(found);
    for (SilentPath& path : basis)
        if (bit_of(path))
            path = {path.start ^ pivot.start, path.state ^ pivot.state, path.output ^ pivot.output};
}

//! Whether some payload other than zero gives the same frame as zero does.
bool is_ambiguous(const Code& code, std::size_t steps)
{
    const int n = code.outputs();
    const std::size_t most_independent = 2 * static_cast<std::size_t>(code.memory());
    const auto advance = [&code](Word start, Word state, std::uint32_t input) {
        const Code::Step step = code.step(state, input);
        return SilentPath{start, step.next_state, step.output ^ code.inversion()};
    };
    std::vector<SilentPath> basis;
    basis.reserve(most_independent + code.inputs());
    for (int bit = 0; bit < code.memory(); ++bit)
        basis.push_back({Word{1} << bit, Word{1} << bit, 0});
    for (std::size_t step = 0; step < steps; ++step) {
        for (SilentPath& path : basis)
            path = advance(path.start, path.state, 0);
        for (int input = 0; input < code.inputs(); ++input)
            basis.push_back(advance(0, 0, 1U << input));
        for (int bit = 0; bit < n; ++bit)
            if (code.puncturing().sends(step * n + bit))
                constrain(basis,
                          [&](const SilentPath& p) { return p.output >> (n - 1 - bit) & 1; });
        if (basis.size() > most_independent)
            return true;
    }
    for (int bit = 0; bit < code.memory(); ++bit)
        constrain(basis, [&](const SilentPath& p) { return (p.start ^ p.state) >> bit & 1; });
    return !basis.empty();
}

//! Why this length cannot be used, or null.
const char* obstacle(const Code& code, std::size_t steps)
{
    // Longer frames are ambiguous only under catastrophic codes, which draw their own warning.
    constexpr std::size_t longest_checked = 1 << 14;
    if (!can_circulate(code, steps))
        return "has no circulation state";
    if (code.is_linear() && steps <= longest_checked && is_ambiguous(code, steps))
        return "is ambiguous, as two payloads give the same frame,";
    return nullptr;
}

} // namespace

std::uint64_t circulation_state(const Code& code, const std::uint8_t* payload, std::size_t steps)
{
    if (steps == 0)
        return 0;
    std::optional<Word> state;
    if (!code.is_linear()) {
        state = machine_circulation(code, payload, steps);
    } else if (const std::size_t memory = code.tail_steps();
               !code.is_recursive() && steps >= memory) {
        state = end_state(code, 0, payload + (steps - memory) * code.inputs(), memory);
    } else {
        state = fixed_point(free_response(code, steps), end_state(code, 0, payload, steps));
    }
    if (!state)
        refuse("this payload of ", steps * code.inputs(),
               " bits has no single circulation state; "
               "use another length, or termination 'terminated' or 'truncated'");
    return *state;
}

void check_tail_biting(const Code& code, std::size_t steps)
{
    const char* problem = obstacle(code, steps);
    if (!problem)
        return;
    const std::size_t reach = code.is_linear() ? 16 : 2;
    std::string nearby;
    for (const int direction : {-1, 1})
        for (std::size_t distance = 1; distance <= reach; ++distance) {
            if (direction < 0 && distance >= steps)
                break;
            const std::size_t other = direction < 0 ? steps - distance : steps + distance;
            if (!obstacle(code, other)) {
                nearby += text(nearby.empty() ? "" : " or ", other * code.inputs());
                break;
            }
        }
    refuse("a tail-biting frame of ", steps * code.inputs(), " bits ", problem, " with this code; ",
           nearby.empty() ? "no length nearby works, so use termination 'terminated'"
                          : "use " + nearby + " bits");
}

} // namespace gr::convcode
