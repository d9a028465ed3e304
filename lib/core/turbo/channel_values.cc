// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/turbo/channel_values.h"

#include <algorithm>
#include <numeric>

namespace gr::convcode {

ChannelValues::ChannelValues(const TurboWiring& wiring)
    : zero_(wiring.sent.size()), count_(zero_ + 1), originals_(wiring.b.end()),
      values_(bits(), zero_)
{
    std::vector<bool> is_inverted(bits());
    std::iota(originals_.begin(), originals_.end(), 0);
    std::copy(wiring.links.begin(), wiring.links.end(), originals_.begin() + wiring.b.first);
    // The outputs of an outer code each have messages of their own, so they stay apart.
    if (!wiring.parts.serial)
        join_systematic(wiring.a, is_inverted);
    join_systematic(wiring.b, is_inverted);

    for (std::uint32_t place = 0; place < wiring.sent.size(); ++place) {
        const std::uint32_t bit = wiring.sent[place];
        std::uint32_t& value = values_[original(bit)];
        if (value == zero_)
            value = is_inverted[bit] ? count_++ : place;
        if (value != place)
            folds_.push_back({value, place, is_inverted[bit] ? -1 : 1});
    }
}

void ChannelValues::join_systematic(const Constituent& part, std::vector<bool>& is_inverted)
{
    const int n = part.code.outputs();
    const std::uint32_t inversion = part.code.step(0, 0).output;
    for (int j = 0; j < n; ++j)
        if (const auto input = systematic_input(part.code, j))
            for (std::size_t step = 0; step < part.steps; ++step) {
                originals_[part.output(step, j)] = original(part.input(step, *input));
                is_inverted[part.output(step, j)] = inversion >> (n - 1 - j) & 1;
            }
}

bool ChannelValues::has_own_values(const Constituent& part, int output) const
{
    for (std::size_t step = 0; step < part.steps; ++step)
        if (values_[part.output(step, output)] != zero_)
            return true;
    return false;
}

} // namespace gr::convcode
