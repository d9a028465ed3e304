// SPDX-License-Identifier: GPL-3.0-or-later
// Points go through a filter that is read at the times of the samples.
#include "base/errors.h"
#include "core/coder/options.h"
#include "core/modulation/pulses.h"

#include <gnuradio/convcode/modulation.h>
#include <gnuradio/convcode/runtime.h>

namespace gr::convcode {
namespace {

constexpr double peak = 0.95;
constexpr int precision = 10;
//! Points: over which FSK ramps up or down, and beyond which its pulse has ended.
constexpr int fsk_ramp = 4, fsk_reach = 3;
//! Points by which a receiver's filters lag, beyond the pulse that ends a burst.
constexpr double receiver_lag = 16;

} // namespace

class Modulator::Impl {
public:
    Impl(const Modulation& modulation, const Sampling& sampling)
        : modulation_(modulation), sampling_(sampling), points_(modulation.points()),
          per_point_(modulation.keying() == Keying::oqpsk ? 2 : 1),
          per_sample_(per_point_ * modulation.symbol_rate() / sampling.sample_rate),
          filter_(make_filter()), gain_(is_fsk() ? peak : peak / highest_peak())
    {
    }

    void push(const std::uint8_t* bits, std::size_t count, Samples& out)
    {
        constexpr std::size_t piece = 4096;
        if (burst_.inputs.empty() && count > 0)
            start_burst();
        for (std::size_t i = 0; i < count; ++i) {
            add_bit(bits[i] & 1);
            if (i % piece == piece - 1 || i == count - 1)
                emit(out);
        }
    }

    void finish(Samples& out)
    {
        if (burst_.inputs.empty())
            return;
        while (burst_.label != 1)
            add_bit(0);
        for (int step = fsk_ramp - 1; is_fsk() && step > 0; --step)
            add_ramp(step);
        // A receiver waits for as long as the slowest clock would take for the frame.
        const double silence = receiver_lag * per_point_ + rate_tolerance * double(burst_.end());
        burst_.inputs.resize(burst_.inputs.size() + 2 * filter_.reach() + std::size_t(silence));
        emit(out);
        burst_ = {};
    }

    double power() const
    {
        const double of_envelope = gain_ * gain_;
        return sampling_.audio && !is_fsk() ? of_envelope / 2 : of_envelope;
    }

private:
    //! All that a new burst forgets.
    struct Burst {
        Points inputs; //!< of the filter; for FSK the frequency, and as imaginary part the level
        std::int64_t first = 0, samples = 0;
        std::size_t label = 1; //!< the bits of the next point so far, after a 1
        Complex last_point = -1;
        double phase = 0;

        std::int64_t end() const { return first + std::int64_t(inputs.size()); }
    };

    bool is_fsk() const { return modulation_.keying() == Keying::fsk; }

    Filter make_filter() const
    {
        const Modulation::Shape shape = modulation_.shape();
        if (!is_fsk())
            return {[&](double at) { return root_raised_cosine(at / per_point_, shape.rolloff); },
                    pulse_reach(shape.rolloff) * per_point_, precision};
        // The mean frequency during a sample, so that the phase is exact at any sample rate.
        const auto frequency = [&](double at) {
            return (fsk_progress(per_sample_ / 2 - at, shape.bt) -
                    fsk_progress(-per_sample_ / 2 - at, shape.bt)) /
                   per_sample_;
        };
        return {frequency, fsk_reach, precision};
    }

    double highest_peak() const
    {
        float largest = 0;
        for (const Complex point : points_)
            largest = std::max(largest, magnitude(point));
        // Each rail of OQPSK meets every other tap, and both may have their peak at once.
        const double rolloff = modulation_.shape().rolloff;
        const Filter of_rail([&](double at) { return root_raised_cosine(at, rolloff); },
                             pulse_reach(rolloff), precision);
        return largest * of_rail.peak_gain();
    }

    void start_burst()
    {
        burst_.first = -filter_.reach();
        burst_.inputs.resize(2 * filter_.reach());
        for (int step = 1; is_fsk() && step < fsk_ramp; ++step)
            add_ramp(step);
        if (modulation_.keying() == Keying::dbpsk)
            burst_.inputs.push_back(burst_.last_point);
    }

    void add_ramp(int step)
    {
        const double level = (1 - std::cos(numbers::pi * step / fsk_ramp)) / 2;
        burst_.inputs.emplace_back(0, static_cast<float>(level));
    }

    void add_bit(int bit)
    {
        burst_.label = burst_.label << 1 | bit;
        if (burst_.label < points_.size())
            return;
        const Complex point = points_[burst_.label - points_.size()];
        burst_.label = 1;
        switch (modulation_.keying()) {
        case Keying::dbpsk:
            burst_.inputs.push_back(burst_.last_point *= -point.real());
            break;
        case Keying::oqpsk:
            burst_.inputs.insert(burst_.inputs.end(), {{point.real(), 0}, {0, point.imag()}});
            break;
        case Keying::fsk:
            burst_.inputs.emplace_back(point.real(), 1);
            break;
        default:
            burst_.inputs.push_back(point);
        }
    }

    void emit(Samples& out)
    {
        InterruptScope::poll();
        const double ready = double(burst_.end() - filter_.reach() - 1) / per_sample_;
        const auto count = std::max<std::int64_t>(0, std::int64_t(ready) - burst_.samples);
        count_up(double(burst_.samples), 1, count, times_);
        filter_.run(burst_.inputs, burst_.first, times_, per_sample_, shaped_);
        for (Complex& sample : shaped_)
            sample = float(gain_) * (is_fsk() && !sampling_.audio ? tone(sample) : sample);
        shift_frequency(shaped_, burst_.samples, sampling_.carrier / sampling_.sample_rate);
        if (sampling_.audio)
            for (Complex& sample : shaped_)
                sample.imag(0);
        out.insert(out.end(), shaped_.begin(), shaped_.end());
        burst_.samples += count;

        const auto used = std::int64_t(double(burst_.samples) * per_sample_) - filter_.reach();
        burst_.inputs.erase(burst_.inputs.begin(), burst_.inputs.begin() + (used - burst_.first));
        burst_.first = used;
    }

    Complex tone(Complex frequency_and_level)
    {
        const double step = modulation_.shape().index / 2 * per_sample_;
        burst_.phase = wrapped(burst_.phase + step * frequency_and_level.real());
        return frequency_and_level.imag() * phasor(burst_.phase);
    }

    const Modulation modulation_;
    const Sampling sampling_;
    const Points points_;
    const double per_point_, per_sample_; //!< inputs of the filter
    Filter filter_;
    const double gain_;
    Burst burst_;
    std::vector<double> times_;
    Points shaped_;
};

Modulator::Modulator(const Modulation& modulation, const Sampling& sampling)
{
    check_runtime();
    sampling.check(modulation);
    const double edge = modulation.bandwidth() / 2, highest = sampling.sample_rate / 2 - edge;
    if (sampling.audio && modulation.keying() != Keying::fsk &&
        (sampling.carrier < edge || sampling.carrier > highest))
        refuse("carrier is ", sampling.carrier, "; audio holds this signal only between ", edge,
               " and ", highest, " Hz");
    impl_ = std::make_unique<Impl>(modulation, sampling);
}

Modulator::~Modulator() = default;

void Modulator::push(const std::uint8_t* bits, std::size_t count, Samples& out)
{
    impl_->push(bits, count, out);
}

void Modulator::finish(Samples& out) { impl_->finish(out); }

double Modulator::power() const { return impl_->power(); }

} // namespace gr::convcode
