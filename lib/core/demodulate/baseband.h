// SPDX-License-Identifier: GPL-3.0-or-later
// The recent input, centred on the carrier and with no more samples than the signal needs.
//
// In this folder, times count points at the nominal symbol rate from the first sample, and
// frequencies are in turns for each point, which is to say in symbol rates.
#pragma once

#include "core/demodulate/spike.h"
#include "core/modulation/pulses.h"

#include <gnuradio/convcode/modulation.h>

#include <optional>

namespace gr::convcode {

//! Some samples, the first of which has this number.
struct Excerpt {
    Points samples;
    std::int64_t first = 0;

    std::int64_t end() const { return first + static_cast<std::int64_t>(samples.size()); }
    void forget_before(std::int64_t sample);
};

//! Appends `count` input items as complex samples. What is not a sane number becomes 0.
void append_samples(const void* items, std::size_t count, bool audio, Points& out);

class Baseband {
public:
    //! `band` is how far from the carrier anything of the signal may lie.
    Baseband(const Modulation& modulation, const Sampling& sampling, double band);

    void take(const void* items, std::size_t count);
    void end_input();
    //! All samples before this time are in.
    double end() const;
    void forget_before(double time);

    double samples_per_point() const { return per_point_; }
    /*!
     * The samples from time `first` to `last`, with `frequency` moved to zero. Those from `limit`
     * on are zeros, whether they are in or not, so that no result depends on how input is split.
     */
    void cut(double first, double last, double limit, double frequency, Excerpt& out) const;

private:
    void condition();
    void decimate();

    const Sampling sampling_;
    double per_point_;
    std::int64_t decimation_;
    std::optional<Filter> low_pass_;
    std::optional<SpikeRemover> spike_;

    std::int64_t taken_ = 0, conditioned_ = 0; //!< input samples
    Excerpt input_, kept_;
    std::vector<double> times_;
    Points filtered_;
};

//! A root-raised-cosine filter on the baseband. As a rule it is the matched filter.
class PulseFilter {
public:
    //! `width` is that of its band, between the points where half the power passes.
    PulseFilter(const Baseband& baseband, double rolloff, double width = 1);

    double reach() const { return reach_; }
    //! Chooses the times and the frequency that sample() serves. See Baseband::cut().
    void tune(double first, double last, double limit, double frequency);
    void sample(const std::vector<double>& times, Points& out);
    //! At every half point from time `first` on.
    void sample_halves(double first, std::size_t count, Points& out);

private:
    const Baseband& baseband_;
    const double reach_;
    Filter filter_;
    Excerpt excerpt_;
    std::vector<double> times_;
};

} // namespace gr::convcode
