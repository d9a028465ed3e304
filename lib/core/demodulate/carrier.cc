// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/demodulate/carrier.h"
#include "base/bits.h"
#include "core/demodulate/timing.h"

namespace gr::convcode {
namespace {

constexpr float steps_per_power = 32;
constexpr std::size_t steps = 256;
//! A weaker line slips by a cycle in more than one window of a million.
constexpr double least_strength = 30;
//! The share that errors of phase may add to the noise, at an SNR that serves any code: 0.05 dB.
constexpr double added_noise = 0.01;
constexpr std::size_t shortest = 64;

} // namespace

Carrier::Carrier(Points constellation, int symmetry)
    : constellation_(std::move(constellation)), symmetry_(symmetry)
{
}

double Carrier::harmonic(double radius, double snr) const
{
    constexpr int angles = 8;
    const double size = std::sqrt(snr / (1 + snr));
    double sum = 0;
    for (int i = 0; i < angles; ++i) {
        const double angle = numbers::pi * (i + 0.5) / angles;
        const std::complex<double> point = std::polar(radius, angle / symmetry_);
        double likelihood = 1e-300;
        for (const std::complex<double> sent : constellation_)
            likelihood += std::exp(-(1 + snr) * std::norm(point - size * sent));
        sum += std::log(likelihood) * std::cos(angle);
    }
    return 2 * sum / angles;
}

const std::vector<float>& Carrier::weights_at(double snr)
{
    const long half_octaves = std::lround(2 * std::log2(snr));
    std::vector<float>& weights = weights_[half_octaves];
    while (weights.size() < steps) {
        const double radius = std::sqrt((double(weights.size()) + 0.5) / steps_per_power);
        weights.push_back(static_cast<float>(harmonic(radius, std::exp2(double(half_octaves) / 2)) /
                                             std::pow(radius, symmetry_)));
    }
    weights.resize(steps + 1); // a larger point is no signal
    return weights;
}

Complex Carrier::raised(Complex value) const
{
    const Complex second = times(value, value), fourth = times(second, second);
    return symmetry_ == 2 ? second : symmetry_ == 4 ? fourth : times(fourth, fourth);
}

Track Carrier::follow(const Points& points, const Stretch& stretch, double snr, double spread)
{
    // Weights for a higher SNR than any code needs would gain nothing, and trust the level too
    // much.
    const auto ample_snr = static_cast<double>(constellation_.size());
    snr = std::min(snr, 2 * ample_snr);
    const std::vector<float>& weights = weights_at(snr);
    const double squared = symmetry_ * symmetry_;
    const auto of_known = static_cast<float>(2 * std::sqrt(snr * (1 + snr)) / squared);

    const std::size_t spacing = spacing_for(symmetry_ * spread);
    sums_.assign(std::max<std::size_t>(2, ceil_div(points.size(), spacing)), 0);
    double known_points = 0;
    for (std::size_t first = 0; first < points.size(); first += spacing) {
        Complex blind = 0, known = 0;
        for (std::size_t i = first; i < std::min(points.size(), first + spacing); ++i)
            if (stretch.is_located && stretch.known[i] != 0.0F) {
                known += times_conjugate(points[i], stretch.known[i]);
                ++known_points;
            } else {
                const float step = std::min(std::norm(points[i]) * steps_per_power, float{steps});
                blind += weights[static_cast<std::uint32_t>(step)] * raised(points[i]);
            }
        if (known != 0.0F)
            blind += of_known * magnitude(known) * raised(direction_of(known));
        sums_[first / spacing] = blind;
    }

    // Where the bits are known, a frame has failed already, and every hundredth of a dB counts.
    const double wanted = std::max(least_strength, ample_snr / (added_noise * squared)) *
                          (1 + 2 * known_points / double(points.size()));
    Track phase = follower_.follow(
        sums_, {spacing, wanted, shortest, 0.5, symmetry_ * spread, 0, stretch.is_located});
    phase.scale(1.0 / symmetry_);
    return phase;
}

} // namespace gr::convcode
