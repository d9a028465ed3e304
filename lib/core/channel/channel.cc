// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/channel.h"
#include "base/bits.h"
#include "base/errors.h"

#include <gnuradio/convcode/channel.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace gr::convcode {
namespace {

using kernels::random_group;
using kernels::symbol_group;
using Points = Demapper::Points;

// With these bounds no metric overflows a float.
constexpr float largest_coordinate = 1e6F;
constexpr float largest_scaled_symbol = 1e30F;
constexpr double largest_precision = 1e24;

void check_positive(const char* name, double value, const char* example)
{
    if (!(value >= 1e-12 && value <= 1e12))
        refuse(name, " is ", value, "; it must be between 1e-12 and 1e12, such as ", example);
}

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

void load(kernels::SymbolGroup& group, const std::complex<float>* symbols, const float* gains,
          std::size_t count, float precision)
{
    const auto bounded = [](float value) {
        return std::min(std::max(value, -largest_scaled_symbol), largest_scaled_symbol);
    };
    for (std::size_t i = 0; i < count; ++i) {
        const float gain = gains ? gains[i] : 1;
        const float re = 2 * precision * gain * symbols[i].real();
        const float im = 2 * precision * gain * symbols[i].imag();
        const bool erased = std::isunordered(re, im);
        group.re[i] = erased ? 0 : bounded(re);
        group.im[i] = erased ? 0 : bounded(im);
        group.weight[i] = erased ? 0 : precision * gain * gain;
    }
}

} // namespace

void RandomSequence::add_normal(std::uint64_t position, const float* in, std::size_t count,
                                float sigma, float* out) const
{
    while (count > 0) {
        const std::uint64_t group = position / random_group;
        const std::size_t offset = position % random_group;
        std::size_t done = count - count % random_group;
        if (offset == 0 && done > 0) {
            kernels::add_normal({seed_, stream_, group, done / random_group}, in, sigma, out);
        } else {
            done = std::min(count, random_group - offset);
            float part[random_group] = {};
            std::copy_n(in, done, part + offset);
            kernels::add_normal({seed_, stream_, group, 1}, part, sigma, part);
            std::copy_n(part + offset, done, out);
        }
        position += done;
        in += done;
        out += done;
        count -= done;
    }
}

void RandomSequence::words(std::size_t count, std::uint32_t* out) const
{
    const std::size_t groups = count / random_group;
    kernels::random_words({seed_, stream_, 0, groups}, out);
    std::uint32_t last[random_group];
    kernels::random_words({seed_, stream_, groups, 1}, last);
    std::copy_n(last, count % random_group, out + groups * random_group);
}

double LinkBudget::noise_density() const
{
    if (!(ebn0_db >= -200))
        refuse("ebn0_db is ", ebn0_db, "; it must be -200 dB or more, such as 4");
    if (!(rate >= 1e-12 && rate <= 1))
        refuse("rate is ", rate, "; give payload bits per sent bit, above 0 and at most 1, ",
               "such as 0.5");
    check_positive("bits_per_symbol", bits_per_symbol, "2 for QPSK");
    check_positive("symbol_energy", symbol_energy, "1");
    return symbol_energy / (rate * bits_per_symbol * std::pow(10.0, ebn0_db / 10));
}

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
    for (int bit = bit_width(size) - 2; bit >= 0; --bit) {
        Points zeros, ones;
        for (std::size_t label = 0; label < size; ++label)
            (label >> bit & 1 ? ones : zeros).push_back(points[label]);
        drop_common_axis(zeros, ones);
        subsets_.push_back(std::move(zeros));
        subsets_.push_back(std::move(ones));
    }
}

void Demapper::check_noise_variance(double variance)
{
    if (!(variance >= 0) || std::isinf(variance))
        refuse("noise_variance is ", variance, "; it must be finite and not negative, such as 0.1");
}

void Demapper::demap(const std::complex<float>* symbols, std::size_t count, double noise_density,
                     float* llrs, const float* gains) const
{
    const auto precision = static_cast<float>(1 / std::max(1 / largest_precision, noise_density));
    const std::size_t bits = bits_per_symbol();
    kernels::SymbolGroup group{};
    for (std::size_t first = 0; first < count; first += symbol_group) {
        if (first % (symbol_group << 8) == 0)
            InterruptScope::poll();
        const std::size_t size = std::min(symbol_group, count - first);
        load(group, symbols + first, gains ? gains + first : nullptr, size, precision);
        for (std::size_t bit = 0; bit < bits; ++bit) {
            float likelihood[2][symbol_group];
            for (const int value : {0, 1}) {
                const Points& points = subsets_[2 * bit + value];
                kernels::log_likelihood(group, points.data(), points.size(),
                                        algorithm_ == DemapAlgorithm::exact, likelihood[value]);
            }
            for (std::size_t i = 0; i < size; ++i)
                llrs[(first + i) * bits + bit] = likelihood[1][i] - likelihood[0][i];
        }
    }
}

} // namespace gr::convcode
