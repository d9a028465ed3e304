// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/symbol_check.h"

#include "base/errors.h"

#include <algorithm>
#include <cmath>
#include <iomanip>

namespace gr::convcode {
namespace {

using Points = Demapper::Points;

//! The mean squared distance from a symbol to its nearest point.
double scatter(const Points& symbols, const Points& points)
{
    double sum = 0;
    for (const std::complex<double> symbol : symbols) {
        double nearest = HUGE_VAL;
        for (const std::complex<double> point : points)
            nearest = std::min(nearest, std::norm(symbol - point));
        sum += nearest;
    }
    return sum / static_cast<double>(symbols.size());
}

//! The ceiling keeps a few symbols, such as an equaliser gives in a fade, from setting the mean.
double energy(const Points& symbols, double ceiling = HUGE_VAL)
{
    double sum = 0;
    for (const std::complex<double> symbol : symbols)
        sum += std::min(std::norm(symbol), ceiling);
    return sum / static_cast<double>(symbols.size());
}

Points with_noise(const Points& points, double variance, bool is_complex)
{
    Points symbols(std::max(points.size(), symbols_to_check));
    for (std::size_t i = 0; i < symbols.size(); ++i)
        symbols[i] = points[i % points.size()];
    auto* parts = reinterpret_cast<float*>(symbols.data());
    const auto sigma = static_cast<float>(std::sqrt(is_complex ? variance / 2 : variance));
    RandomSequence(0).add_normal(0, parts, 2 * symbols.size(), sigma, parts);
    if (!is_complex)
        for (auto& symbol : symbols)
            symbol.imag(0);
    return symbols;
}

} // namespace

std::string demapping_mistake(const Points& points, DemapAlgorithm algorithm, double noise_variance,
                              bool is_complex, const Points& symbols)
{
    const double due = energy(points), found = energy(symbols, 8 * due + 4 * noise_variance);
    const bool level_matters = std::any_of(points.begin(), points.end(), [&](auto point) {
        return std::abs(std::norm(point) - due) > 0.1 * due;
    });
    if (level_matters && (found < 0.6 * due || found > 2.5 * due + noise_variance))
        return text(std::setprecision(2), "the first symbols have a mean energy of ",
                    energy(symbols), ", but the constellation has ", due,
                    "; scale them to its size");
    if (algorithm == DemapAlgorithm::max_log)
        return "";

    // Strong noise carries a symbol towards other points, so the variance is tried, not compared.
    const double expected = scatter(with_noise(points, noise_variance, is_complex), points);
    const double seen = scatter(symbols, points), negligible = 1e-3 * due;
    if (std::max(seen, expected) < 3 * std::min(seen, expected) + negligible)
        return "";
    return text(std::setprecision(2), "noise_variance is ", noise_variance,
                ", but the first symbols lie at a mean squared distance of ", seen,
                " from the constellation; exact LLRs need the true variance, so correct it or "
                "choose the algorithm max-log");
}

} // namespace gr::convcode
