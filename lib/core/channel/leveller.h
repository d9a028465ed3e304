// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/items.h>

namespace gr::convcode {

//! Quantises a stream to bytes of a steady mean magnitude, however its level moves.
class Leveller {
public:
    //! Symbols that share one gain.
    static constexpr std::size_t segment = 128;

    Leveller(ItemType type, float level) : type_(type), level_(level) {}

    //! Appends every segment that is complete.
    void push(const void* in, std::size_t count, std::vector<std::int8_t>& out);
    //! Appends the rest, as a short segment.
    void flush(std::vector<std::int8_t>& out);
    void restart();

private:
    static constexpr std::size_t most_segments = 32; // at a time

    float gain_for(const float* values, float size);
    void convert(const float* values, std::size_t segments, std::int8_t* out);

    ItemType type_;
    float level_;
    float mean_ = 0;
    float partial_[segment] = {};
    std::size_t waiting_ = 0;
};

} // namespace gr::convcode
