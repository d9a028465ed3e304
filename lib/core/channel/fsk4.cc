// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"

#include <gnuradio/convcode/fsk4.h>

#include <algorithm>
#include <cmath>

namespace gr::convcode {

Fsk4Costs::Fsk4Costs(const Code& code, double level)
    : symbols_per_step_(code.outputs() / 2), costs_per_step_(code.output_symbols()), level_(level)
{
    if (code.outputs() % 2 != 0 || code.outputs() > 8 || !code.puncturing().sends_all())
        refuse("each step must send whole 4FSK symbols, so the code needs 2, 4, 6 or 8 outputs "
               "and no puncturing; for other codes use llr_demapper with the points 1, 3, -1, -3");
    if (!(level > 0) || std::isinf(level))
        refuse("level is ", level, "; give the size of the inner symbols, such as 1");
}

void Fsk4Costs::check_length(std::size_t steps) const
{
    if (constexpr std::size_t longest = std::size_t{1} << 20; steps > longest)
        refuse("a frame of ", steps, " steps of 4FSK is longer than the limit of ", longest);
}

std::size_t Fsk4Costs::payload_bits(std::size_t symbols, bool /*whole_bytes*/) const
{
    const std::size_t steps = symbols / symbols_per_step_;
    if (coded_items(steps) != symbols)
        refuse("a frame of ", symbols, " symbols is not whole steps of ", symbols_per_step_, "; ",
               coded_items(steps), " and ", coded_items(steps + 1), " are");
    check_length(steps);
    return steps;
}

std::size_t Fsk4Costs::output_position(std::size_t symbol, std::size_t /*steps*/) const
{
    return symbol / symbols_per_step_ * costs_per_step_;
}

void Fsk4Costs::process(const void* in, std::size_t frames, std::size_t steps, void* out,
                        FrameReport* /*reports*/)
{
    constexpr double points[] = {1, 3, -1, -3};
    constexpr double farthest = 100; // so that one wild symbol cannot drown the others' costs
    const auto* symbol = static_cast<const float*>(in);
    auto* costs = static_cast<float*>(out);
    std::fill_n(costs, frames * output_items(steps), 0.0F);
    for (std::size_t step = 0; step < frames * steps; ++step, costs += costs_per_step_)
        for (std::size_t later = symbols_per_step_; later-- > 0; ++symbol) {
            if (std::isnan(*symbol))
                continue;
            const double value = std::clamp(*symbol / level_, -farthest, farthest);
            for (std::size_t label = 0; label < costs_per_step_; ++label) {
                const double distance = value - points[label >> 2 * later & 3];
                costs[label] += static_cast<float>(distance * distance);
            }
        }
}

} // namespace gr::convcode
