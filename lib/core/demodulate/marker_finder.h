// SPDX-License-Identifier: GPL-3.0-or-later
// Finds one format's markers in the baseband.
#pragma once

#include "core/demodulate/front.h"

namespace gr::convcode {

//! One way in which a marker may lie in the points.
struct Marker {
    std::size_t phase;
    int alignment; //!< bits of the first point that come before the frame
    bool inverted;
    std::size_t first; //!< points from the frame's first to that of `points`
    Points points;     //!< as sampled; some may be 0, which is not known
    double count;      //!< of those that are known

    std::size_t end() const { return first + points.size(); }
};

//! Empty unless each way has enough known points, close enough together, to show a frequency.
std::vector<Marker> markers_of(const SoughtFormat& format, const Front& front);

struct Match {
    const Marker* marker = nullptr;
    Tuning tuning = {};
    double rarity = 0; //!< noise matches as well at one place and frequency in 2^rarity
    double spread = 0; //!< the standard error of the frequency
    double score = 0;  //!< the squared correlation
};

class MarkerFinder {
public:
    //! The frequencies that one search covers, on either side of its own. Its filter loses 0.2 dB.
    static constexpr double widest_range = 0.125;

    virtual ~MarkerFinder() = default;

    //! The time that it reads before a frame's start, and after the end of its marker.
    virtual double reach() const = 0;
    //! The bits of rarity that a search loses by all that it tries in the time of one point.
    virtual double luck() const = 0;
    //! Appends the frames that start near whole times `first` to `last`, and near this frequency.
    virtual void search(std::int64_t first, std::int64_t last, double frequency,
                        std::vector<Match>& found) = 0;
    //! The best match within a point of this time, and near this frequency.
    virtual Match locate(const Marker& marker, const Tuning& near, double limit) = 0;
};

//! Each search covers `range` on either side, and there are so many of them.
std::unique_ptr<MarkerFinder> make_step_finder(const SoughtFormat& format,
                                               const std::vector<Marker>& markers,
                                               const Front& front, double range, int channels);
std::unique_ptr<MarkerFinder> make_tone_finder(const SoughtFormat& format,
                                               const std::vector<Marker>& markers,
                                               const Front& front);

} // namespace gr::convcode
