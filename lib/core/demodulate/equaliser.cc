// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/demodulate/equaliser.h"

namespace gr::convcode {
namespace {

constexpr std::size_t least_training = 16, most_training = 256, most_paths = 6;
//! In points: the delays of the paths that are looked for, and those of the filter's taps.
constexpr int earliest_path = -4, latest_path = 8, earliest_tap = -20, latest_tap = 28;
//! Noise shows a path at any of those delays in one frame of a thousand.
constexpr double rarity_needed = 13.6;
//! Shares of the power: below which echoes cost no frame, and below which a tap is left out.
constexpr double harmless = 0.003, negligible = 1e-4;

} // namespace

double rarity_of_match(double squared_correlation, double count)
{
    return -(count - 1) * std::log2(1 - std::min(squared_correlation, 0.999));
}

double frequency_error(double snr, double count, double size)
{
    return std::sqrt(6 / (snr * count)) / (2 * numbers::pi * size);
}

Training::Training(const Stretch& stretch)
{
    const auto is_known = [](Complex point) { return point != 0.0F; };
    const auto start = std::find_if(stretch.known.begin(), stretch.known.end(), is_known);
    first = start - stretch.known.begin();
    known.assign(start, start + std::ptrdiff_t(std::min(most_training, stretch.size() - first)));
    known.erase(std::find_if(known.rbegin(), known.rend(), is_known).base(), known.end());
    count = static_cast<double>(std::count_if(known.begin(), known.end(), is_known));
}

Complex Training::correlate(const Points& points) const
{
    Complex sum = 0;
    for (std::size_t i = 0; i < known.size(); ++i)
        sum += times_conjugate(points[first + i], known[i]);
    return sum;
}

//! Gives the energy that the path would take off the rest, and takes it off if it `keeps` the path.
double Equaliser::fit(Path& path, bool keeps)
{
    const int size = static_cast<int>(known_.size());
    const int first = std::max(0, path.delay), last = std::min(size, size + path.delay);
    Complex sum = 0;
    float energy = 1e-30F;
    for (int i = first; i < last; ++i) {
        sum += times_conjugate(rest_[i], known_[i - path.delay]);
        energy += std::norm(known_[i - path.delay]);
    }
    if (keeps) {
        path.gain += sum / energy;
        for (int i = first; i < last; ++i)
            if (known_[i] != 0.0F)
                rest_[i] -= times(sum / energy, known_[i - path.delay]);
    }
    return std::norm(sum) / energy;
}

bool Equaliser::learn(const Points& points, const Training& training)
{
    if (training.count < least_training) // the unknown points around them would pass for echoes
        return false;
    known_ = training.known;
    rest_.resize(known_.size());
    const double count = training.count;
    for (std::size_t i = 0; i < known_.size(); ++i)
        rest_[i] = known_[i] != 0.0F ? points[training.first + i] : 0;
    paths_.clear();
    double noise = 0;
    for (Path next{0, 0}; paths_.size() < most_paths;) {
        paths_.push_back(next);
        // The paths are not quite orthogonal, so a new one moves the others.
        for (std::size_t round = 0; round < std::min<std::size_t>(2, paths_.size()); ++round)
            for (auto path = paths_.rbegin(); path != paths_.rend(); ++path)
                fit(*path, true);
        double most = 0;
        for (Path other{earliest_path, 0}; other.delay <= latest_path; ++other.delay)
            if (const double gain = fit(other, false); gain > most) {
                most = gain;
                next = other;
            }
        noise = energy_of(rest_.data(), rest_.size()) / count + 1e-30;
        if (rarity_of_match(most / (noise * count), count - double(paths_.size())) < rarity_needed)
            break;
    }
    double of_echoes = 0;
    for (std::size_t i = 1; i < paths_.size(); ++i)
        of_echoes += std::norm(paths_[i].gain);
    if (of_echoes <= harmless * std::norm(paths_[0].gain))
        return false;
    invert(noise);
    return true;
}

void Equaliser::invert(double noise)
{
    constexpr int bins = 64;
    taps_.clear();
    for (int delay = earliest_tap; delay <= latest_tap; ++delay)
        taps_.push_back({delay, 0});
    for (int bin = 0; bin < bins; ++bin) {
        Complex channel = 0;
        for (const Path& path : paths_)
            channel += path.gain * phasor(-double(bin * path.delay) / bins);
        const Complex inverse = std::conj(channel) / float((std::norm(channel) + noise) * bins);
        for (Path& tap : taps_)
            tap.gain += inverse * phasor(double(bin * tap.delay) / bins);
    }
    double energy = 0;
    for (const Path& tap : taps_)
        energy += std::norm(tap.gain);
    const auto is_small = [&](const Path& tap) {
        return std::norm(tap.gain) < negligible * energy;
    };
    taps_.erase(std::remove_if(taps_.begin(), taps_.end(), is_small), taps_.end());
}

void Equaliser::run(Points& points)
{
    unequalised_ = points;
    std::fill(points.begin(), points.end(), 0);
    const auto size = static_cast<std::int64_t>(points.size());
    for (const Path& tap : taps_)
        for (std::int64_t i = std::max(0, tap.delay); i < std::min(size, size + tap.delay); ++i)
            points[i] += times(tap.gain, unequalised_[i - tap.delay]);
}

} // namespace gr::convcode
