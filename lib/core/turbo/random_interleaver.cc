// SPDX-License-Identifier: GPL-3.0-or-later
// An S-random interleaver (Dolinar and Divsalar, 1995), made by mending a random one.
#include "base/errors.h"

#include <gnuradio/convcode/turbo.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

namespace gr::convcode {

Interleaver random_interleaver(std::size_t length, std::uint64_t seed)
{
    if (length == 0 || length > limits::interleaver_length)
        refuse("an interleaver has between 1 and ", limits::interleaver_length, " entries, not ",
               length);
    // The standard fixes this engine's output, but not that of its shuffle or distributions.
    std::mt19937_64 engine(seed);
    Interleaver order(length);
    std::iota(order.begin(), order.end(), 0);
    for (std::size_t i = length; i > 1; --i)
        std::swap(order[i - 1], order[engine() % i]);

    // Swaps away each entry that is near a neighbour in value too, round the frame's ends as well.
    const std::size_t spread = std::min<std::size_t>(32, std::sqrt(length) / 2);
    const auto wrapped = [length](std::size_t i) { return i < length ? i : i - length; };
    const auto is_clear = [&](std::size_t at) {
        for (std::size_t away = 1; away < spread; ++away)
            for (const std::size_t other : {wrapped(at + away), wrapped(at + length - away)}) {
                const std::size_t gap = wrapped(order[at] + length - order[other]);
                if (std::min(gap, length - gap) < spread)
                    return false;
            }
        return true;
    };
    constexpr int most_tries = 1000;
    for (std::size_t i = 0; i < length; ++i)
        for (int tries = 0; tries < most_tries && !is_clear(i); ++tries) {
            const std::size_t other = engine() % length;
            std::swap(order[i], order[other]);
            if (!is_clear(i) || !is_clear(other))
                std::swap(order[i], order[other]);
        }
    return order;
}

} // namespace gr::convcode
