// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/evidence/fit.h"
#include "core/evidence/scale.h"
#include "kernels/correlate.h"

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <numeric>

namespace gr::convcode {
namespace {

// A symbol is rounded away from zero, to a sixteenth of the median magnitude, so it keeps its sign.
constexpr int level_count = Fit::level_count, erased = level_count / 2, levels_per_median = 16;
constexpr float largest_value = float(erased - 2) / levels_per_median;
constexpr double most_against = 7, unit = 0x1p-10; // in bits
// The LLR of a symbol of the median size goes from 1/4 to 128, in steps of 3 dB.
constexpr int scale_count = 19, usual_scale = 8;

using Table = std::array<std::int16_t, level_count>;

double value_of(int level)
{
    const int steps = level - erased;
    return steps == 0 ? 0 : (steps - std::copysign(0.5, steps)) / levels_per_median;
}

//! The evidence of each level.
const Table& table_for(int scale)
{
    static const auto tables = [] {
        std::array<Table, scale_count> made{};
        for (int each = 0; each < scale_count; ++each)
            for (int level = 0; level < level_count; ++level) {
                const double llr = value_of(level) * std::exp2(each / 2.0 - 2);
                made[each][level] = static_cast<std::int16_t>(std::lround(evidence_of(llr) / unit));
            }
        return made;
    }();
    return tables[scale];
}

} // namespace

double evidence_of(double llr)
{
    return std::max(1 - std::log2(1 + std::exp(-llr)), -most_against);
}

double evidence_of_signs(double error_rate)
{
    const double p = std::clamp(error_rate, DBL_MIN, 0.5);
    return 1 + p * std::log2(p) + (1 - p) * std::log2(1 - p);
}

void normalise_level(float* values, std::size_t count, std::size_t first, std::size_t measured)
{
    const double gain = std::min<double>(1 / median_magnitude(values + first, measured), FLT_MAX);
    kernels::scale_and_clip(values, count, static_cast<float>(gain), largest_value, values);
}

void Fit::count_levels(const float* symbols, const std::uint8_t* bits, std::size_t count)
{
    levels_.resize(count);
    kernels::agreement_levels(symbols, bits, count, levels_per_median, levels_.data());
    // Neighbours are often equal, and would wait for each other in one table.
    std::array<std::int32_t, level_count> of_even{}, of_odd{};
    const std::uint8_t* const levels = levels_.data();
    for (std::size_t i = 0; i + 1 < count; i += 2) {
        ++of_even[levels[i]];
        ++of_odd[levels[i + 1]];
    }
    if (count % 2 == 1)
        ++of_even[levels[count - 1]];
    std::transform(of_even.begin(), of_even.end(), of_odd.begin(), counts_.begin(), std::plus<>());
    std::uint8_t lowest = erased, highest = erased;
    for (std::size_t i = 0; i < count; ++i) {
        lowest = std::min(lowest, levels[i]);
        highest = std::max(highest, levels[i]);
    }
    lowest_ = lowest;
    highest_ = highest;
}

double Fit::evidence_at(int scale) const
{
    const Table& table = table_for(scale);
    std::int64_t sum = 0;
    for (int level = lowest_; level <= highest_; ++level)
        sum += std::int64_t{counts_[level]} * table[level];
    return unit * static_cast<double>(sum);
}

void Fit::measure(const float* symbols, const std::uint8_t* bits, std::size_t count)
{
    count_levels(symbols, bits, count);
    // The evidence has one peak, so climbing finds it.
    const bool is_contradicted = lowest_ < erased;
    scale_ = is_contradicted ? usual_scale : scale_count - 1;
    evidence_ = evidence_at(scale_);
    for (const int step : {2, -2, 1, -1})
        for (int next = scale_ + step; is_contradicted && next >= 0 && next < scale_count;
             next += step) {
            const double evidence = evidence_at(next);
            if (evidence <= evidence_)
                break;
            evidence_ = evidence;
            scale_ = next;
        }
}

void Fit::measure(const float* symbols, const std::uint8_t* bits, std::size_t count,
                  const Fit& other)
{
    count_levels(symbols, bits, count);
    scale_ = other.scale_;
    evidence_ = evidence_at(scale_);
}

double Fit::evidence(std::size_t first, std::size_t last) const
{
    const Table& table = table_for(scale_);
    std::int64_t sum = 0;
    for (std::size_t i = first; i < last; ++i)
        sum += table[levels_[i]];
    return unit * static_cast<double>(sum);
}

double Fit::most_gain_at_start(const Fit& other) const
{
    const Table& table = table_for(scale_);
    std::int64_t gain = 0, most = 0;
    for (std::size_t i = 0; i < size(); ++i)
        most = std::max(most, gain += table[levels_[i]] - table[other.levels_[i]]);
    return unit * static_cast<double>(most);
}

Fit::Moments Fit::moments() const
{
    double sum = 0, squares = 0;
    for (int level = lowest_; level <= highest_; ++level) {
        sum += counts_[level] * value_of(level);
        squares += counts_[level] * value_of(level) * value_of(level);
    }
    const double heard = std::max<double>(static_cast<double>(size()) - counts_[erased], 1);
    return {sum / heard, squares / heard - sum / heard * sum / heard};
}

double Fit::evidence_against_silence(std::size_t first, std::size_t last) const
{
    const auto [mean, variance] = moments();
    const double slope = mean / std::max(variance, unit) / std::log(2);
    double sum = 0;
    for (std::size_t i = first; i < last; ++i)
        sum += std::clamp(slope * (value_of(levels_[i]) - mean / 2), -most_against, most_against);
    return sum;
}

bool Fit::is_clear(std::size_t first, std::size_t last) const
{
    return value_of(*std::min_element(&levels_[first], levels_.data() + last)) > moments().mean / 2;
}

double Fit::error_rate() const
{
    const double heard = static_cast<double>(size()) - counts_[erased];
    return heard == 0 ? 0.5 : std::accumulate(counts_.begin(), counts_.begin() + erased, 0) / heard;
}

double Fit::lack(double wanted, std::size_t first, std::size_t latest_start, std::size_t last) const
{
    const Table& table = table_for(scale_);
    const auto per_symbol = static_cast<std::int64_t>(std::lround(wanted / unit));
    std::int64_t surplus = 0, peak = 0, deepest = 0;
    for (std::size_t i = first; i < last; ++i) {
        surplus += table[levels_[i]] - per_symbol;
        deepest = std::max(deepest, peak - surplus);
        peak = i < latest_start ? std::max(peak, surplus) : peak;
    }
    return unit * static_cast<double>(deepest);
}

double Fit::lack_at_end(std::size_t earliest_start) const
{
    const Table& table = table_for(scale_);
    std::int64_t against = 0, most = 0;
    for (std::size_t i = size(); i-- > earliest_start;)
        most = std::max(most, against -= table[levels_[i]]);
    return unit * static_cast<double>(most);
}

} // namespace gr::convcode
