// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/turbo/turbo_wiring.h"

namespace gr::convcode {

/*!
 * Which received value speaks of each bit of a TurboWiring. Bits that are always equal, or always
 * opposite, share one. In LTE, a's input, its systematic output, and the input and systematic
 * output of b that repeat them, are four bits with one value. The first of such bits is their
 * original.
 *
 * A frame's values are those sent, then a zero, then one for each original first sent inverted.
 */
class ChannelValues {
public:
    //! Adds a value that was sent again, or inverted, to that of its original.
    struct Fold {
        std::uint32_t into, from;
        int sign;
    };

    explicit ChannelValues(const TurboWiring& wiring);

    std::uint32_t original(std::size_t bit) const { return originals_[bit]; }
    //! The zero if the bit was not sent.
    std::uint32_t value_of(std::size_t bit) const { return values_[original(bit)]; }
    //! Whether an output was sent in any step, and says more than an input does.
    bool has_own_values(const Constituent& part, int output) const;

    std::size_t bits() const { return originals_.size(); }
    std::size_t count() const { return count_; }
    const std::vector<Fold>& folds() const { return folds_; }

private:
    void join_systematic(const Constituent& part, std::vector<bool>& is_inverted);

    std::uint32_t zero_, count_;
    std::vector<std::uint32_t> originals_, values_;
    std::vector<Fold> folds_;
};

} // namespace gr::convcode
