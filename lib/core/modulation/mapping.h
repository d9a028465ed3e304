// SPDX-License-Identifier: GPL-3.0-or-later
// From bits to the points that a receiver should see, and from received points to LLRs.
#pragma once

#include "core/modulation/phasors.h"

#include <gnuradio/convcode/channel.h>
#include <gnuradio/convcode/modulation.h>

namespace gr::convcode {

//! In place of a bit that is not known. Its point is 0.
constexpr std::uint8_t unknown_bit = 2;

class Mapping {
public:
    explicit Mapping(const Modulation& modulation);

    int bits_per_point() const { return demapper_.bits_per_symbol(); }
    //! The number of rotations under which the signal looks the same.
    int symmetry() const;
    //! The mean fourth power of the points' magnitudes.
    double kurtosis() const;
    //! Whether a signal with all its bits inverted is just a rotation of it.
    bool inverts_by_rotation() const;

    //! The first bit is number `alignment` of its point. DBPSK is known only up to the first gap.
    Points points_of(const std::vector<std::uint8_t>& bits, int alignment) const;
    //! What the matched filter gives at their times. In OQPSK, Q is then between two of its values.
    Points as_sampled(Points points) const;

    /*!
     * Each point has the constellation's size, and noise of variance 1 / gain^2. The LLRs of the
     * first point mean nothing in DBPSK.
     */
    void demap(const Points& points, const std::vector<float>& gains, std::vector<float>& llrs);

private:
    Modulation modulation_;
    Demapper demapper_;
    Points scaled_;
};

} // namespace gr::convcode
