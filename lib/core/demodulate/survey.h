// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/demodulate/spectrum.h"
#include "core/frames/reception.h"

#include <gnuradio/convcode/modulation.h>

namespace gr::convcode {

//! Looks at the spectrum of all the input, to say what is there when no frame is found.
class Survey : public Observer {
public:
    Survey(const Modulation& modulation, const Sampling& sampling, double max_offset);

    void take(const void* items, std::size_t count) override;
    std::string finding(bool has_ended) const override;

private:
    struct Signal {
        double centre, width; //!< in hertz
        double height;        //!< of its spectrum, over that of the noise
    };

    void add_loudest();
    std::optional<Signal> strongest() const;
    std::string describe(const Signal& signal) const;

    const Modulation modulation_;
    const Sampling sampling_;
    const double max_offset_; //!< in hertz
    const std::size_t size_;

    Points block_, loudest_;
    double most_energy_ = 0;
    std::size_t blocks_ = 0, spectra_ = 0;
    Spectrum spectrum_;
    std::vector<double> powers_; //!< from the lowest frequency to the highest
};

} // namespace gr::convcode
