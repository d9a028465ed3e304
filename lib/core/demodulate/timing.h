// SPDX-License-Identifier: GPL-3.0-or-later
// The time of each point.
//
// A filtered signal's power peaks once in each point, which gives a line at the symbol rate (Oerder
// and Meyr, 1988). At two samples a point, the product of neighbours stands in for the power
// between them (Lee, 2002). OQPSK has no such line, but its square has two, which also show the
// carrier.
#pragma once

#include "core/demodulate/levels.h"

namespace gr::convcode {

class Timing {
public:
    //! Both take two samples for each point of the stretch, and one more, and change them.
    void follow(Points& halves, const Stretch& stretch, std::vector<double>& times);
    //! Also gives the carrier's phase, up to half a turn.
    Track follow_offset(Points& halves, const Stretch& stretch, std::vector<double>& times);

private:
    void add_marker(const Stretch& stretch, std::size_t spacing, Complex direction, Points& sums);

    Levels levels_;
    LineFollower follower_;
    Points rising_, falling_;
};

//! Points in each sum of a line whose frequency has this standard error.
std::size_t spacing_for(double spread);

} // namespace gr::convcode
