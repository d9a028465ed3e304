// SPDX-License-Identifier: GPL-3.0-or-later
// Which frame lengths can bite their tail, and the state in which a payload does.
#include "base/bits.h"
#include "base/errors.h"
#include "base/gf2.h"
#include "core/code/sent_mask.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <optional>

namespace gr::convcode {
namespace {

using gf2::Word;
using Matrix = std::vector<Word>; // over GF(2): entry i is the image of bit i

Word apply(const Matrix& matrix, Word vector)
{
    Word image = 0;
    for (; vector; vector &= vector - 1)
        image ^= matrix[trailing_zeros(vector)];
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
std::optional<Word> fixed_point(const Matrix& response, Word forced)
{
    gf2::Basis rows(response.size());
    for (std::size_t i = 0; i < rows.size(); ++i)
        rows[i] = {Word{1} << i, 0, response[i] ^ Word{1} << i};
    const gf2::Basis pivots = eliminate(rows);
    if (!rows.empty())
        return std::nullopt;
    return reduced({0, 0, forced}, pivots).start;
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

//! Whether some payload other than zero gives the same frame as zero does.
bool is_ambiguous(const Code& code, std::size_t steps)
{
    const std::size_t most_independent = 2 * static_cast<std::size_t>(code.memory());
    gf2::Basis silent(code.memory()); // the paths that have sent only zeros so far
    for (int bit = 0; bit < code.memory(); ++bit)
        silent[bit] = {Word{1} << bit, Word{1} << bit};
    for (std::size_t step = 0; step < steps; ++step) {
        const std::uint32_t sent = sent_mask(code, step);
        const auto extended = [&](const gf2::Row& path, std::uint32_t input) {
            const Code::Step next = code.step(path.end, input);
            return gf2::Row{path.start, next.next_state, (next.output ^ code.inversion()) & sent};
        };
        for (gf2::Row& path : silent)
            path = extended(path, 0);
        for (int input = 0; input < code.inputs(); ++input)
            silent.push_back(extended({}, 1U << input));
        eliminate(silent);
        if (silent.size() > most_independent)
            return true;
    }
    for (gf2::Row& path : silent)
        path.key = path.start ^ path.end;
    eliminate(silent);
    return !silent.empty();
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
