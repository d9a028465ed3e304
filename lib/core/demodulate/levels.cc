// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/demodulate/levels.h"
#include "base/bits.h"

namespace gr::convcode {
namespace {

//! A level is the median of so many blocks, and so is right to within `level_error`.
constexpr std::size_t median_of = 9;
constexpr float level_error = 1.2F;
//! Times the level. Noise goes beyond this in one value of nine million.
constexpr float impulse = 16, unusual_block = 1 + impulse / level_block / 2;
constexpr double least_snr = 0.03, most_snr = 1e5;

float middle_of(float a, float b, float c)
{
    return std::max(std::min(a, b), std::min(std::max(a, b), c));
}

//! Nearly that of nine values (Tukey's ninther).
float median(const float* values)
{
    return middle_of(middle_of(values[0], values[3], values[6]),
                     middle_of(values[1], values[4], values[7]),
                     middle_of(values[2], values[5], values[8]));
}

double ratio(double signal, double noise)
{
    return signal > 0 ? std::max(least_snr, signal / std::max(noise, signal / most_snr))
                      : least_snr;
}

} // namespace

void Levels::even_out(Points& values)
{
    const std::size_t blocks = ceil_div(values.size(), level_block);
    const std::size_t size = std::min(level_block, values.size());
    powers_.resize(blocks);
    for (std::size_t block = 0; block < blocks; ++block)
        powers_[block] =
            energy_of(&values[std::min(block * level_block, values.size() - size)], size) /
            float(size);
    while (powers_.size() < median_of)
        powers_.push_back(powers_[powers_.size() - blocks]);
    levels_.resize(blocks);
    for (std::size_t block = 0; block < blocks; ++block) {
        const std::size_t first = block - std::min(block, median_of / 2);
        const float level = levels_[block] =
            median(&powers_[std::min(first, powers_.size() - median_of)]);
        const float gain = level > 0 ? 1 / std::sqrt(level) : 0;
        Complex* own = &values[block * level_block];
        const std::size_t count = std::min(level_block, values.size() - block * level_block);
        for (std::size_t i = 0; i < count; ++i)
            own[i] = {own[i].real() * gain, own[i].imag() * gain};
        if (powers_[block] > level * unusual_block)
            std::replace_if(
                own, own + count, [](Complex value) { return std::norm(value) > impulse; }, 0);
    }
    usual_ = 0;
}

Points Levels::loudest(const Points& values)
{
    const float highest = *std::max_element(levels_.begin(), levels_.end());
    Points loud;
    double sum = 0;
    for (std::size_t i = 0; i < values.size(); ++i)
        if (const float level = levels_[i / level_block]; 2 * level >= highest) {
            loud.push_back(values[i]);
            sum += level;
        }
    usual_ = static_cast<float>(sum / double(loud.size()));
    return loud;
}

void Levels::weigh(Demodulated& out) const
{
    std::vector<float> sorted = levels_;
    std::sort(sorted.begin(), sorted.end());
    const double noise = (usual_ > 0 ? usual_ : sorted[sorted.size() / 2]) / (1 + out.snr);
    out.gains.resize(out.points.size());
    for (std::size_t first = 0; first < out.points.size(); first += level_block) {
        const double level = level_error * levels_[first / level_block];
        const double snr = std::clamp(ratio(level - noise, noise), out.snr / 16, out.snr);
        const auto growth = float(std::sqrt(1 + 1 / snr)), gain = float(std::sqrt(snr));
        for (std::size_t i = first; i < std::min(out.points.size(), first + level_block); ++i) {
            out.points[i] *= growth;
            out.gains[i] = gain;
        }
    }
}

double snr_from_moments(const Points& values, double kurtosis, bool is_real)
{
    double second = 0, fourth = 0, count = 0;
    for (const Complex value : values) {
        const double power = std::norm(value);
        second += power;
        fourth += power * power;
        count += power > 0;
    }
    const double of_noise = is_real ? 3 : 2;
    const double squared = (of_noise * second * second - count * fourth) / (of_noise - kurtosis);
    const double signal = std::sqrt(std::max(squared, 0.0));
    return ratio(signal, second - signal);
}

double snr_against(const Complex* values, const Complex* sent, std::size_t count)
{
    constexpr std::size_t steady = 64;
    double fitted = 0, total = 0, points = 0, fits = 0;
    for (std::size_t first = 0; first < count; first += steady) {
        Complex sum = 0;
        float received = 0, energy = 0;
        int known = 0;
        for (std::size_t i = first; i < std::min(count, first + steady); ++i) {
            const float power = std::norm(sent[i]);
            sum += times_conjugate(values[i], sent[i]);
            energy += power;
            received += power > 0 ? std::norm(values[i]) : 0;
            known += power > 0;
        }
        fitted += known > 0 ? std::norm(std::complex<double>(sum)) / energy : 0;
        total += received;
        points += known;
        fits += known > 0;
    }
    // Each fit takes one point's worth of noise for signal.
    const double noise = (total - fitted) / std::max(1.0, points - fits);
    return ratio(total - noise * points, noise * points);
}

} // namespace gr::convcode
