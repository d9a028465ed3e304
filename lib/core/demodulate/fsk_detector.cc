// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/demodulate/fsk_detector.h"
#include "base/bits.h"

namespace gr::convcode {
namespace {

constexpr std::size_t window_bits = 5, waveforms = 1 << window_bits;
//! Blocks on either side over which the frequency is measured.
constexpr std::size_t frequency_reach = 8;
//! Standard errors from which an index is believed to differ from the given one.
constexpr double significant = 3.5;

double sample_offset(std::size_t sample, std::size_t per_point)
{
    return (double(sample) + 0.5) / double(per_point) - 0.5;
}

//! The steps of phase that are left where the frequency is high, and where it is low.
struct IndexError {
    std::complex<double> high, low;
    double energy = 0, turns = 0, count = 0;

    void add(Complex step, double turned)
    {
        (turned > 0 ? high : low) += step;
        energy += std::norm(step);
        turns += std::abs(turned);
        ++count;
    }

    double value() const
    {
        const double angle = std::arg(high * std::conj(low));
        const double weaker = std::min(std::norm(high), std::norm(low));
        const bool is_significant = angle * angle * 2 * weaker > significant * significant * energy;
        return is_significant ? angle / (2 * numbers::pi) / (2 * turns / count) : 0;
    }
};

} // namespace

FskDetector::FskDetector(const Baseband& baseband, const Modulation& modulation)
    : shape_(modulation.shape()), per_point_(std::lround(std::ceil(shape_.index + 1.5))),
      filter_(baseband, 0.35, std::min(double(per_point_), baseband.samples_per_point()))
{
    for (std::size_t sample = 0; sample < 3 * per_point_; ++sample)
        progress_.push_back(fsk_progress(sample_offset(sample, per_point_) - 1, shape_.bt));
}

//! The phase at each sample, for an index of 1. A bit counts by its sign, and 0 is not known.
void FskDetector::trace(const Complex* bits, std::size_t count, std::vector<double>& turns) const
{
    const auto half_turns = [&](std::size_t i) { // also for the one before the first
        return i < count && bits[i] != 0.0F ? std::copysign(0.5, bits[i].real()) : 0;
    };
    turns.clear();
    double done = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const double before = half_turns(i - 1), own = half_turns(i), next = half_turns(i + 1);
        for (std::size_t sample = 0; sample < per_point_; ++sample)
            turns.push_back(done + next * progress_[sample] + own * progress_[per_point_ + sample] +
                            before * progress_[2 * per_point_ + sample]);
        done += before;
    }
}

//! With the waveform of these bits taken off, the steps over `lag` samples show what is amiss.
void FskDetector::retune(const Points& bits, std::size_t lag, Use use, Track& phase)
{
    trace(bits.data(), bits.size(), turns_);
    rest_.resize(samples_.size());
    for (std::size_t i = 0; i < rest_.size(); ++i)
        rest_[i] = times(samples_[i], phasor(-index_ * turns_[i]));
    const std::size_t block = level_block * per_point_;
    std::vector<std::complex<double>> steps(phase.values.size());
    IndexError error;
    for (std::size_t i = 0; i + lag < rest_.size(); ++i) {
        if (use == Use::marker &&
            (bits[i / per_point_] == 0.0F || bits[(i + lag) / per_point_] == 0.0F))
            continue;
        const Complex step = times_conjugate(rest_[i + lag], rest_[i]);
        steps[i / block] += step;
        const double turned = turns_[i + lag] - turns_[i];
        if (std::abs(turned) > 0.25 * double(lag) / double(per_point_))
            error.add(step, turned);
    }
    index_ += error.value();

    sum_neighbours(steps, use == Use::marker ? steps.size() : frequency_reach);
    Track more{block, {}};
    double sum = 0;
    for (const std::complex<double> step : steps) {
        const double per_block = turns_of(Complex(step)) * double(block) / double(lag);
        more.values.push_back(sum + per_block / 2);
        sum += per_block;
    }
    more.unwind(samples_);
    phase.add(more);
}

void FskDetector::compare_waveforms(Points& soft)
{
    const std::size_t length = window_bits * per_point_;
    std::vector<std::array<float, waveforms>> re(length), im(length);
    for (std::size_t word = 0; word < waveforms; ++word) {
        Complex bits[window_bits];
        for (std::size_t i = 0; i < window_bits; ++i) // the middle bit is the word's highest
            bits[(i + window_bits / 2 + 1) % window_bits] = word >> i & 1 ? 1 : -1;
        trace(bits, window_bits, turns_);
        for (std::size_t i = 0; i < length; ++i) {
            const Complex value = phasor(-index_ * turns_[i]);
            re[i][word] = value.real();
            im[i][word] = value.imag();
        }
    }
    rest_.assign(window_bits / 2 * per_point_, 0);
    rest_.insert(rest_.end(), samples_.begin(), samples_.end());
    rest_.resize(samples_.size() + length);
    soft.resize(samples_.size() / per_point_);
    for (std::size_t bit = 0; bit < soft.size(); ++bit) {
        float sum_re[waveforms] = {}, sum_im[waveforms] = {}, best[2] = {};
        for (std::size_t i = 0; i < length; ++i) {
            const Complex sample = rest_[bit * per_point_ + i];
            for (std::size_t word = 0; word < waveforms; ++word) {
                sum_re[word] += sample.real() * re[i][word] - sample.imag() * im[i][word];
                sum_im[word] += sample.real() * im[i][word] + sample.imag() * re[i][word];
            }
        }
        for (std::size_t word = 0; word < waveforms; ++word) {
            float& of_bit = best[word / (waveforms / 2)];
            of_bit = std::max(of_bit, sum_re[word] * sum_re[word] + sum_im[word] * sum_im[word]);
        }
        soft[bit] = std::sqrt(best[1]) - std::sqrt(best[0]);
    }
}

void FskDetector::detect(const Stretch& stretch, Demodulated& out)
{
    times_.clear();
    for (const double time : out.times)
        for (std::size_t sample = 0; sample < per_point_; ++sample)
            times_.push_back(time + sample_offset(sample, per_point_));
    filter_.tune(stretch.time - stretch.slack(),
                 stretch.time + double(stretch.size()) + stretch.slack(), stretch.limit,
                 stretch.frequency);
    filter_.sample(times_, samples_);
    levels_.even_out(samples_);

    index_ = shape_.index;
    out.frequency = stretch.frequency;
    const std::size_t blocks = std::max<std::size_t>(2, ceil_div(stretch.size(), level_block));
    out.phase = {level_block, std::vector<double>(blocks)};
    if (stretch.is_located) {
        retune(stretch.known, 1, Use::marker, out.phase);
        retune(stretch.known, per_point_, Use::marker, out.phase);
    } else if (3 * index_ <= double(per_point_)) { // else the steps of ones and zeros cancel
        retune(Points(stretch.size()), 1, Use::no_bits, out.phase);
    }
    compare_waveforms(out.points);
    retune(out.points, per_point_, Use::decisions, out.phase);
    compare_waveforms(out.points);

    // An LLR is twice the signal's size over the noise's variance, times the difference in fit.
    const double snr = snr_from_moments(samples_, 1, false);
    double size = 1e-30;
    for (const Complex soft : out.points)
        size += std::abs(soft.real()) / double(stretch.size());
    for (Complex& soft : out.points)
        soft /= float(size);
    out.gains.assign(stretch.size(), float(std::sqrt(size * std::sqrt(snr * (1 + snr)) / 2)));
    out.snr = snr * double(per_point_);
}

} // namespace gr::convcode
