// SPDX-License-Identifier: GPL-3.0-or-later
// The carrier's phase.
//
// A constellation that looks the same under M rotations has a line in the M-th power of its points.
// Each point is weighed by the first term of the Fourier series of its log-likelihood over the
// phase, which is nearly all that it says. Known points say much more, and join the same line.
#pragma once

#include "core/demodulate/demodulator.h"

namespace gr::convcode {

class Carrier {
public:
    Carrier(Points constellation, int symmetry);

    //! The points have a power of 1. Gives their phase, up to a rotation that looks the same.
    Track follow(const Points& points, const Stretch& stretch, double snr, double spread);

private:
    //! By a point's power, in equal steps: the factor for its M-th power.
    const std::vector<float>& weights_at(double snr);
    double harmonic(double radius, double snr) const;
    Complex raised(Complex value) const;

    const Points constellation_;
    const int symmetry_;
    std::map<long, std::vector<float>> weights_;
    LineFollower follower_;
    Points sums_;
};

} // namespace gr::convcode
