// SPDX-License-Identifier: GPL-3.0-or-later
// The tones give the timing. Audio is then two levels around a centre; IQ goes to the detector.
#include "base/bits.h"
#include "core/demodulate/equaliser.h"
#include "core/demodulate/fsk_detector.h"
#include "core/demodulate/timing.h"
#include "core/demodulate/tones.h"

namespace gr::convcode {
namespace {

//! Takes off the mean of the blocks within `reach`. The loud noise around a burst counts little.
void take_off_mean(Points& values, std::size_t reach)
{
    const std::size_t blocks = ceil_div(values.size(), level_block);
    std::vector<double> sums(blocks), squares(blocks), weights(blocks), variances(blocks);
    for (std::size_t i = 0; i < values.size(); ++i) {
        sums[i / level_block] += values[i].real();
        squares[i / level_block] += std::norm(values[i]);
        weights[i / level_block] += values[i] != 0.0F;
    }
    for (std::size_t i = 0; i < blocks; ++i) {
        const double count = std::max(1.0, weights[i]);
        variances[i] = (squares[i] - sums[i] * sums[i] / count) / count;
    }
    // A block may be quiet only because its bits are all alike.
    std::vector<double> sorted = variances;
    std::sort(sorted.begin(), sorted.end());
    const double least = std::max({sorted[blocks / 4], 1e-3 * sorted.back(), 1e-60});
    for (std::size_t i = 0; i < blocks; ++i) {
        sums[i] /= std::max(variances[i], least);
        weights[i] /= std::max(variances[i], least);
    }
    sum_neighbours(sums, reach);
    sum_neighbours(weights, reach);
    for (std::size_t i = 0; i < values.size(); ++i)
        if (values[i] != 0.0F)
            values[i] -= static_cast<float>(sums[i / level_block] / weights[i / level_block]);
}

//! Takes off the middle between the levels of the known ones and zeros.
void take_off_middle(Points& values, const Training& training)
{
    float sums[2] = {}, counts[2] = {};
    for (std::size_t i = 0; i < training.known.size(); ++i)
        if (const float bit = training.known[i].real(); bit != 0) {
            sums[bit > 0] += values[training.first + i].real();
            ++counts[bit > 0];
        }
    if (counts[0] > 0 && counts[1] > 0)
        for (Complex& value : values)
            value -= (sums[0] / counts[0] + sums[1] / counts[1]) / 2;
}

class FskDemodulator : public Demodulator {
public:
    FskDemodulator(const Baseband& baseband, const Modulation& modulation, bool audio)
        : tones_(baseband, modulation, audio)
    {
        if (!audio)
            detector_.emplace(baseband, modulation);
    }

    double reach() const override
    {
        return std::max(tones_.reach() + 1, detector_ ? detector_->reach() : 0);
    }

    void demodulate(const Stretch& stretch, Demodulated& out) override
    {
        tones_.tune(stretch.time - stretch.slack(),
                    stretch.time + double(stretch.size()) + stretch.slack(), stretch.limit,
                    stretch.frequency);
        tones_.sample_halves(stretch.time, 2 * stretch.size() + 1, halves_);
        take_off_mean(halves_, 2 * centre_reach);
        timing_.follow(halves_, stretch, out.times);
        detector_ ? detector_->detect(stretch, out) : read_audio(stretch, out);
    }

private:
    //! The mean of so many blocks on either side misses the centre by a noise that costs 0.02 dB.
    static constexpr std::size_t centre_reach = 8;

    void read_audio(const Stretch& stretch, Demodulated& out)
    {
        const Training training(stretch);
        tones_.sample(out.times, out.points);
        by_marker_ = out.points;
        take_off_mean(out.points, centre_reach);
        if (stretch.is_located) {
            // The mean follows a drift, but misleads where ones and zeros are not balanced.
            take_off_middle(by_marker_, training);
            if (snr_from_moments(by_marker_, 1, true) > 2 * snr_from_moments(out.points, 1, true))
                out.points.swap(by_marker_);
            if (equaliser_.learn(out.points, training))
                equaliser_.run(out.points);
            for (Complex& point : out.points)
                point.imag(0);
        }
        levels_.even_out(out.points);
        out.snr = snr_from_moments(out.points, 1, true);
        levels_.weigh(out);
        // Real noise does the harm of complex noise of twice its variance.
        out.snr /= 2;
        for (float& gain : out.gains)
            gain /= std::sqrt(2.0F);
    }

    Tones tones_;
    std::optional<FskDetector> detector_;
    Timing timing_;
    Equaliser equaliser_;
    Levels levels_;
    Points halves_, by_marker_;
};

} // namespace

std::unique_ptr<Demodulator> make_fsk_demodulator(const Baseband& baseband,
                                                  const Modulation& modulation, bool audio)
{
    return std::make_unique<FskDemodulator>(baseband, modulation, audio);
}

} // namespace gr::convcode
