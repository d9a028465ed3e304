// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/interleaving.h>

#include <algorithm>
#include <cstring>

namespace gr::convcode {

//! The memory of an endless Reordering. It starts as zeros, or as erasures in a deinterleaver.
class DelayLines {
public:
    DelayLines(const Reordering& order, Direction direction, ItemType type)
        : item_size_(size_of(type))
    {
        const bool undoes = direction == Direction::deinterleave;
        const std::size_t longest = order.delay() / order.cells().size();
        std::size_t total = 0;
        for (const std::size_t held : order.cells()) {
            lines_.push_back({total, undoes ? longest - held : held, 0});
            total += lines_.back().cells;
        }
        const bool is_offset = type == ItemType::uint8 || type == ItemType::hard;
        filler_ = undoes && is_offset ? byte_erasure : 0;
        memory_.assign(total * item_size_, filler_);
    }

    void clear()
    {
        std::fill(memory_.begin(), memory_.end(), filler_);
        position_ = 0;
    }

    //! Items taken since clear().
    std::uint64_t position() const { return position_; }

    //! Stand-ins for the items that the present round of the branches still lacks.
    std::vector<std::uint8_t> rest_of_round() const
    {
        const std::size_t lacking = (lines_.size() - position_ % lines_.size()) % lines_.size();
        return std::vector<std::uint8_t>(lacking * item_size_, filler_);
    }

    void run(const void* in, std::size_t count, void* out)
    {
        // Each branch goes over a piece in turn, so a piece must stay in the cache.
        constexpr std::size_t piece = 4096;
        for (std::size_t done = 0; done < count; done += piece) {
            const std::size_t some = std::min(piece, count - done);
            auto* items = static_cast<std::uint8_t*>(out) + done * item_size_;
            std::memcpy(items, static_cast<const char*>(in) + done * item_size_, some * item_size_);
            item_size_ == 1 ? exchange<1>(items, some) : exchange<sizeof(float)>(items, some);
            position_ += some;
        }
    }

private:
    //! A ring in memory_.
    struct Line {
        std::size_t start, cells, oldest;
    };

    //! Swaps each item with the oldest of its branch.
    template <std::size_t size>
    void exchange(std::uint8_t* items, std::size_t count)
    {
        const std::size_t branches = lines_.size();
        for (std::size_t first = 0; first < std::min(branches, count); ++first) {
            Line& line = lines_[(position_ + first) % branches];
            std::uint8_t* ring = memory_.data() + line.start * size;
            const std::size_t cells = line.cells;
            std::size_t oldest = line.oldest;
            for (std::size_t i = first; i < count && cells > 0; i += branches) {
                std::uint8_t leaving[size];
                std::memcpy(leaving, ring + oldest * size, size);
                std::memcpy(ring + oldest * size, items + i * size, size);
                std::memcpy(items + i * size, leaving, size);
                oldest = oldest + 1 == cells ? 0 : oldest + 1;
            }
            line.oldest = oldest;
        }
    }

    std::size_t item_size_;
    std::uint8_t filler_;
    std::vector<Line> lines_;
    std::vector<std::uint8_t> memory_;
    std::uint64_t position_ = 0;
};

} // namespace gr::convcode
