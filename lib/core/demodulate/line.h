// SPDX-License-Identifier: GPL-3.0-or-later
// Follows the phase of a *line*: a weak tone whose frequency is unknown, and may drift.
//
// Timing and carrier are both found this way, each from a line that the signal has after some
// non-linear step. There is no loop. Spectra of overlapping windows show the frequency, the best
// path through them takes it out, and smoothing what is left gives the phase. The windows are as
// short as the line's strength allows, so a strong signal may drift and jitter more than a weak
// one.
#pragma once

#include "core/demodulate/spectrum.h"

namespace gr::convcode {

//! A quantity that changes smoothly from point to point. It goes straight on beyond its ends.
struct Track {
    std::size_t spacing = 1;
    std::vector<double> values = {0, 0}; //!< at the middle of each `spacing` points; two or more

    double at(double point) const;
    //! The mean change for each point.
    double slope(double first, double last) const
    {
        return (at(last) - at(first)) / (last - first);
    }
    //! Both have the same spacing and size.
    void add(const Track& other, double factor = 1);
    void add(double value);
    void scale(double factor);
    //! Turns each point back by the track's value there.
    void unwind(Points& points) const;
};

//! Frequencies are in turns for each point.
struct LineSearch {
    std::size_t spacing;  //!< points in each sum
    double wanted;        //!< the ratio of the line's power to the noise's in a window
    std::size_t shortest; //!< points in a window
    double range;         //!< of the frequency, around zero
    double spread;        //!< its standard deviation at the start
    //! The log-likelihood by which a frequency must beat 0, if there is only one window.
    double zero_favoured = 0;
    bool has_strong_start = false; //!< known points make the first windows stronger than the rest
};

class LineFollower {
public:
    //! The line's phase in turns, up to a whole number, from two or more sums of it.
    Track follow(const Points& sums, const LineSearch& search);

private:
    double strength_in(const Points& sums, std::size_t window, bool takes_weakest);
    void choose_window(const Points& sums, const LineSearch& search);
    void score_windows(const Points& sums, double spread);
    void find_path();
    void integrate_frequency(Track& track) const;
    void add_smoothed_rest(const Points& sums, double reach, Track& track);

    Spectrum spectrum_;
    double range_ = 0, strength_ = 0;
    std::size_t window_ = 0, windows_ = 0; //!< sums in each, and how many there are
    double hop_ = 0;
    std::int64_t last_bin_ = 0;
    std::vector<float> scores_, totals_; //!< for each window and bin: its own, and its best path's
    std::vector<double> frequencies_, strengths_;
    Points rest_;
};

} // namespace gr::convcode
