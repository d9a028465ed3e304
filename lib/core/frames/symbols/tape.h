// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/frames/source.h"

namespace gr::convcode {

//! The values that either rail of QPSK may be late or early by, and the most of them.
constexpr int rail_delays[] = {0, -2, 2, 4};
constexpr std::int64_t rail_margin = 4;

//! The recent values of a stream, by their numbers. They are finite, and zeros before the stream.
class Tape {
public:
    //! Values before a time that is not yet forgotten can be read this far back.
    explicit Tape(std::int64_t history);

    void append(ItemType type, const void* items, std::size_t count);
    std::int64_t end() const { return end_; }
    void forget_before(std::int64_t time);

    //! What has not come reads as zeros. The pointer lasts until the next call.
    const float* span(std::int64_t first, std::size_t count);
    //! The symbols of a sighting from number `first` on, in their order and polarity.
    void read(const Sighting& sighting, std::int64_t first, std::size_t count, float* out);

private:
    void read_bpsk(const Sighting& sighting, std::int64_t first, std::size_t count, float* out);

    std::int64_t history_, first_, end_ = 0;
    std::vector<float> values_;
};

} // namespace gr::convcode
