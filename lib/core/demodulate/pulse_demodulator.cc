// SPDX-License-Identifier: GPL-3.0-or-later
// Timing, then echoes, then the carrier. OQPSK shows its timing and carrier together.
#include "core/demodulate/carrier.h"
#include "core/demodulate/equaliser.h"
#include "core/demodulate/timing.h"
#include "core/modulation/mapping.h"

namespace gr::convcode {
namespace {

//! Moments need this many times as many points as a marker, to give as good an SNR.
constexpr std::size_t blind_points = 12;

class PulseDemodulator : public Demodulator {
public:
    PulseDemodulator(const Baseband& baseband, const Modulation& modulation)
        : is_offset_(modulation.keying() == Keying::oqpsk),
          symmetry_(Mapping(modulation).symmetry()), kurtosis_(Mapping(modulation).kurtosis()),
          filter_(baseband, modulation.shape().rolloff), carrier_(modulation.points(), symmetry_)
    {
    }

    double reach() const override { return filter_.reach() + 1; }

    void demodulate(const Stretch& stretch, Demodulated& out) override
    {
        const Training training(stretch);
        filter_.tune(stretch.time - stretch.slack(),
                     stretch.time + double(stretch.size()) + stretch.slack(), stretch.limit,
                     stretch.frequency);
        out.frequency = stretch.frequency;
        is_offset_ ? read_offset(stretch, training, out) : read_in_step(stretch, training, out);
        levels_.weigh(out);
    }

private:
    Points& halves_of(const Stretch& stretch)
    {
        filter_.sample_halves(stretch.time, 2 * stretch.size() + 1, halves_);
        return halves_;
    }

    void read_in_step(const Stretch& stretch, const Training& training, Demodulated& out)
    {
        if (stretch.clock == Clock::nominal)
            count_up(stretch.time, 1, stretch.size(), out.times);
        else
            timing_.follow(halves_of(stretch), stretch, out.times);
        filter_.sample(out.times, out.points);
        levels_.even_out(out.points);
        const bool retunes = stretch.is_located && !stretch.is_tuned;
        if (retunes)
            out.frequency += retune(training, out.points);
        if (stretch.is_located && equaliser_.learn(out.points, training)) {
            equaliser_.run(out.points);
            Levels().even_out(out.points);
        }
        out.snr = snr_of(stretch, training, out.points);
        const double spread =
            retunes ? frequency_error(out.snr, training.count, double(training.known.size()))
                    : stretch.spread;
        out.phase = carrier_.follow(out.points, stretch, out.snr, spread);
        out.phase.unwind(out.points);
        rotate(out.points, ambiguity(training, out.points));
    }

    void read_offset(const Stretch& stretch, const Training& training, Demodulated& out)
    {
        out.phase = timing_.follow_offset(halves_of(stretch), stretch, out.times);
        late_times_ = out.times;
        for (double& time : late_times_)
            time += 0.5;
        filter_.sample(out.times, out.points);
        filter_.sample(late_times_, late_);
        out.phase.unwind(out.points);
        out.phase.unwind(late_);
        const double turns = ambiguity(training, out.points);
        rotate(out.points, turns);
        rotate(late_, turns - out.phase.slope(0, double(stretch.size())) / 2);
        if (stretch.is_located && equaliser_.learn(out.points, training)) {
            equaliser_.run(out.points);
            equaliser_.run(late_);
        }
        for (std::size_t i = 0; i < late_.size(); ++i)
            out.points[i].imag(late_[i].imag());
        levels_.even_out(out.points);
        out.snr = snr_of(stretch, training, out.points);
    }

    double snr_of(const Stretch& stretch, const Training& training, const Points& points)
    {
        if (!stretch.is_located) // a burst may fill only a part of it
            return snr_from_moments(levels_.loudest(points), kurtosis_, false);
        const bool are_moments_better =
            kurtosis_ < 1.01 && stretch.size() >= blind_points * training.known.size();
        return are_moments_better || is_offset_
                   ? snr_from_moments(points, kurtosis_, false)
                   : snr_against(&points[training.first], training.known.data(),
                                 training.known.size());
    }

    //! Takes off the frequency that the known points show, now that they are on time, and gives it.
    double retune(const Training& training, Points& points)
    {
        products_.resize(training.known.size());
        for (std::size_t i = 0; i < products_.size(); ++i)
            products_[i] = times_conjugate(points[training.first + i], training.known[i]);
        spectrum_.measure(products_.data(), products_.size(), 4);
        const double frequency = spectrum_.peak(nearby_frequency).frequency;
        shift_frequency(points, 0, -frequency);
        return frequency;
    }

    //! Of the rotations that look alike, the one that brings the points nearest to the known ones.
    double ambiguity(const Training& training, const Points& points) const
    {
        return -std::round(symmetry_ * turns_of(training.correlate(points))) / symmetry_;
    }

    static void rotate(Points& points, double turns)
    {
        if (turns != 0)
            turn(points.data(), points.size(), binary_angle(turns), 0);
    }

    const bool is_offset_;
    const int symmetry_;
    const double kurtosis_;
    PulseFilter filter_;
    Timing timing_;
    Levels levels_;
    Equaliser equaliser_;
    Carrier carrier_;
    Spectrum spectrum_;
    Points halves_, late_, products_;
    std::vector<double> late_times_;
};

} // namespace

std::unique_ptr<Demodulator> make_pulse_demodulator(const Baseband& baseband,
                                                    const Modulation& modulation)
{
    return std::make_unique<PulseDemodulator>(baseband, modulation);
}

} // namespace gr::convcode
