// SPDX-License-Identifier: GPL-3.0-or-later
// Finds where frames may start, by correlating soft symbols with those that every frame has.
#pragma once

#include "core/frames/layout.h"
#include "kernels/correlate.h"

#include <array>

namespace gr::convcode {

//! The symbols that are the same in all frames of one phase.
struct MarkerPattern {
    std::size_t phase;
    std::vector<kernels::Tap> taps;
};

/*!
 * How the sent symbols lie in the received values: symbol m is value m + (m odd ? delay : 0), times
 * signs[m % 2]. That covers each rotation and mirror image of QPSK, with either rail late.
 */
struct Rails {
    int delay = 0;
    std::array<float, 2> signs = {1, 1};

    std::int64_t place_of(std::int64_t symbol) const { return symbol + (symbol & 1) * delay; }
};

struct Sighting {
    std::int64_t start = 0;
    std::size_t pattern = 0;
    Rails rails = {};
    float score = 0; //!< the correlation coefficient with the pattern
};

class MarkerSearch {
public:
    //! Values that a search may read on either side of a marker.
    static constexpr std::int64_t margin = 4;

    MarkerSearch(const FrameLayout& layout, bool qpsk);

    const std::vector<MarkerPattern>& patterns() const { return patterns_; }
    //! The lowest score that is reported.
    float threshold() const { return threshold_; }
    //! Values from a start on that must be there before it is searched.
    std::int64_t reach() const { return reach_; }

    //! Appends the best sighting, if any, at each of `count` starts. values[0] is number `first`.
    void search(const float* values, std::int64_t first, std::size_t count,
                std::vector<Sighting>& found);
    //! The score of a pattern on the symbols of a frame, which are already in order.
    float score(std::size_t pattern, const float* symbols) const;

private:
    //! What the taps at even or at odd offsets add up to, for each start.
    struct Half {
        std::vector<float> sums, energies;

        void correlate(const float* values, std::size_t count,
                       const std::vector<kernels::Tap>& taps);
    };

    void search_in_order(std::size_t pattern, std::int64_t first, std::vector<Sighting>& found);
    void search_rails(std::size_t pattern, std::int64_t first, std::vector<Sighting>& found);

    bool qpsk_;
    std::vector<MarkerPattern> patterns_;
    float threshold_ = 1;
    std::int64_t reach_ = 0;
    std::size_t count_ = 0;
    std::vector<float> scaled_;
    std::array<Half, 2> halves_;
};

} // namespace gr::convcode
