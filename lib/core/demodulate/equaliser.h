// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/demodulate/demodulator.h"

namespace gr::convcode {

//! Noise correlates this well with `count` known points once in 2^rarity tries.
double rarity_of_match(double squared_correlation, double count);

//! The standard error of a frequency from `count` known points among `size` (Cramer and Rao).
double frequency_error(double snr, double count, double size);

//! The points that are known at a stretch's start. They are so few that the phase stays straight.
struct Training {
    explicit Training(const Stretch& stretch);

    //! The sum of the points times the conjugates of the known ones.
    Complex correlate(const Points& points) const;

    std::size_t first;
    Points known;
    double count; //!< of those that are not 0
};

/*!
 * Undoes echoes, with the linear filter of least squared error. It takes only echoes that are
 * beyond doubt, as the noise of all the others' estimates would cost a clean channel most of a
 * decibel.
 */
class Equaliser {
public:
    //! False if there is nothing to undo.
    bool learn(const Points& points, const Training& training);
    //! Leaves the points at about their size, and at the phase of the known ones.
    void run(Points& points);

private:
    struct Path {
        int delay;
        Complex gain;
    };

    double fit(Path& path, bool keeps);
    void invert(double noise);

    Points known_, rest_, unequalised_;
    std::vector<Path> paths_, taps_;
};

} // namespace gr::convcode
