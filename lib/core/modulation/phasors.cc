// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modulation/phasors.h"
#include "kernels/filter.h"

namespace gr::convcode {

//! Groups start at fixed numbers, so a value's result does not depend on where a call starts.
void shift_frequency(Complex* values, std::size_t count, std::int64_t first, double frequency)
{
    constexpr std::size_t group = 64;
    const std::uint64_t step = binary_angle(frequency);
    if (step == 0)
        return;
    const Circle& circle = Circle::get();
    std::array<Complex, group> within;
    for (std::size_t i = 0; i < group; ++i)
        within[i] = circle.at(i * step);
    for (auto number = static_cast<std::uint64_t>(first); count > 0;) {
        const std::size_t offset = number % group, some = std::min(count, group - offset);
        kernels::multiply(values, &within[offset], circle.at((number - offset) * step), some);
        values += some;
        number += some;
        count -= some;
    }
}

} // namespace gr::convcode
