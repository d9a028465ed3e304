// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/demodulate/survey.h"
#include "base/bits.h"
#include "base/errors.h"
#include "core/demodulate/baseband.h"
#include "core/demodulate/levels.h"

#include <numeric>

namespace gr::convcode {
namespace {

//! Of so many blocks in a row, only the loudest is looked at. That finds bursts, and is quick.
constexpr std::size_t blocks_in_turn = 8;
//! Bins: in a symbol rate, at least, and on either side of one with which it is smoothed.
constexpr double bins_per_rate = 48;
constexpr std::size_t smoothing = 2;
//! Standard deviations by which a signal stands above the noise.
constexpr double stands_out = 10;
//! The ratio to within which a width shows a symbol rate.
constexpr double same_rate = 1.2;
//! Points without a frame after which a live receiver says what it sees.
constexpr double patience = 1e5;

std::string hertz(double value) // to three digits
{
    const double unit =
        std::pow(10, std::max(0.0, std::floor(std::log10(std::abs(value) + 1)) - 2));
    return text(std::llround(std::round(value / unit) * unit), " Hz");
}

} // namespace

Survey::Survey(const Modulation& modulation, const Sampling& sampling, double max_offset)
    : modulation_(modulation), sampling_(sampling), max_offset_(max_offset),
      size_(std::size_t{1} << std::min(16,
                                       bit_width(std::llround(bins_per_rate * sampling.sample_rate /
                                                              modulation.symbol_rate())))),
      powers_(size_)
{
}

void Survey::take(const void* items, std::size_t count)
{
    for (const auto* in = static_cast<const float*>(items); count > 0;) {
        const std::size_t some = std::min(count, size_ - block_.size());
        append_samples(in, some, sampling_.audio, block_);
        in += sampling_.audio ? some : 2 * some;
        count -= some;
        if (block_.size() < size_)
            return;
        const float energy = energy_of(block_.data(), size_);
        if (energy > most_energy_) {
            most_energy_ = energy;
            loudest_.swap(block_);
        }
        block_.clear();
        if (++blocks_ % blocks_in_turn == 0 && most_energy_ > 0)
            add_loudest();
    }
}

void Survey::add_loudest()
{
    const Complex spike =
        std::accumulate(loudest_.begin(), loudest_.end(), Complex()) / float(size_);
    const std::uint64_t step = binary_angle(1 / double(size_));
    for (std::size_t i = 0; i < size_; ++i) // in a Hann window
        loudest_[i] = (loudest_[i] - spike) * (1 - Circle::get().at(i * step).real());
    spectrum_.measure(loudest_.data(), size_, 1);
    for (std::size_t bin = 0; bin < size_; ++bin)
        powers_[bin] += spectrum_[std::int64_t(bin + size_ / 2)];
    ++spectra_;
    most_energy_ = 0;
}

std::optional<Survey::Signal> Survey::strongest() const
{
    std::vector<double> smooth = powers_;
    sum_neighbours(smooth, smoothing);
    smooth.erase(smooth.begin(), smooth.begin() + std::ptrdiff_t(sampling_.audio ? size_ / 2 : 0));
    std::vector<double> sorted = smooth;
    std::sort(sorted.begin(), sorted.end());
    const double noise = std::max(sorted[sorted.size() / 5], 1e-6 * sorted.back());
    const std::size_t top = std::max_element(smooth.begin(), smooth.end()) - smooth.begin();
    const double scatter = 1 / std::sqrt(double(smoothing * spectra_));
    if (!(smooth[top] > noise * std::exp(stands_out * scatter / 2) * (1 + scatter)))
        return {};

    // The width is that at half the height, and the height is the mean over that width.
    std::size_t first = top, last = top;
    double height = (smooth[top] - noise) / 2;
    for (int round = 0; round < 3; ++round) {
        const auto is_inside = [&](std::size_t bin) {
            return bin < smooth.size() && smooth[bin] - noise > height / 2;
        };
        for (first = top; is_inside(first - 1) || is_inside(first - 1 - smoothing); --first)
            if (first == 0)
                break;
        for (last = top; is_inside(last + 1) || is_inside(last + 1 + smoothing);)
            ++last;
        height =
            std::accumulate(&smooth[first], &smooth[last] + 1, 0.0) / double(last + 1 - first) -
            noise;
    }
    const double per_bin = sampling_.sample_rate / double(size_);
    const double middle = double(first + last) / 2 - (sampling_.audio ? 0 : double(size_) / 2);
    return Signal{middle * per_bin, double(last + 1 - first) * per_bin, height / noise};
}

std::string Survey::describe(const Signal& signal) const
{
    const double rate = modulation_.symbol_rate(), offset = signal.centre - sampling_.carrier;
    if (signal.width <= double(2 * smoothing + 3) * sampling_.sample_rate / double(size_))
        return text("The strongest signal is a bare tone, at ", hertz(signal.centre));
    const std::string seen = text("The strongest signal lies at ", hertz(signal.centre),
                                  ", and is ", hertz(signal.width), " wide");
    const bool is_pulsed = modulation_.keying() != Keying::fsk;
    std::string causes;
    if (std::abs(offset) > max_offset_ + rate / bins_per_rate)
        causes += text(". It is beyond max_offset, which is ", hertz(max_offset_),
                       "; raise that, or set carrier");
    if (is_pulsed && std::max(signal.width / rate, rate / signal.width) > same_rate)
        causes += text(". It should be about as wide as the symbol rate, ", hertz(rate),
                       "; check symbol_rate and sample_rate");
    if (!causes.empty())
        return seen + causes;
    return text(seen, ", which fits. Check the modulation and the format",
                is_pulsed ? ", and that the symbol rate is right to 0.3%" : ", and the symbol rate",
                signal.height < 2 ? "; it may also be too weak" : "");
}

std::string Survey::finding(bool has_ended) const
{
    const double points =
        double(blocks_ * size_) * modulation_.symbol_rate() / sampling_.sample_rate;
    if (!has_ended && (points < patience || spectra_ == 0))
        return "";
    if (spectra_ == 0)
        return blocks_ < blocks_in_turn ? "The input is very short" : "The input is all zeros";
    if (sampling_.audio && modulation_.keying() == Keying::fsk)
        return has_ended ? "Check the format and the symbol rate, and that the audio is that of an "
                           "FM receiver"
                         : "";
    const std::optional<Signal> signal = strongest();
    return signal ? describe(*signal) : has_ended ? "No signal stands out from the noise" : "";
}

} // namespace gr::convcode
