// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modulation/phasors.h"

#include <map>

namespace gr::convcode {

//! The squared magnitudes of a Fourier transform.
class Spectrum {
public:
    struct Peak {
        double frequency; //!< turns for each value
        double power;
    };

    //! Zeros follow the values, so that there are at least `oversampling` bins for each.
    void measure(const Complex* values, std::size_t count, std::size_t oversampling);

    //! Bin b is at b / size() turns for each value, and may be any whole number.
    float operator[](std::int64_t bin) const { return powers_[plan_->places[bin & (size() - 1)]]; }
    std::int64_t size() const { return static_cast<std::int64_t>(size_); }
    //! The last bin that is needed to cover frequencies up to `range`.
    std::int64_t last_bin(double range) const;
    //! The strongest within `range` of zero, also between bins.
    Peak peak(double range) const;

private:
    struct Plan {
        std::vector<float> twiddles;       //!< for each stage, real and then imaginary parts
        std::vector<std::uint32_t> places; //!< of each bin in the result
    };

    static Plan make_plan(std::size_t size);

    std::map<std::size_t, Plan> plans_;
    Plan* plan_ = nullptr;
    std::size_t size_ = 0;
    std::vector<float> values_, spare_, powers_;
};

//! The top of the parabola through values at -1, 0 and 1, if it lies between them; else the middle.
struct Summit {
    Summit(double before, double at, double after);

    double offset = 0, height;
};

} // namespace gr::convcode
