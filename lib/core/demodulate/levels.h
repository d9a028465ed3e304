// SPDX-License-Identifier: GPL-3.0-or-later
// The level and the noise of a stretch.
#pragma once

#include "core/demodulate/demodulator.h"

#include <numeric>

namespace gr::convcode {

//! Values that are measured together.
constexpr std::size_t level_block = 32;

//! The power of a stretch, as it changes. It follows a jump at once, and no impulse moves it.
class Levels {
public:
    //! Measures the values, brings them to a power of 1 everywhere, and erases impulses.
    void even_out(Points& values);
    //! Keeps only the points of the loudest signal, which then sets the level for weigh().
    Points loudest(const Points& values);
    //! Sets the size and the gains of evened points. The noise is taken to stay where they fade.
    void weigh(Demodulated& out) const;

private:
    std::vector<float> powers_, levels_;
    float usual_ = 0; //!< the level at which the SNR holds, if that is not the median
};

//! Signal to noise, from the second and fourth moments. `kurtosis` is the signal's.
double snr_from_moments(const Points& values, double kurtosis, bool is_real);
//! Signal to noise, against what was sent. The phase may change slowly, and 0 is not known.
double snr_against(const Complex* values, const Complex* sent, std::size_t count);

//! Replaces each value by the sum of those within `reach` of it.
template <class Value>
void sum_neighbours(std::vector<Value>& values, std::size_t reach)
{
    std::vector<Value> totals(values.size() + 1);
    std::partial_sum(values.begin(), values.end(), totals.begin() + 1);
    for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = totals[std::min(values.size(), i + reach + 1)] - totals[i - std::min(i, reach)];
}

} // namespace gr::convcode
