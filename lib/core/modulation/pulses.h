// SPDX-License-Identifier: GPL-3.0-or-later
// The shapes of pulses, over time in points from their peak, and a filter made from any shape.
#pragma once

#include "core/modulation/phasors.h"

#include <functional>

namespace gr::convcode {

//! The share by which the two ends of a link may disagree about the symbol rate.
constexpr double rate_tolerance = 0.003;

//! Of unit energy.
double root_raised_cosine(double time, double rolloff);
//! A root-raised-cosine pulse after its matched filter.
double raised_cosine(double time, double rolloff);
//! The time beyond which a root-raised-cosine pulse has under 1/10,000 of its energy.
double pulse_reach(double rolloff);
//! The share of its change of phase that a bit of FSK has made by then.
double fsk_progress(double time, double bt);

//! Gives a filter's output at any position, also between its input's samples.
class Filter {
public:
    //! `response` takes samples from the output's position. Positions are rounded to 2^-precision.
    Filter(const std::function<double(double)>& response, double reach, int precision);

    //! An output reads fewer than this many samples before its position, and this many after.
    std::int64_t reach() const { return static_cast<std::int64_t>(length_ / 2); }
    //! The most by which it can raise a peak.
    double peak_gain() const;

    /*!
     * in[0] is sample number `first`. Output i is at sample `scale` * times[i], or at the nearest
     * position for which there is input.
     */
    void run(const Points& in, std::int64_t first, const std::vector<double>& times, double scale,
             Points& out);

private:
    std::size_t length_;
    int precision_;
    std::vector<float> taps_;
    std::vector<std::uint32_t> places_;
};

//! Sets `times` to first, first + step, and so on.
void count_up(double first, double step, std::size_t count, std::vector<double>& times);

} // namespace gr::convcode
