// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/compiler.h"

#include <gnuradio/convcode/scrambler.h>

namespace gr::convcode {

//! Runs a self-synchronising Scrambler over bits, one per byte, from a register of zeros.
class StreamScrambler {
public:
    //! Sent bits after which a receiver is in step with the sender, or with V.35 nearly always.
    static constexpr std::size_t settling_bits = 64;

    explicit StreamScrambler(const Scrambler& scrambler)
        : taps_(scrambler.polynomial >> 1), v35_(scrambler.v35)
    {
    }

    void scramble(std::uint8_t* bits, std::size_t count)
    {
        for (std::size_t i = 0; i < count; ++i)
            remember(bits[i] ^= added_bit());
    }

    void descramble(std::uint8_t* bits, std::size_t count)
    {
        for (std::size_t i = 0; i < count; ++i) {
            const std::uint8_t sent = bits[i];
            bits[i] ^= added_bit();
            remember(sent);
        }
    }

private:
    static constexpr unsigned longest_repeat = 31;

    std::uint8_t added_bit() const
    {
        return parity(sent_ & taps_) ^ (v35_ && repeats_ != longest_repeat);
    }

    void remember(std::uint8_t bit)
    {
        const bool is_repeat = ((sent_ ^ sent_ >> 8) & 1) == 0; // of the bit 8 before
        repeats_ = (repeats_ + 1) % (longest_repeat + 1) * is_repeat;
        sent_ = sent_ << 1 | bit;
    }

    std::uint64_t taps_, sent_ = 0; // the newest bit lowest
    bool v35_;
    unsigned repeats_ = 0;
};

} // namespace gr::convcode
