// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/puncturing.h>

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

namespace gr::convcode {

enum class Termination { streaming, terminated, truncated, tail_biting };

//! From "streaming", "terminated", "truncated" or "tail-biting".
CONVCODE_CORE_API Termination parse_termination(std::string_view name);
CONVCODE_CORE_API const char* name_of(Termination termination);

//! The shift register of one input. In every polynomial, bit K-1 taps the newest bit.
struct Register {
    int constraint_length;
    std::vector<std::uint64_t> generators; //!< one per output
    std::uint64_t feedback = 0; //!< 0 is feedforward; a generator equal to it is systematic
};

//! A finite state machine in gr-trellis's terms. Tables are indexed by state * inputs + input.
struct StateMachine {
    int input_symbols;
    int states;
    int output_symbols;
    std::vector<int> next_state;
    std::vector<int> output;
};

/*!
 * An immutable convolutional code, cheap to copy and safe to share between threads.
 *
 * Input and output symbols hold the bits of one step, the first bit highest. A state holds each
 * register with its newest bit highest, and the first register lowest, as in MATLAB.
 */
class CONVCODE_CORE_API Code {
public:
    struct Step {
        std::uint64_t next_state;
        std::uint32_t output; //!< inversion included
    };

    Code(int constraint_length, std::vector<std::uint64_t> generators, std::uint64_t feedback = 0,
         const std::vector<int>& invert = {});
    explicit Code(std::vector<Register> registers, const std::vector<int>& invert = {});
    explicit Code(StateMachine machine);

    //! The same code with this puncturing in place of its own.
    Code punctured(Puncturing puncturing) const;
    Code punctured(std::string_view pattern) const { return punctured(Puncturing(pattern)); }
    const Puncturing& puncturing() const { return puncturing_; }

    //! Payload items per step: k bits, or one symbol if the input alphabet is not a power of two.
    int inputs() const;
    //! Coded bits per step, n.
    int outputs() const;
    int input_symbols() const;
    int output_symbols() const;
    bool has_binary_input() const { return input_symbols() == 1 << inputs(); }
    std::uint64_t num_states() const;
    //! Bits that a state takes.
    int memory() const;
    //! Payload bits per sent bit, without the tail.
    double rate() const;
    //! Steps after which the puncturing repeats.
    std::size_t period_steps() const;

    //! Empty for a code made from a state machine.
    const std::vector<Register>& registers() const;
    //! The output symbol that inversion adds to every step.
    std::uint32_t inversion() const;
    bool is_linear() const { return !registers().empty(); }
    bool is_recursive() const;

    Step step(std::uint64_t state, std::uint32_t input) const;

    //! Steps that bring any state to zero. Throws for a machine that has no such tail.
    int tail_steps() const;
    //! The input that the tail gives in `state` with `remaining` steps to go, this one included.
    std::uint32_t tail_input(std::uint64_t state, int remaining) const;

    //! Throws unless the trellis is small enough to lay out; `decoder` names who asks.
    void require_trellis(std::string_view decoder) const;

    //! Tables derived from the unpunctured code, built on first use and shared by all copies.
    struct Cache;
    Cache& cache() const;

private:
    struct Definition;
    std::shared_ptr<const Definition> definition_;
    Puncturing puncturing_;
};

} // namespace gr::convcode
