// SPDX-License-Identifier: GPL-3.0-or-later
// One of the two encoders of a turbo code.
#pragma once

#include <gnuradio/convcode/turbo.h>

namespace gr::convcode {

//! Throws unless the decoder can take this code.
void check_constituent(const Code& code, bool must_recurse);

//! The input that this output repeats, inverted or not, if there is one.
std::optional<int> systematic_input(const Code& code, int output);

//! An encoder, and where its bits lie among those of a frame: its inputs, and then its outputs.
class Constituent {
public:
    //! For `bits` input bits, of which the first is number `first`.
    Constituent(Code code, std::size_t bits, Termination termination, std::size_t first);

    std::size_t input(std::size_t step, int i) const { return first + step * code.inputs() + i; }
    std::size_t output(std::size_t step, int j) const
    {
        return input(steps, 0) + step * code.outputs() + j;
    }
    std::size_t end() const { return output(steps, 0); }

    //! From its inputs among `bits`, to its outputs there.
    void encode(std::uint8_t* bits) const;

    const Code code;
    const Termination termination;
    const std::size_t payload_steps, steps; //!< without and with the tail
    const std::size_t first;

private:
    //! For a tail-biting machine: by the state that a payload reaches from 0, the one to start in.
    std::vector<std::uint8_t> circulation_;
};

//! Steps that a frame has after its payload.
std::size_t tail_of(const Code& code, Termination termination);

} // namespace gr::convcode
