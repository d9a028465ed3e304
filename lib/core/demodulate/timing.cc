// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/demodulate/timing.h"
#include "base/bits.h"

namespace gr::convcode {
namespace {

//! A line of this strength gives times to 0.02 of a point, which costs 0.02 dB.
constexpr double wanted = 40;
//! Data makes noise in the line too, which this many points bring down by 30 dB.
constexpr std::size_t shortest = 256;
//! Nineteen clocks in twenty are too good for a short frame to show their error.
constexpr double usual_clock = 3;
//! Points from the anchor within which a marker has fixed the time.
constexpr std::size_t marker_reach = 32;
//! Says as much of the time as a known point does. It is four times the pulse's mean squared band.
constexpr float known_point = 0.35F;

//! The line's cosine is the excess of the products on time, and its sine that of those between.
template <class Product>
void sum_lines(const Points& halves, std::size_t spacing, Product product, Points& rising,
               Points& falling)
{
    const std::size_t count = halves.size() / 2;
    rising.assign(std::max<std::size_t>(2, ceil_div(count, spacing)), 0);
    falling = rising;
    for (std::size_t first = 0; first < count; first += spacing) {
        // The products at both ends count half, or the slow changes of the data would leak in.
        const std::size_t last = std::min(count, first + spacing);
        const auto on_edge = [&](std::size_t i, std::size_t lag) {
            return product(halves[std::min(2 * i + lag, 2 * count)], halves[2 * i]) / 2.0F;
        };
        auto cosine = on_edge(last, 0) - on_edge(first, 0),
             sine = on_edge(last, 1) - on_edge(first, 1);
        for (std::size_t i = first; i < last; ++i) {
            const Complex on_time = halves[2 * i], between = halves[2 * i + 1];
            cosine += product(on_time - between, on_time + between);
            sine += product(between, on_time - halves[2 * i + 2]);
        }
        rising[first / spacing] = cosine + Complex(0, 1) * sine;
        falling[first / spacing] = cosine - Complex(0, 1) * sine;
    }
}

//! Noise around a burst scatters the sums far more than the burst does, and so must count less.
void weigh_by_scatter(Points& sums)
{
    constexpr std::size_t reach = 3;
    std::vector<double> energies(sums.size());
    std::transform(sums.begin(), sums.end(), energies.begin(),
                   [](Complex sum) { return std::norm(sum); });
    sum_neighbours(energies, reach);
    // A constant, or silence, has no scatter, but says nothing either.
    const double least =
        0.01 * energy_of(sums.data(), sums.size()) / double(sums.size()) * (2 * reach + 1) + 1e-20;
    for (std::size_t i = 0; i < sums.size(); ++i)
        sums[i] /= static_cast<float>(std::max(energies[i], least));
}

void place_points(const Track& delay, const Stretch& stretch, std::vector<double>& times)
{
    constexpr std::size_t straight = 32;
    const auto delay_of = [&](std::size_t point) {
        return delay.at(double(point) + delay.at(double(point)));
    };
    times.resize(stretch.size());
    for (std::size_t first = 0; first < times.size(); first += straight) {
        const double period = 1 + (delay_of(first + straight) - delay_of(first)) / straight;
        double time = stretch.time + double(first) + delay_of(first);
        for (std::size_t i = first; i < std::min(times.size(), first + straight);
             ++i, time += period)
            times[i] = time;
    }
}

std::pair<std::size_t, std::size_t> around_anchor(const Stretch& stretch)
{
    return {stretch.anchor - std::min(stretch.anchor, marker_reach),
            std::min(stretch.size(), stretch.anchor + marker_reach)};
}

} // namespace

std::size_t spacing_for(double spread)
{
    // At four standard errors, the line turns by a third of a cycle within a sum.
    return static_cast<std::size_t>(1 / std::clamp(12 * spread, 1.0 / 8, 1.0));
}

void Timing::add_marker(const Stretch& stretch, std::size_t spacing, Complex direction,
                        Points& sums)
{
    const auto [first, last] = around_anchor(stretch);
    for (std::size_t i = first; stretch.is_located && i < last; ++i)
        if (stretch.known[i] != 0.0F)
            sums[i / spacing] += known_point * direction;
}

void Timing::follow(Points& halves, const Stretch& stretch, std::vector<double>& times)
{
    constexpr std::size_t spacing = 32;
    const auto product = [](Complex a, Complex b) { return times_conjugate(a, b).real(); };
    levels_.even_out(halves);
    sum_lines(halves, spacing, product, rising_, falling_);
    add_marker(stretch, spacing, 1, rising_);
    if (!stretch.is_located)
        weigh_by_scatter(rising_);
    Track delay =
        follower_.follow(rising_, {spacing, wanted, shortest, rate_tolerance, rate_tolerance,
                                   stretch.clock == Clock::unknown ? 0 : usual_clock});
    delay.add(-std::round(delay.at(double(stretch.anchor))));
    place_points(delay, stretch, times);
}

//! The phases of the lines are twice the carrier's, plus and minus the delay.
Track Timing::follow_offset(Points& halves, const Stretch& stretch, std::vector<double>& times)
{
    const double spread = std::hypot(2 * stretch.spread, rate_tolerance / 2);
    const std::size_t spacing = spacing_for(spread);
    levels_.even_out(halves);
    sum_lines(
        halves, spacing, [](Complex a, Complex b) { return convcode::times(a, b); }, rising_,
        falling_);
    Complex marker = 0;
    for (auto [i, last] = around_anchor(stretch); i < last; ++i)
        marker += times_conjugate(halves[2 * i], stretch.known[i]);
    for (Points* sums : {&rising_, &falling_})
        add_marker(stretch, spacing, direction_of(marker * marker), *sums);

    // The carrier drifts far more than the clock does, so windows may be shorter.
    const LineSearch search{spacing, wanted, shortest / 4, 0.5, spread};
    Track phase = follower_.follow(rising_, search), delay = phase;
    Track other = follower_.follow(falling_, search);
    other.add(std::round(phase.at(double(stretch.anchor)) - other.at(double(stretch.anchor))));
    delay.add(other, -1);
    delay.scale(0.5);
    phase.add(other);
    phase.scale(0.25);
    place_points(delay, stretch, times);
    return phase;
}

} // namespace gr::convcode
