// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/frames/codec/attempt.h"
#include "core/frames/markers.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {

//! The evidence that a marker is at a given place.
class MarkerFit {
public:
    MarkerFit(const FrameLayout& layout, const std::vector<MarkerPattern>& patterns)
        : layout_(layout), patterns_(patterns)
    {
    }

    bool shows_only_in_bits() const { return layout_.has_marker && patterns_.empty(); }
    double most_evidence() const
    {
        return double(patterns_.empty() ? layout_.parts.marker.size() : patterns_[0].size());
    }
    //! Symbols from a frame's start to the marker's end.
    std::size_t span() const { return patterns_.empty() ? 0 : patterns_[0].offsets.back() + 1; }

    //! For a frame that starts at this symbol of the attempt, from as much as is there.
    double evidence(const Attempt& attempt, std::size_t start, std::size_t phase)
    {
        double most = patterns_.empty() ? 0 : -HUGE_VAL;
        for (const MarkerPattern& pattern : patterns_) {
            if (pattern.phase != phase)
                continue;
            taps_.clear();
            for (const std::uint32_t offset : pattern.offsets)
                if (start + offset < attempt.count)
                    taps_.push_back(attempt.symbols[start + offset]);
            for (int polarity = 0; polarity <= int{layout_.has_either_level()}; ++polarity) {
                fit_.measure(taps_.data(), pattern.bits.data(), taps_.size());
                most = std::max(most, fit_.evidence());
                std::transform(taps_.begin(), taps_.end(), taps_.begin(), std::negate<>());
            }
        }
        return most;
    }

private:
    const FrameLayout& layout_;
    const std::vector<MarkerPattern>& patterns_;
    std::vector<float> taps_;
    Fit fit_;
};

} // namespace gr::convcode
