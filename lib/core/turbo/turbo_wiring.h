// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/turbo.h>

#include <mutex>

namespace gr::convcode {

//! Where one encoder's bits lie among those of a frame.
struct Constituent {
    Code code;
    std::size_t payload_steps, steps; //!< without and with the tail
    std::size_t first;

    std::size_t input(std::size_t step, int i) const { return first + step * code.inputs() + i; }
    std::size_t output(std::size_t step, int j) const
    {
        return input(steps, 0) + step * code.outputs() + j;
    }
    std::size_t end() const { return output(steps, 0); }
};

struct TurboPlan;

//! A turbo code as numbered bits: a's inputs, a's outputs, b's inputs and b's outputs.
struct TurboWiring {
    explicit TurboWiring(TurboParts given);

    TurboParts parts;
    Constituent a, b;
    std::vector<std::uint32_t> links; //!< the bit of a that each of b's inputs repeats
    std::vector<std::uint32_t> sent;
    std::size_t sent_before_tail = 0;
    double rate = 0;

    //! The decoder's tables, made on first use.
    mutable std::shared_ptr<const TurboPlan> plan;
    mutable std::mutex plan_mutex;
};

//! The input that this output repeats, inverted or not, if there is one.
std::optional<int> systematic_input(const Code& code, int output);

} // namespace gr::convcode
