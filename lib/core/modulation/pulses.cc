// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modulation/pulses.h"
#include "base/bits.h"
#include "kernels/filter.h"

namespace gr::convcode {
namespace {

using numbers::pi;

//! The formulas below are 0/0 at a few times, but are smooth there.
double beside_pole(double time, double pole)
{
    constexpr double step = 1e-6;
    return std::abs(std::abs(time) - pole) < step ? pole + step : time;
}

} // namespace

double root_raised_cosine(double time, double rolloff)
{
    const double t = beside_pole(beside_pole(time, 0), 1 / (4 * rolloff)), edge = 4 * rolloff * t;
    return (std::sin(pi * t * (1 - rolloff)) + edge * std::cos(pi * t * (1 + rolloff))) /
           (pi * t * (1 - edge * edge));
}

double raised_cosine(double time, double rolloff)
{
    const double t = beside_pole(beside_pole(time, 0), 1 / (2 * rolloff)), edge = 2 * rolloff * t;
    return std::sin(pi * t) / (pi * t) * std::cos(pi * rolloff * t) / (1 - edge * edge);
}

double pulse_reach(double rolloff) { return std::max(4.0, std::round(2.1 / rolloff)); }

double fsk_progress(double time, double bt)
{
    // A ramp that starts at 0, after the Gaussian filter.
    const auto ramp = [&](double t) {
        if (bt == 0)
            return std::max(t, 0.0);
        const double deviation = std::sqrt(numbers::ln2) / (2 * pi * bt), x = t / deviation;
        return t * std::erfc(-x / std::sqrt(2)) / 2 +
               deviation * std::exp(-x * x / 2) / std::sqrt(2 * pi);
    };
    return ramp(time + 0.5) - ramp(time - 0.5);
}

Filter::Filter(const std::function<double(double)>& response, double reach, int precision)
    : length_(round_up(2 * static_cast<std::size_t>(std::ceil(reach)), kernels::tap_group)),
      precision_(precision)
{
    for (int phase = 0; phase < 1 << precision; ++phase)
        for (std::int64_t tap = 1 - this->reach(); tap <= this->reach(); ++tap) {
            const double offset = double(tap) - std::ldexp(phase, -precision);
            taps_.insert(taps_.end(), 2, std::abs(offset) <= reach ? float(response(offset)) : 0);
        }
}

double Filter::peak_gain() const
{
    double most = 0;
    for (std::size_t first = 0; first < taps_.size(); first += 2 * length_) {
        double sum = 0;
        for (std::size_t tap = 0; tap < length_; ++tap)
            sum += std::abs(taps_[first + 2 * tap]);
        most = std::max(most, sum);
    }
    return most;
}

void Filter::run(const Points& in, std::int64_t first, const std::vector<double>& times,
                 double scale, Points& out)
{
    out.resize(times.size());
    if (in.size() < length_)
        return std::fill(out.begin(), out.end(), 0);
    const double phases = std::ldexp(1, precision_), steps = scale * phases;
    const double origin = double(first + reach() - 1) * phases - 0.5;
    const double last = std::min<double>(double(in.size() - length_ + 1) * phases - 1, INT32_MAX);
    places_.resize(times.size());
    std::transform(times.begin(), times.end(), places_.begin(), [=](double time) {
        return static_cast<std::int32_t>(std::min(std::max(time * steps - origin, 0.0), last));
    });
    kernels::filter_at(in.data(), places_.data(), places_.size(),
                       {taps_.data(), length_, precision_}, out.data());
}

void count_up(double first, double step, std::size_t count, std::vector<double>& times)
{
    times.resize(count);
    for (int i = 0; i < static_cast<int>(count); ++i)
        times[i] = first + i * step;
}

} // namespace gr::convcode
