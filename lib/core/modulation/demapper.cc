// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/bits.h"
#include "base/errors.h"
#include "kernels/channel.h"

#include <gnuradio/convcode/channel.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace gr::convcode {
namespace {

using kernels::symbol_group;
using Points = Demapper::Points;

// With these bounds no metric overflows a float.
constexpr float largest_coordinate = 1e6F;
constexpr float largest_term = 1e30F;
constexpr double largest_precision = 1e24;

std::set<float> coordinates(const Points& points, bool imaginary)
{
    std::set<float> values;
    for (const auto point : points)
        values.insert(imaginary ? point.imag() : point.real());
    return values;
}

bool is_grid(const Points& points)
{
    std::set<std::pair<float, float>> distinct;
    for (const auto point : points)
        distinct.emplace(point.real(), point.imag());
    return distinct.size() == points.size() &&
           coordinates(points, false).size() * coordinates(points, true).size() == points.size();
}

Points projected(const Points& points, bool imaginary)
{
    Points line;
    for (const float value : coordinates(points, imaginary))
        line.emplace_back(imaginary ? 0 : value, imaginary ? value : 0);
    return line;
}

//! In square QAM a bit depends on one axis only: the other cancels from its LLR.
void drop_common_axis(Points& zeros, Points& ones)
{
    if (!is_grid(zeros) || !is_grid(ones))
        return;
    for (const bool imaginary : {false, true})
        if (coordinates(zeros, imaginary) == coordinates(ones, imaginary)) {
            zeros = projected(zeros, !imaginary);
            ones = projected(ones, !imaginary);
            return;
        }
}

//! At 2 * bit + value, the points that give a bit that value, in the order of their other bits.
std::vector<Points> subsets_of(const Points& points)
{
    const int bits = bit_width(points.size()) - 1;
    std::vector<Points> subsets(2 * std::size_t(bits));
    for (int bit = 0; bit < bits; ++bit)
        for (std::size_t label = 0; label < points.size(); ++label)
            subsets[2 * std::size_t(bit) + (label >> (bits - 1 - bit) & 1)].push_back(
                points[label]);
    return subsets;
}

float bounded(float value) { return std::min(std::max(value, -largest_term), largest_term); }

std::complex<float> matched(float gain, std::complex<float> symbol) { return gain * symbol; }

std::complex<float> matched(std::complex<float> gain, std::complex<float> symbol)
{
    return {gain.real() * symbol.real() + gain.imag() * symbol.imag(),
            gain.real() * symbol.imag() - gain.imag() * symbol.real()};
}

template <class Gain>
void load(kernels::SymbolGroup& group, const std::complex<float>* symbols, const Gain* gains,
          std::size_t count, float precision)
{
    constexpr auto largest_weight = static_cast<float>(largest_precision);
    for (std::size_t i = 0; i < count; ++i) {
        const Gain gain = gains ? gains[i] : 1;
        const std::complex<float> scaled =
            gains ? matched(2 * precision * gain, symbols[i]) : 2 * precision * symbols[i];
        const float weight = matched(precision * gain, gain).real();
        // Where the weight is too large, all of the symbol's terms shrink alike.
        const float shrink = largest_weight / std::max(weight, largest_weight);
        const bool erased = std::isunordered(scaled.real(), scaled.imag()) || !(shrink > 0);
        group.re[i] = erased ? 0 : bounded(scaled.real() * shrink);
        group.im[i] = erased ? 0 : bounded(scaled.imag() * shrink);
        group.weight[i] = erased ? 0 : weight * shrink;
    }
}

/*
 * A row for each value of the bits other than `bit`: its log-probability in each symbol, up to a
 * constant. The likeliest value has 0, so that a certain prior swamps nothing.
 */
void tabulate_priors(const float* priors, std::size_t count, std::size_t bits, std::size_t bit,
                     float* rows)
{
    std::fill_n(rows, symbol_group, 0.0F);
    std::size_t filled = symbol_group;
    for (std::size_t other = bits; other-- > 0;) {
        if (other == bit)
            continue;
        float prior[symbol_group] = {};
        for (std::size_t i = 0; i < count; ++i)
            if (const float llr = priors[i * bits + other]; !std::isnan(llr))
                prior[i] = bounded(llr);
        for (float* row = rows; row < rows + filled; row += symbol_group)
            for (std::size_t i = 0; i < symbol_group; ++i) {
                row[filled + i] = row[i] + std::min(prior[i], 0.0F);
                row[i] -= std::max(prior[i], 0.0F);
            }
        filled *= 2;
    }
}

template <class Gain>
void demap_with(const std::vector<Points>& subsets, bool exact, const std::complex<float>* symbols,
                std::size_t count, double noise_density, float* llrs, const Gain* gains,
                const float* priors)
{
    const auto precision = static_cast<float>(1 / std::max(1 / largest_precision, noise_density));
    const std::size_t bits = subsets.size() / 2;
    std::vector<float> prior_rows(priors ? subsets[0].size() * symbol_group : 0);
    kernels::SymbolGroup group{};
    group.priors = priors ? prior_rows.data() : nullptr;
    for (std::size_t first = 0; first < count; first += symbol_group) {
        if (first % (symbol_group << 8) == 0)
            InterruptScope::poll();
        const std::size_t size = std::min(symbol_group, count - first);
        load(group, symbols + first, gains ? gains + first : nullptr, size, precision);
        for (std::size_t bit = 0; bit < bits; ++bit) {
            if (priors)
                tabulate_priors(priors + first * bits, size, bits, bit, prior_rows.data());
            float likelihood[2][symbol_group];
            for (const int value : {0, 1}) {
                const Points& points = subsets[2 * bit + value];
                kernels::log_likelihood(group, points.data(), points.size(), exact,
                                        likelihood[value]);
            }
            for (std::size_t i = 0; i < size; ++i)
                llrs[(first + i) * bits + bit] = likelihood[1][i] - likelihood[0][i];
        }
    }
}

} // namespace

