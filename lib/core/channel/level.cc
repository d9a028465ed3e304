// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/llr_scale.h"
#include "base/errors.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

bool is_measurable(float value) { return value != 0 && std::isfinite(value); }

//! 2 * amplitude / variance, from the second and fourth moments.
double estimate_scale(const float* values, std::size_t count)
{
    // Far larger values are bits that the caller has pinned, not samples of the channel.
    const double largest = 16 * typical_size(values, count);
    double second = 0, fourth = 0, seen = 0;
    for (std::size_t i = 0; i < count; ++i)
        if (values[i] != 0 && std::abs(values[i]) < largest) {
            const double square = static_cast<double>(values[i]) * values[i];
            second += square;
            fourth += square * square;
            ++seen;
        }
    if (seen == 0)
        return 1;
    const double power = second / seen, kurtosis = fourth / seen / (power * power);
    const double share = std::clamp(std::sqrt(std::max(1.5 - kurtosis / 2, 0.0)), 0.2, 0.95);
    return 2 * std::sqrt(share * power) / ((1 - share) * power);
}

} // namespace

double typical_size(const float* values, std::size_t count)
{
    constexpr std::size_t wanted = 31;
    // A stride with no small factor meets every output of a code.
    std::size_t stride = count / wanted | 1;
    while (stride % 3 == 0 || stride % 5 == 0)
        stride += 2;
    float sample[3 * wanted + 2];
    std::size_t taken = 0;
    for (std::size_t first = 0; first < stride && taken < wanted / 2; ++first)
        for (std::size_t i = first; i < count && taken < std::size(sample); i += stride)
            if (is_measurable(values[i]))
                sample[taken++] = std::abs(values[i]);
    if (taken == 0)
        return 1;
    std::nth_element(sample, sample + taken / 2, sample + taken);
    return sample[taken / 2];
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

void check_bitwise_input(ItemType type, std::string_view decoder)
{
    if (type == ItemType::costs)
        refuse(decoder, " takes a value for each bit, not costs; use the input type 'float'");
}

} // namespace gr::convcode
