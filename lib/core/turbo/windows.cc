// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/turbo/windows.h"
#include "base/bits.h"

#include <algorithm>

namespace gr::convcode {
namespace {

//! Steps in which a recursion forgets where it began. The less parity there is, the more it takes.
std::size_t settling_steps(const Code& code, double rate)
{
    constexpr int constraint_lengths = 8;
    const double payload_per_parity = std::clamp(rate / std::max(1 - rate, 0.01), 1.0, 100.0);
    return static_cast<std::size_t>(constraint_lengths * (code.tail_steps() + 1) *
                                    payload_per_parity);
}

} // namespace

std::size_t Windows::most(const Constituent& part, double rate, std::size_t limit)
{
    const std::size_t shortest = settling_steps(part.code, rate) * 5 / 2;
    while (limit > 1 && part.steps / limit < shortest)
        limit /= 2;
    return limit;
}

Windows::Windows(const Constituent& part, double rate, std::size_t count) : starts(count)
{
    // A quadratic interleaver maps rows to rows only if the payload is cut evenly.
    const std::size_t payload = part.payload_steps, tail = part.steps - payload;
    const bool is_even = payload % count == 0;
    steps = is_even ? payload / count + tail : ceil_div(part.steps, count);
    overlap = is_even ? tail : 1;
    // Long windows have few borders, so these can be a little less exact.
    const std::size_t settling = settling_steps(part.code, rate);
    margin = steps > 5 * settling ? settling / 2 : std::min(settling, steps);
    for (std::size_t window = 1; window < count; ++window)
        starts[window] = window * (part.steps - steps) / (count - 1);
}

std::size_t Windows::column(std::size_t window) const
{
    std::size_t reversed = 0;
    for (std::size_t left = count(); left > 1; left /= 2, window /= 2)
        reversed = 2 * reversed + window % 2;
    return reversed;
}

} // namespace gr::convcode
