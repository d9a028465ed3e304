// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/demodulate/line.h"

#include <cfloat>

namespace gr::convcode {
namespace {

constexpr std::size_t fewest_sums = 8, oversampling = 3;
//! The frequency's change from one window to the next, in cycles a window: as a rule, and at most.
constexpr double usual_drift = 0.5, most_drift = 1.25;
//! The log-likelihood that any other change must gain. It is where one burst follows another.
constexpr float jump = 24;
//! Noise has this strength in one window of 400.
constexpr double faint = 6;

//! Straight between the values, which lie at 0, 1, 2 and so on, and straight on beyond them.
double interpolate(const std::vector<double>& values, double place)
{
    if (values.size() == 1)
        return values[0];
    const auto before = static_cast<std::size_t>(std::clamp(place, 0.0, double(values.size() - 2)));
    return values[before] + (place - double(before)) * (values[before + 1] - values[before]);
}

} // namespace

double Track::at(double point) const
{
    return interpolate(values, (point + 0.5) / double(spacing) - 0.5);
}

void Track::add(const Track& other, double factor)
{
    for (std::size_t i = 0; i < values.size(); ++i)
        values[i] += factor * other.values[i];
}

void Track::scale(double factor)
{
    for (double& each : values)
        each *= factor;
}

void Track::add(double value)
{
    for (double& each : values)
        each += value;
}

void Track::unwind(Points& points) const
{
    constexpr std::size_t straight = 16;
    for (std::size_t first = 0; first < points.size(); first += straight) {
        const double from = at(double(first)), to = at(double(first + straight));
        turn(&points[first], std::min(straight, points.size() - first), binary_angle(-from),
             binary_angle((from - to) / straight));
    }
}

//! The strongest line's power against the noise's: the median of a few windows, or the weakest.
double LineFollower::strength_in(const Points& sums, std::size_t window, bool takes_weakest)
{
    constexpr std::size_t most_tried = 5;
    const std::size_t tried = std::min(most_tried, sums.size() / window);
    const auto size = static_cast<double>(window);
    const double of_noise = std::log(1 + 2 * std::min(range_, 0.5) * size * oversampling);
    strengths_.clear();
    for (std::size_t i = 0; i < tried; ++i) {
        const Complex* first = &sums[(sums.size() - window) * (2 * i + 1) / (2 * tried)];
        spectrum_.measure(first, window, oversampling);
        const double line = spectrum_.peak(range_).power,
                     energy = energy_of(first, window) + DBL_MIN;
        const double noise = std::max(energy - line / size, 1e-4 * energy) * size / (size - 1);
        strengths_.push_back(line / noise - of_noise);
    }
    std::sort(strengths_.begin(), strengths_.end());
    return strengths_[takes_weakest ? 0 : (tried - 1) / 2];
}

/*!
 * The window doubles until the line is strong enough. A steady line gains in proportion. One
 * that drifts or jitters gains less than the root of that, and keeps the shorter window. A weak one
 * gets the longest.
 */
void LineFollower::choose_window(const Points& sums, const LineSearch& search)
{
    constexpr double unmistakable = 10;
    window_ = std::min(sums.size(), std::max(fewest_sums, search.shortest / search.spacing));
    const auto strength_of = [&](std::size_t window) {
        constexpr std::size_t few_windows = 8; // of which the known points may fill most
        return strength_in(sums, window,
                           search.has_strong_start && sums.size() < few_windows * window);
    };
    strength_ = strength_of(window_);
    for (std::size_t longer = window_; strength_ < search.wanted && longer < sums.size();) {
        longer = 3 * longer > sums.size() ? sums.size() : 2 * longer;
        const double strength = strength_of(longer);
        if (strength_ < unmistakable ||
            strength > strength_ * std::sqrt(double(longer) / double(window_))) {
            window_ = longer;
            strength_ = strength;
        }
    }
    windows_ = 1 + (2 * (sums.size() - window_) + window_ - 1) / window_;
    hop_ = windows_ == 1 ? 1 : double(sums.size() - window_) / double(windows_ - 1);
}

//! A score is the log-likelihood of a line of unknown size at that frequency.
void LineFollower::score_windows(const Points& sums, double spread)
{
    scores_.clear();
    for (std::size_t i = 0; i < windows_; ++i) {
        const Complex* first = &sums[std::lround(double(i) * hop_)];
        spectrum_.measure(first, window_, oversampling);
        last_bin_ = spectrum_.last_bin(range_);
        const auto scale = 1 / (energy_of(first, window_) + 1e-30F);
        for (std::int64_t bin = -last_bin_; bin <= last_bin_; ++bin)
            scores_.push_back(spectrum_[bin] * scale);
    }
    // A window shows the frequency at its middle, and no more finely than its length allows.
    const double in_bins =
        std::hypot(spread, usual_drift / double(window_)) * double(spectrum_.size());
    for (std::int64_t bin = -last_bin_; bin <= last_bin_; ++bin)
        scores_[bin + last_bin_] -= static_cast<float>(double(bin * bin) / (2 * in_bins * in_bins));
}

//! Viterbi's algorithm, over frequencies.
void LineFollower::find_path()
{
    const std::int64_t bins = 2 * last_bin_ + 1;
    const double per_cycle = double(spectrum_.size()) / double(window_);
    const auto most_change = static_cast<std::int64_t>(most_drift * per_cycle);
    const auto cost = [usual = float(usual_drift * per_cycle)](std::int64_t change) {
        return float(change * change) / (2 * usual * usual);
    };
    totals_ = scores_;
    for (std::size_t first = bins; first < totals_.size(); first += bins) {
        float *now = &totals_[first], *before = now - bins;
        const float highest = *std::max_element(before, now);
        std::fill_n(now, bins, -jump);
        for (std::int64_t change = -most_change; change <= most_change; ++change) {
            const float loss = highest + cost(change);
            const std::int64_t end = bins + std::min<std::int64_t>(change, 0);
            for (std::int64_t bin = std::max<std::int64_t>(change, 0); bin < end; ++bin)
                now[bin] = std::max(float{now[bin]}, before[bin - change] - loss);
        }
        std::transform(now, now + bins, &scores_[first], now, std::plus<>());
    }

    frequencies_.resize(windows_);
    std::int64_t bin =
        std::max_element(totals_.end() - bins, totals_.end()) - (totals_.end() - bins);
    for (std::size_t i = windows_; i-- > 0;) {
        const float *totals = &totals_[i * bins], *scores = &scores_[i * bins];
        const std::int64_t later = bin;
        for (std::int64_t other = std::max<std::int64_t>(0, later - most_change);
             other <= std::min(bins - 1, later + most_change); ++other)
            if (totals[other] - cost(other - later) > totals[bin] - cost(bin - later))
                bin = other;
        const float* best = std::max_element(totals, totals + bins);
        if (*best - jump > totals[bin] - cost(bin - later))
            bin = best - totals;
        const bool is_inside = bin > 0 && bin < bins - 1;
        const double between =
            is_inside ? Summit(scores[bin - 1], scores[bin], scores[bin + 1]).offset : 0;
        frequencies_[i] = (double(bin - last_bin_) + between) / double(spectrum_.size());
    }
}

void LineFollower::integrate_frequency(Track& track) const
{
    double phase = 0;
    for (std::size_t i = 0; i < track.values.size(); ++i) {
        track.values[i] = phase;
        const double place = (double(i + 1) - double(window_) / 2) / hop_;
        phase += interpolate(frequencies_, std::clamp(place, 0.0, double(windows_ - 1)));
    }
}

//! The weights fall straight from a sum to `reach` on either side. Where there is no line, the
//! phase stays.
void LineFollower::add_smoothed_rest(const Points& sums, double reach, Track& track)
{
    const auto count = static_cast<double>(sums.size());
    rest_.resize(sums.size());
    for (std::size_t i = 0; i < sums.size(); ++i)
        rest_[i] = times(sums[i], phasor(-track.values[i]));
    const double steps = std::ceil(2 * count / reach), step = (count - 1) / steps;
    std::vector<double> phases;
    for (int node = 0; node <= int(steps); ++node) {
        const double middle = node * step;
        const auto first = static_cast<std::size_t>(std::max(0.0, middle - reach + 1));
        const auto last = static_cast<std::size_t>(std::min(count - 1, middle + reach));
        Complex sum = 0;
        float energy = 0;
        for (std::size_t i = first; i <= last; ++i) {
            const Complex term =
                rest_[i] * static_cast<float>(1 - std::abs(double(i) - middle) / reach);
            sum += term;
            energy += std::norm(term);
        }
        const bool is_there = std::norm(sum) > std::min(faint, double(last - first) / 3) * energy;
        const double before = phases.empty() ? turns_of(sum) : phases.back();
        phases.push_back(is_there ? before + wrapped(turns_of(sum) - before) : before);
    }
    for (std::size_t i = 0; i < sums.size(); ++i)
        track.values[i] += interpolate(phases, double(i) / step);
}

Track LineFollower::follow(const Points& sums, const LineSearch& search)
{
    const auto spacing = static_cast<double>(search.spacing);
    range_ = search.range * spacing;
    choose_window(sums, search);
    score_windows(sums, search.spread * spacing);
    find_path();
    const float best = *std::max_element(scores_.begin(), scores_.end());
    if (windows_ == 1 && best - scores_[last_bin_] < search.zero_favoured)
        frequencies_[0] = 0;
    Track track{search.spacing, std::vector<double>(sums.size())};
    integrate_frequency(track);
    // Such weights let through as much noise as a window of 1.5 times their reach.
    const double too_weak = std::max(1.0, search.wanted / std::max(strength_, 1.0));
    const double reach = double(window_) / 1.5 * (windows_ == 1 ? too_weak : 1);
    add_smoothed_rest(sums, reach, track);
    return track;
}

} // namespace gr::convcode
