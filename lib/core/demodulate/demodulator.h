// SPDX-License-Identifier: GPL-3.0-or-later
// Turns a stretch of the baseband into points. It looks at all of the stretch at once, so the first
// point gains as much from the later ones as they do from it.
#pragma once

#include "core/demodulate/baseband.h"
#include "core/demodulate/line.h"

#include <memory>

namespace gr::convcode {

//! A frequency that was measured on a marker, or on the frame before, is no further off than this.
constexpr double nearby_frequency = 0.02;

//! What a stretch takes the symbol rate to be.
enum class Clock { nominal, likely_nominal, unknown };

//! What is known of a stretch beforehand.
struct Stretch {
    Points known;           //!< for each point, what it should be, or 0
    std::size_t anchor = 0; //!< a point amid the first known ones
    double time = 0;        //!< of the first point, were the rate nominal up to the anchor
    double frequency = 0;
    double spread = 0; //!< the standard error of that frequency
    double limit = 0;  //!< the time from which no sample is used
    /*!
     * The known points are a marker, on which time and frequency were measured. Otherwise they only
     * choose among the rotations that look alike.
     */
    bool is_located = false;
    bool is_tuned = false; //!< the frequency is known better than the marker can show it
    Clock clock = Clock::likely_nominal;

    std::size_t size() const { return known.size(); }
    //! The most by which a point's time may differ from the nominal one.
    double slack() const { return 1 + rate_tolerance * double(size()); }
};

struct Demodulated {
    Points points;            //!< at the constellation's size
    std::vector<float> gains; //!< the noise on a point has the variance 1 / gain^2
    std::vector<double> times;
    double frequency = 0;
    Track phase; //!< of the carrier, beyond what that frequency gives
    double snr = 0;

    double frequency_between(double first, double last) const
    {
        return frequency + phase.slope(first, last);
    }
};

class Demodulator {
public:
    virtual ~Demodulator() = default;

    //! The time that it reads before and after a point.
    virtual double reach() const = 0;
    virtual void demodulate(const Stretch& stretch, Demodulated& out) = 0;
};

//! For all modulations with root-raised-cosine pulses.
std::unique_ptr<Demodulator> make_pulse_demodulator(const Baseband& baseband,
                                                    const Modulation& modulation);
std::unique_ptr<Demodulator> make_fsk_demodulator(const Baseband& baseband,
                                                  const Modulation& modulation, bool audio);

} // namespace gr::convcode
