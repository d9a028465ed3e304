// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/numbers.h"
#include "core/evidence/scale.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

bool is_measurable(float value) { return value != 0 && std::isfinite(value); }

//! The sums of powers 0, 1, 2 and 4 of the magnitudes that came from the channel.
struct Moments {
    double seen = 0, first = 0, second = 0, fourth = 0;

    Moments(const float* values, std::size_t count)
    {
        // Far larger values are bits that the caller has pinned, not samples of the channel.
        const double largest = 16 * median_magnitude(values, count);
        for (std::size_t i = 0; i < count; ++i)
            if (const double size = std::abs(values[i]); size > 0 && size < largest) {
                ++seen;
                first += size;
                second += size * size;
                fourth += size * size * (size * size);
            }
    }
};

//! 2 * amplitude / variance, by the M2M4 estimator (Pauluzzi and Beaulieu, 2000).
double estimate_scale(const float* values, std::size_t count)
{
    const auto [seen, first, second, fourth] = Moments(values, count);
    if (seen == 0)
        return 1;
    const double power = second / seen, kurtosis = fourth / seen / (power * power);
    const double share = std::clamp(std::sqrt(std::max(1.5 - kurtosis / 2, 0.0)), 0.2, 0.95);
    return 2 * std::sqrt(share * power) / ((1 - share) * power);
}

} // namespace

double median_magnitude(const float* values, std::size_t count, std::size_t wanted)
{
    // A stride with no small factor meets every output of a code.
    std::size_t stride = count / wanted | 1;
    while (stride % 3 == 0 || stride % 5 == 0)
        stride += 2;
    float sample[3 * 128 + 2];
    std::size_t taken = 0;
    for (std::size_t first = 0; first < stride && taken < wanted / 2; ++first)
        for (std::size_t i = first; i < count && taken < 3 * wanted + 2; i += stride)
            if (is_measurable(values[i]))
                sample[taken++] = std::abs(values[i]);
    if (taken == 0)
        return 1;
    std::nth_element(sample, sample + taken / 2, sample + taken);
    return sample[taken / 2];
}

double mean_magnitude(const float* values, std::size_t count)
{
    const Moments sums(values, count);
    return sums.seen > 0 ? sums.first / sums.seen : 1;
}

double llr_scale(ItemType type, const void* frame, std::size_t count, bool estimate)
{
    constexpr double hard_llr = 3;
    if (type == ItemType::hard)
        return hard_llr;
    if (!estimate)
        return 1;
    std::vector<float> scratch;
    return estimate_scale(read_coded(type, frame, Puncturing(), 0, count, scratch), count);
}

double snr_at_cutoff(double rate)
{
    constexpr double highest_rate = 0.97; // at 1 it would be infinite
    return -std::log(std::exp2(1 - std::min(rate, highest_rate)) - 1);
}

double mean_llr_at_cutoff(double rate, bool hard)
{
    const double esn0 = snr_at_cutoff(rate), bhattacharyya = std::exp(-esn0);
    if (hard) {
        const double crossover = (1 - std::sqrt(1 - bhattacharyya * bhattacharyya)) / 2;
        return std::log((1 - crossover) / crossover);
    }
    return 4 * (esn0 * std::erf(std::sqrt(esn0)) + std::sqrt(esn0 / numbers::pi) * bhattacharyya);
}

} // namespace gr::convcode
