// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/bits.h"
#include "core/code/code_cache.h"
#include "base/errors.h"

#include <gnuradio/convcode/limits.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::convcode {

struct Code::Definition {
    std::vector<Register> registers;
    StateMachine machine{};
    std::uint32_t inversion = 0;
    int inputs = 0, outputs = 0, memory = 0;
    mutable Cache cache;
};

namespace {

constexpr const char* termination_names[] = {"streaming", "terminated", "truncated", "tail-biting"};

//! "171" typed as a decimal number is the usual cause of a polynomial that is too wide.
std::string octal_hint(std::uint64_t value, int constraint_length)
{
    const std::string digits = std::to_string(value);
    if (digits.find_first_of("89") == std::string::npos &&
        bit_width(std::stoull(digits, nullptr, 8)) <= constraint_length)
        return text("if ", digits, " is octal, write 0o", digits, " or \"", digits, "\"");
    return text("polynomials are octal, and this one needs K=", bit_width(value));
}

void check_width(const char* what, std::uint64_t polynomial, int constraint_length)
{
    if (bit_width(polynomial) > constraint_length)
        refuse(what, " ", polynomial, " (", octal(polynomial),
               ") has more than K=", constraint_length, " bits; ",
               octal_hint(polynomial, constraint_length));
}

void check_register(const Register& shift, std::size_t outputs, int shortest)
{
    const int length = shift.constraint_length;
    if (length < shortest || length > limits::constraint_length)
        refuse("constraint length ", length, " is not between ", shortest, " and ",
               limits::constraint_length);
    if (shift.generators.size() != outputs)
        refuse("one input has ", shift.generators.size(), " generators and another ", outputs,
               "; give each input one generator per output, 0 where it has no taps");
    for (const auto generator : shift.generators)
        check_width("generator", generator, length);
    if (*std::max_element(shift.generators.begin(), shift.generators.end()) == 0)
        refuse("every generator of an input is 0, so that input would never be sent");
    check_width("feedback", shift.feedback, length);
    if (shift.feedback != 0 && bit_width(shift.feedback) != length)
        refuse("feedback ", octal(shift.feedback),
               " must tap the newest bit, the highest of K=", length,
               "; polynomials are octal with the newest bit first");
}

void check_table(const char* what, const std::vector<int>& table, std::size_t size, int bound)
{
    if (table.size() != size)
        refuse("the ", what, " table has ", table.size(), " entries, but states x inputs is ",
               size);
    for (const int entry : table)
        if (entry < 0 || entry >= bound)
            refuse("the ", what, " table holds ", entry, ", which is not between 0 and ",
                   bound - 1);
}

//! For a state machine: which states can be in state 0 exactly so many steps later.
struct TailPlan {
    static constexpr std::size_t longest = 256;
    std::vector<std::vector<bool>> reaches_zero;
    bool exists = false;

    explicit TailPlan(const Code& code)
    {
        const std::size_t states = code.num_states();
        std::vector<bool> reaches(states);
        reaches[0] = true;
        while (!exists && reaches_zero.size() <= longest) {
            exists = std::find(reaches.begin(), reaches.end(), false) == reaches.end();
            reaches_zero.push_back(reaches);
            for (std::size_t state = 0; state < states; ++state) {
                reaches[state] = false;
                for (int input = 0; input < code.input_symbols() && !reaches[state]; ++input)
                    reaches[state] = reaches_zero.back()[code.step(state, input).next_state];
            }
        }
    }
};

} // namespace

Termination parse_termination(std::string_view name)
{
    for (int i = 0; i < 4; ++i)
        if (name == termination_names[i])
            return static_cast<Termination>(i);
    refuse("termination '", name,
           "' is not one of 'streaming', 'terminated', 'truncated' and 'tail-biting'");
}

const char* name_of(Termination termination)
{
    return termination_names[static_cast<int>(termination)];
}

Code::Code(int constraint_length, std::vector<std::uint64_t> generators, std::uint64_t feedback,
           const std::vector<int>& invert)
    : Code(std::vector<Register>{{constraint_length, std::move(generators), feedback}}, invert)
{
}

Code::Code(std::vector<Register> registers, const std::vector<int>& invert)
{
    if (registers.empty() || registers.size() > limits::inputs)
        refuse("a code has 1 to ", limits::inputs, " inputs, not ", registers.size());
    const std::size_t outputs = registers[0].generators.size();
    if (outputs < 1 || outputs > limits::outputs)
        refuse("a code has 1 to ", limits::outputs, " generators per input, not ", outputs);
    if (outputs < registers.size())
        refuse("a code with ", registers.size(), " inputs needs at least as many outputs, not ",
               outputs, "; generators have one row per input");

    auto definition = std::make_shared<Definition>();
    for (const auto& shift : registers) {
        check_register(shift, outputs, registers.size() == 1 ? 2 : 1);
        definition->memory += shift.constraint_length - 1;
    }
    if (definition->memory > limits::memory)
        refuse("the registers hold ", definition->memory, " bits together; the limit is ",
               limits::memory);
    if (!invert.empty() && invert.size() != outputs)
        refuse("invert has ", invert.size(), " entries; give a 0 or 1 for each of the ", outputs,
               " outputs");
    for (const int flag : invert) {
        if (flag != 0 && flag != 1)
            refuse("invert holds ", flag, "; give a 0 or 1 for each output");
        definition->inversion = definition->inversion << 1 | flag;
    }
    definition->inputs = static_cast<int>(registers.size());
    definition->outputs = static_cast<int>(outputs);
    definition->machine.input_symbols = 1 << definition->inputs;
    definition->machine.output_symbols = 1 << definition->outputs;
    definition->registers = std::move(registers);
    definition_ = std::move(definition);
}

