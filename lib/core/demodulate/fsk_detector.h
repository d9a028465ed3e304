// SPDX-License-Identifier: GPL-3.0-or-later
// Soft bits of FSK from IQ samples whose timing is known.
//
// The phase runs on from bit to bit, so a bit also shows in its neighbours. Each is judged by which
// of the 32 waveforms of five bits around it fits best, at any phase. That gains about 3 dB over
// judging it alone, but needs the frequency and the index, which are therefore measured too.
#pragma once

#include "core/demodulate/levels.h"

namespace gr::convcode {

class FskDetector {
public:
    FskDetector(const Baseband& baseband, const Modulation& modulation);

    double reach() const { return filter_.reach() + 1; }
    //! Fills in all of `out` but its times.
    void detect(const Stretch& stretch, Demodulated& out);

private:
    //! A marker gives one frequency for all. The others follow a drift.
    enum class Use { marker, decisions, no_bits };

    void trace(const Complex* bits, std::size_t count, std::vector<double>& turns) const;
    void retune(const Points& bits, std::size_t lag, Use use, Track& phase);
    void compare_waveforms(Points& soft);

    const Modulation::Shape shape_;
    const std::size_t per_point_;
    PulseFilter filter_;
    std::vector<double> progress_; //!< at each sample of the bit before, the bit, and the next
    Levels levels_;

    double index_ = 0;
    std::vector<double> times_, turns_;
    Points samples_, rest_;
};

} // namespace gr::convcode
