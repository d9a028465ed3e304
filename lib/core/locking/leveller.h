// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/items.h>

#include <deque>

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

    /*!
     * Puts jumps of the level back into output symbols [first, first + count), as far as bytes
     * allow. A decoder then trusts the louder side more, as it should. False if there is no jump.
     */
    bool restore_jumps(std::int64_t first, std::size_t count, std::int8_t* symbols) const;
    void forget_jumps_before(std::int64_t symbol);

private:
    static constexpr std::size_t most_segments = 32; // at a time

    struct Jump {
        std::int64_t symbol;
        float factor;
    };

    float gain_for(const float* values, float size);
    void convert(const float* values, std::size_t segments, std::int8_t* out);

    ItemType type_;
    float level_;
    float mean_ = 0;
    float partial_[segment] = {};
    std::size_t waiting_ = 0;
    std::int64_t converted_ = 0; // symbols
    std::deque<Jump> jumps_;
};

} // namespace gr::convcode
