// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/demodulate/baseband.h"
#include "base/bits.h"

namespace gr::convcode {
namespace {

//! The narrowest edge that the low-pass filter gets. A sharper one would take longer.
constexpr double least_edge = 0.4;
//! Thousands of such values can be summed, and that squared.
constexpr float largest_sample = 1e12F;

//! A sinc in a Hamming window, which keeps aliases 50 dB down. The edge is in turns a sample.
Filter make_low_pass(double decimation, double edge)
{
    using numbers::pi;
    const double reach = std::floor(1.65 / edge);
    const auto response = [&](double at) {
        const double window = 0.54 + 0.46 * std::cos(pi * at / (reach + 1));
        return at == 0 ? 1 / decimation : window * std::sin(pi * at / decimation) / (pi * at);
    };
    return {response, reach, 0};
}

} // namespace

void Excerpt::forget_before(std::int64_t sample)
{
    // Moving the rest is worth it only if that is the smaller part.
    const std::int64_t unwanted = std::min(sample, end()) - first;
    if (2 * unwanted < end() - first)
        return;
    samples.erase(samples.begin(), samples.begin() + unwanted);
    first += unwanted;
}

void append_samples(const void* items, std::size_t count, bool audio, Points& out)
{
    if (audio)
        out.insert(out.end(), static_cast<const float*>(items),
                   static_cast<const float*>(items) + count);
    else
        out.insert(out.end(), static_cast<const Complex*>(items),
                   static_cast<const Complex*>(items) + count);
    auto* added = reinterpret_cast<float*>(out.data() + out.size() - count);
    std::transform(added, added + 2 * count, added,
                   [](float value) { return std::abs(value) <= largest_sample ? value : 0; });
}

Baseband::Baseband(const Modulation& modulation, const Sampling& sampling, double band)
    : sampling_(sampling)
{
    const double given = sampling.sample_rate / modulation.symbol_rate();
    decimation_ = std::max<std::int64_t>(1, std::int64_t(given / (2 * band + least_edge)));
    per_point_ = given / double(decimation_);
    if (decimation_ > 1) {
        low_pass_ = make_low_pass(double(decimation_), (per_point_ - 2 * band) / given);
        input_ = {Points(low_pass_->reach()), -low_pass_->reach()};
    }
    if (!sampling.audio || modulation.keying() != Keying::fsk) // there it is the frequency offset
        spike_.emplace(given);
}

void Baseband::take(const void* items, std::size_t count)
{
    append_samples(items, count, sampling_.audio, input_.samples);
    taken_ += static_cast<std::int64_t>(count);
    if (spike_ && taken_ < static_cast<std::int64_t>(spike_->block_samples()))
        return;
    condition();
    decimate();
}

void Baseband::end_input()
{
    condition();
    if (low_pass_)
        input_.samples.resize(input_.samples.size() + low_pass_->reach());
    decimate();
}

void Baseband::condition()
{
    Complex* fresh = input_.samples.data() + (conditioned_ - input_.first);
    const std::size_t count = taken_ - conditioned_;
    if (spike_ && conditioned_ == 0)
        spike_->prepare({fresh, fresh + count});
    if (spike_)
        spike_->run(fresh, count);
    shift_frequency(fresh, count, conditioned_, -sampling_.carrier / sampling_.sample_rate);
    conditioned_ = taken_;
}

void Baseband::decimate()
{
    if (!low_pass_) {
        kept_.samples.insert(kept_.samples.end(), input_.samples.begin(), input_.samples.end());
        input_.forget_before(input_.end());
        return;
    }
    const std::int64_t ready = std::max<std::int64_t>(0, input_.end() - low_pass_->reach());
    count_up(double(kept_.end()), 1, ceil_div(ready, decimation_) - kept_.end(), times_);
    low_pass_->run(input_.samples, input_.first, times_, double(decimation_), filtered_);
    kept_.samples.insert(kept_.samples.end(), filtered_.begin(), filtered_.end());
    input_.forget_before(kept_.end() * decimation_ - low_pass_->reach());
}

double Baseband::end() const { return double(kept_.end() - 1) / per_point_; }

void Baseband::forget_before(double time)
{
    kept_.forget_before(std::llrint(std::min(time, end()) * per_point_));
}

void Baseband::cut(double first, double last, double limit, double frequency, Excerpt& out) const
{
    const auto sample_at = [&](double time) { return std::int64_t(std::floor(time * per_point_)); };
    out.first = sample_at(first);
    const std::int64_t end = sample_at(last) + 1;
    const std::int64_t from = std::clamp(kept_.first, out.first, end);
    const std::int64_t to =
        std::clamp(std::min(sample_at(std::min(last, limit)) + 1, kept_.end()), from, end);
    out.samples.assign(from - out.first, 0);
    if (from < to)
        out.samples.insert(out.samples.end(), kept_.samples.begin() + (from - kept_.first),
                           kept_.samples.begin() + (to - kept_.first));
    out.samples.resize(end - out.first);
    shift_frequency(out.samples, out.first, -frequency / per_point_);
}

PulseFilter::PulseFilter(const Baseband& baseband, double rolloff, double width)
    : baseband_(baseband), reach_(pulse_reach(rolloff) / width),
      filter_([&, scale = width / baseband.samples_per_point()](
                  double at) { return scale * root_raised_cosine(at * scale, rolloff); },
              reach_ * baseband.samples_per_point(),
              // A timing error of 1/256 of a point is 45 dB down.
              bit_width(static_cast<std::uint64_t>(127 * width / baseband.samples_per_point())))
{
}

void PulseFilter::tune(double first, double last, double limit, double frequency)
{
    const double margin = double(filter_.reach() + 2) / baseband_.samples_per_point();
    baseband_.cut(first - margin, last + margin, limit, frequency, excerpt_);
}

void PulseFilter::sample(const std::vector<double>& times, Points& out)
{
    filter_.run(excerpt_.samples, excerpt_.first, times, baseband_.samples_per_point(), out);
}

void PulseFilter::sample_halves(double first, std::size_t count, Points& out)
{
    count_up(first, 0.5, count, times_);
    sample(times_, out);
}

} // namespace gr::convcode
