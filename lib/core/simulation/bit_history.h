// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/bits.h"

#include <algorithm>
#include <vector>

namespace gr::convcode {

//! The recent bits of a stream, by their place in it.
class BitHistory {
public:
    std::int64_t end() const { return end_; }
    bool holds(std::int64_t first, std::int64_t last) const
    {
        return first >= forgotten_ && last <= end_;
    }

    //! A stream is either packed throughout, or not at all.
    void append(const std::uint8_t* items, std::size_t count, bool packed)
    {
        std::size_t at = end_ - begin_;
        end_ += static_cast<std::int64_t>(packed ? 8 * count : count);
        bytes_.resize((end_ - begin_) / 8 + padding);
        if (packed) {
            std::copy_n(items, count, &bytes_[at / 8]);
            return;
        }
        for (std::size_t i = 0; i < count;) {
            const bool is_whole_byte = at % 8 == 0 && count - i >= 8;
            bytes_[at / 8] |= is_whole_byte ? pack_byte(items + i) : (items[i] & 1) << (7 - at % 8);
            at += is_whole_byte ? 8 : 1;
            i += is_whole_byte ? 8 : 1;
        }
    }

    //! The `count` bits from `place` on, 1 to 64 of them, as the lowest of a word.
    std::uint64_t word(std::int64_t place, int count) const
    {
        const std::size_t at = place - begin_;
        std::uint64_t high;
        std::memcpy(&high, &bytes_[at / 8], sizeof high);
        const std::uint64_t low = bytes_[at / 8 + 8];
        return (reversed_bytes(high) << at % 8 | low >> (8 - at % 8)) >> (64 - count);
    }

    //! The memory of the bits before `place` is freed once they are most of those stored.
    void forget_before(std::int64_t place)
    {
        forgotten_ = std::max(forgotten_, place);
        const std::int64_t bytes = (std::min(place, end_) - begin_) / 8;
        if (2 * bytes < static_cast<std::int64_t>(bytes_.size()))
            return;
        bytes_.erase(bytes_.begin(), bytes_.begin() + bytes);
        begin_ += 8 * bytes;
    }

private:
    static constexpr std::size_t padding = 9; // word() reads nine bytes

    std::vector<std::uint8_t> bytes_ = std::vector<std::uint8_t>(padding);
    std::int64_t begin_ = 0, forgotten_ = 0, end_ = 0;
};

} // namespace gr::convcode
