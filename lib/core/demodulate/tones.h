// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/demodulate/baseband.h"

namespace gr::convcode {

//! How far from the centre each tone's filter lies. Closer ones would hardly differ.
inline double tone_offset(const Modulation& modulation, bool audio)
{
    return audio ? 0 : std::max(0.35, modulation.shape().index / 2);
}

//! With this, a root-raised-cosine filter is near the best linear one for a bit of FSK.
inline double tone_rolloff(const Modulation& modulation)
{
    return modulation.shape().bt > 0 ? 0.7 : 1;
}

/*!
 * A real value that is high while FSK's upper tone is sent. From audio it is the filtered input.
 * From IQ it is how much more a filter on that tone gives than one on the lower tone. It works like
 * a PulseFilter.
 */
class Tones {
public:
    Tones(const Baseband& baseband, const Modulation& modulation, bool audio)
        : upper_(baseband, tone_rolloff(modulation)), lower_(upper_),
          apart_(tone_offset(modulation, audio))
    {
    }

    double reach() const { return upper_.reach(); }

    void tune(double first, double last, double limit, double frequency)
    {
        upper_.tune(first, last, limit, frequency + apart_);
        if (apart_ > 0)
            lower_.tune(first, last, limit, frequency - apart_);
    }

    void sample(const std::vector<double>& times, Points& out)
    {
        read([&](PulseFilter& filter, Points& to) { filter.sample(times, to); }, out);
    }

    void sample_halves(double first, std::size_t count, Points& out)
    {
        read([&](PulseFilter& filter, Points& to) { filter.sample_halves(first, count, to); }, out);
    }

private:
    template <class Sample>
    void read(Sample sample, Points& out)
    {
        sample(upper_, out);
        if (apart_ == 0)
            return;
        sample(lower_, of_lower_);
        for (std::size_t i = 0; i < out.size(); ++i)
            out[i] = magnitude(out[i]) - magnitude(of_lower_[i]);
    }

    PulseFilter upper_, lower_;
    const double apart_; //!< of each filter from the centre
    Points of_lower_;
};

} // namespace gr::convcode