DemapAlgorithm parse_demap_algorithm(std::string_view name)
{
    if (name != "exact" && name != "max-log")
        refuse("the demapping algorithm is \"", name, R"("; it must be "exact" or "max-log")");
    return name == "exact" ? DemapAlgorithm::exact : DemapAlgorithm::max_log;
}

Demapper::Demapper(const Points& points, DemapAlgorithm algorithm)
    : points_(points), algorithm_(algorithm)
{
    const std::size_t size = points.size();
    if (size < 2 || size > max_points || (size & (size - 1)) != 0)
        refuse("the constellation has ", size, " points; it needs a power of two from 2 to ",
               max_points);
    for (const auto point : points)
        if (!(std::abs(point) <= largest_coordinate))
            refuse("the constellation has the point ", point, "; scale it to a size below ",
                   largest_coordinate);
    subsets_ = subsets_of(points);
    for (std::size_t zeros = 0; zeros < subsets_.size(); zeros += 2)
        drop_common_axis(subsets_[zeros], subsets_[zeros + 1]);
}

void Demapper::check_noise_variance(double variance)
{
    if (!(variance >= 0) || std::isinf(variance))
        refuse("noise_variance is ", variance, "; it must be finite and not negative, such as 0.1");
}

void Demapper::map(const std::uint8_t* bits, std::size_t count, std::complex<float>* symbols) const
{
    const std::size_t width = bits_per_symbol();
    for (std::size_t first = 0; first < count; first += width) {
        std::size_t label = 0;
        for (std::size_t i = first; i < first + width; ++i)
            label = label << 1 | (i < count ? bits[i] & 1 : 0);
        *symbols++ = points_[label];
    }
}

void Demapper::demap(const std::complex<float>* symbols, std::size_t count, double noise_density,
                     float* llrs, const float* gains) const
{
    demap_with(subsets_, algorithm_ == DemapAlgorithm::exact, symbols, count, noise_density, llrs,
               gains, nullptr);
}

void Demapper::demap(const std::complex<float>* symbols, std::size_t count, double noise_density,
                     float* llrs, const std::complex<float>* gains, const float* priors) const
{
    const bool exact = algorithm_ == DemapAlgorithm::exact;
    if (priors) // then no axis cancels
        demap_with(subsets_of(points_), exact, symbols, count, noise_density, llrs, gains, priors);
    else
        demap_with(subsets_, exact, symbols, count, noise_density, llrs, gains, nullptr);
}

} // namespace gr::convcode