Code::Code(StateMachine machine)
{
    if (machine.input_symbols < 2 || machine.input_symbols > 1 << limits::inputs)
        refuse("a state machine has 2 to ", 1 << limits::inputs, " input symbols, not ",
               machine.input_symbols);
    if (machine.output_symbols < 2 || machine.output_symbols > 1 << limits::outputs)
        refuse("a state machine has 2 to ", 1 << limits::outputs, " output symbols, not ",
               machine.output_symbols);
    if (machine.states < 1 || static_cast<std::size_t>(machine.states) > limits::trellis_states)
        refuse("a state machine has 1 to ", limits::trellis_states, " states, not ",
               machine.states);
    const std::size_t branches = static_cast<std::size_t>(machine.states) * machine.input_symbols;
    check_table("next-state", machine.next_state, branches, machine.states);
    check_table("output", machine.output, branches, machine.output_symbols);

    auto definition = std::make_shared<Definition>();
    const int input_bits = bit_width(machine.input_symbols - 1);
    definition->inputs = machine.input_symbols == 1 << input_bits ? input_bits : 1;
    definition->outputs = bit_width(machine.output_symbols - 1);
    definition->memory = bit_width(machine.states - 1);
    definition->machine = std::move(machine);
    definition_ = std::move(definition);
}

Code Code::punctured(Puncturing puncturing) const
{
    Code copy = *this;
    copy.puncturing_ = std::move(puncturing);
    return copy;
}

int Code::inputs() const { return definition_->inputs; }
int Code::outputs() const { return definition_->outputs; }
int Code::input_symbols() const { return definition_->machine.input_symbols; }
int Code::output_symbols() const { return definition_->machine.output_symbols; }
int Code::memory() const { return definition_->memory; }
const std::vector<Register>& Code::registers() const { return definition_->registers; }
std::uint32_t Code::inversion() const { return definition_->inversion; }
Code::Cache& Code::cache() const { return definition_->cache; }

std::uint64_t Code::num_states() const
{
    return is_linear() ? std::uint64_t{1} << memory() : definition_->machine.states;
}

double Code::rate() const
{
    return std::log2(input_symbols()) * static_cast<double>(puncturing_.period()) /
           static_cast<double>(outputs() * puncturing_.sent_per_period());
}

std::size_t Code::period_steps() const
{
    return puncturing_.period() / std::gcd<std::size_t>(puncturing_.period(), outputs());
}

bool Code::is_recursive() const
{
    return std::any_of(registers().begin(), registers().end(), [](const Register& shift) {
        return (shift.feedback & low_bits(shift.constraint_length - 1)) != 0;
    });
}

Code::Step Code::step(std::uint64_t state, std::uint32_t input) const
{
    if (!is_linear()) {
        const StateMachine& machine = definition_->machine;
        const std::size_t branch = state * machine.input_symbols + input;
        return {static_cast<std::uint64_t>(machine.next_state[branch]),
                static_cast<std::uint32_t>(machine.output[branch])};
    }
    Step result{0, 0};
    int offset = 0, input_bit = inputs();
    for (const Register& shift : registers()) {
        const int delays = shift.constraint_length - 1;
        const std::uint64_t held = (state >> offset) & low_bits(delays);
        const std::uint64_t entering = ((input >> --input_bit) & 1) ^ parity(held & shift.feedback);
        const std::uint64_t taps = entering << delays | held;
        std::uint32_t output = 0;
        for (const auto generator : shift.generators)
            output = output << 1 | parity(taps & generator);
        result.output ^= output;
        result.next_state |= (taps >> 1) << offset;
        offset += delays;
    }
    result.output ^= inversion();
    return result;
}

int Code::tail_steps() const
{
    if (is_linear()) {
        int longest = 0;
        for (const Register& shift : registers())
            longest = std::max(longest, shift.constraint_length - 1);
        return longest;
    }
    const auto& plan = cached<TailPlan>(*this);
    if (!plan.exists)
        refuse("no tail of up to ", TailPlan::longest,
               " steps brings every state of this machine "
               "to state 0; use termination 'truncated'");
    return static_cast<int>(plan.reaches_zero.size()) - 1;
}

std::uint32_t Code::tail_input(std::uint64_t state, int remaining) const
{
    std::uint32_t input = 0;
    if (is_linear()) {
        for (const Register& shift : registers()) {
            const int delays = shift.constraint_length - 1;
            input = input << 1 | parity(state & low_bits(delays) & shift.feedback);
            state >>= delays;
        }
        return input;
    }
    const auto& reaches = cached<TailPlan>(*this).reaches_zero[remaining - 1];
    const auto last = static_cast<std::uint32_t>(input_symbols() - 1);
    while (input < last && !reaches[step(state, input).next_state])
        ++input;
    return input;
}

void Code::require_trellis(std::string_view decoder) const
{
    if (num_states() > limits::trellis_states)
        refuse("this code has 2^", memory(), " states, and ", decoder, " takes at most ",
               limits::trellis_states, " (K=16); use the Fano decoder for longer codes");
    if (num_states() * input_symbols() > limits::trellis_branches)
        refuse("this code has ", num_states() * input_symbols(), " branches per step, and ",
               decoder, " takes at most ", limits::trellis_branches,
               "; use fewer inputs or states");
}

} // namespace gr::convcode
