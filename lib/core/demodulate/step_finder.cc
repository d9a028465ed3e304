// SPDX-License-Identifier: GPL-3.0-or-later
// Finds markers of PSK and QAM, in two stages.
//
// The first compares steps of phase (kernels/phase_steps.h) at every half point. It is quick, and
// passes one place in two hundred. The second takes the marker off the points at those places, and
// looks for the tone that is then left, which is as sensitive as a search can be. A marker is
// reported if noise would match that well so seldom that trying all such places costs little.
#include "base/bits.h"
#include "core/demodulate/equaliser.h"
#include "core/demodulate/marker_finder.h"
#include "core/frames/budget.h"
#include "core/frames/symbols/finder.h"
#include "kernels/phase_steps.h"

#include <numeric>

namespace gr::convcode {
namespace {

constexpr std::size_t most_lags = 4;
//! By the number of lags: the score that noise passes once in 200 tries. Its mean is that number.
constexpr double first_threshold[most_lags + 1] = {0, 5.3, 7.4, 9.3, 11};
//! A marker's mean score is this many times the one that all but one in a thousand reach.
constexpr double clear_score = 3.5;

kernels::StepPattern steps_of(const Marker& marker, std::size_t lag)
{
    kernels::StepPattern pattern;
    for (std::size_t i = 0; i + lag < marker.points.size(); ++i) {
        const Complex step = times_conjugate(marker.points[i + lag], marker.points[i]);
        const bool is_real = std::abs(step.real()) > std::abs(step.imag());
        kernels::Taps& taps = is_real ? pattern.real : pattern.imaginary;
        if (step != 0.0F)
            ((is_real ? step.real() : step.imag()) > 0 ? taps.ones : taps.zeros)
                .push_back(2 * (marker.first + i));
    }
    return pattern;
}

//! The score for each lag, on a signal that is 1 dB below the cutoff rate and sampled off its time.
double weakest_score(const FrameLayout& layout, const Marker& marker, int bits_per_point)
{
    const double snr = 0.8 * bits_per_point * snr_at_cutoff(layout),
                 of_step = 0.85 * snr / (1 + snr);
    return (1 + of_step * of_step * marker.count) / clear_score;
}

std::size_t lags_for(double weakest)
{
    std::size_t lags = 1;
    while (lags < most_lags && double(lags) * weakest < first_threshold[lags])
        ++lags;
    return lags;
}

//! Gives `end` if there is none. Counting a group is quicker than looking at each of its values.
std::size_t next_above(const float* scores, std::size_t first, std::size_t end, float threshold)
{
    constexpr int group = 32;
    for (; first + group <= end; first += group) {
        int above = 0;
        for (int i = 0; i < group; ++i)
            above += scores[first + i] > threshold;
        if (above > 0)
            break;
    }
    while (first < end && scores[first] <= threshold)
        ++first;
    return first;
}

class StepFinder : public MarkerFinder {
public:
    StepFinder(const SoughtFormat& format, const std::vector<Marker>& markers, const Front& front,
               double range, int channels)
        : filter_(front.baseband, front.modulation.shape().rolloff), range_(range),
          bits_per_point_(front.mapping.bits_per_point())
    {
        const double weakest = weakest_score(format.layout(), markers[0], bits_per_point_);
        lags_ = lags_for(weakest);
        const double per_lag = std::max(weakest, first_threshold[lags_] / double(lags_));
        double tries = 0;
        for (const Marker& marker : markers) {
            Pattern pattern{&marker, {}, 0};
            for (std::size_t lag = 1; lag <= lags_; ++lag) {
                const kernels::StepPattern& steps =
                    pattern.steps.emplace_back(steps_of(marker, lag));
                pattern.threshold += float(steps.real.size() + steps.imaginary.size());
            }
            pattern.threshold *= float(per_lag * full_step * full_step);
            patterns_.push_back(std::move(pattern));
            span_ = std::max(span_, marker.end());
            tries += 2 * images() * (1 + 3 * range * double(marker.points.size()));
        }
        luck_ = std::log2(tries * channels);
        const double work = budget::least_for_noise * std::max(1.0, front.options.effort);
        const double points = double(format.layout().shortest.symbols) / bits_per_point_;
        const double price =
            budget::price_of_sighting(format.layout()) + budget::per_demodulated_point * points;
        least_rarity_ = luck_ + std::log2(price / (work * bits_per_point_));
    }

    double reach() const override { return filter_.reach() + 2; }
    double luck() const override { return luck_; }

    void search(std::int64_t first, std::int64_t last, double frequency,
                std::vector<Match>& found) override
    {
        // A place counts if it beats those on either side, so those are scored too.
        const std::size_t places = 2 * (last - first) + 3;
        const std::size_t scored = round_up(places, kernels::correlation_block);
        const double start = double(first) - 0.5;
        filter_.tune(start, double(last + span_ + 1), HUGE_VAL, frequency);
        filter_.sample_halves(start, places + 2 * span_, halves_);
        score(scored);
        for (std::size_t row = 0; row < 2 * patterns_.size(); row += 3 - images()) {
            const Pattern& pattern = patterns_[row / 2];
            const float* scores = &scores_[row * scored];
            for (std::size_t i = 1;
                 (i = next_above(scores, i, places - 1, pattern.threshold)) < places - 1; ++i) {
                if (scores[i] < scores[i - 1] || scores[i] <= scores[i + 1])
                    continue;
                const Tuning tuning{start + double(i) / 2, frequency, 0, row % 2 == 1};
                const Match match =
                    measure(*pattern.marker, &halves_[i], tuning, range_, least_rarity_);
                if (match.rarity >= least_rarity_)
                    found.push_back(among_data(match));
            }
        }
    }

    Match locate(const Marker& marker, const Tuning& near, double limit) override
    {
        const double start = near.time - 1;
        filter_.tune(start, near.time + double(marker.end() + 1), limit, near.frequency);
        filter_.sample_halves(start, 2 * marker.end() + 3, halves_);
        Match best{&marker, near};
        for (const int half : {2, 1, 3}) {
            Tuning tuning = near;
            tuning.time = start + half / 2.0;
            const Match match = measure(marker, &halves_[half], tuning, nearby_frequency, 0);
            if (std::abs(match.tuning.time - tuning.time) < 0.35 && match.rarity > best.rarity)
                best = match;
            if (best.rarity > least_rarity_)
                break;
        }
        return best;
    }

private:
    //! A step's magnitude, after rounding.
    static constexpr double full_step = kernels::step_size - 2;

    struct Pattern {
        const Marker* marker;
        std::vector<kernels::StepPattern> steps; //!< for each lag
        float threshold;
    };

    //! A mirror image of BPSK is BPSK.
    int images() const { return bits_per_point_ == 1 ? 1 : 2; }

    //! Other data matches a short marker far more often than noise does.
    Match among_data(Match match) const
    {
        const double bits = match.marker->count * bits_per_point_;
        match.rarity = std::min(match.rarity, rarity_of_score(std::sqrt(match.score), bits));
        return match;
    }

    //! Gives each pattern a row of upright scores, and one of mirrored scores.
    void score(std::size_t count)
    {
        const std::size_t steps = count + 2 * span_;
        re_.resize(steps + 2 * lags_);
        im_.resize(re_.size());
        steps_re_.resize(steps);
        steps_im_.resize(steps);
        kernels::directions(halves_.data(), halves_.size(), re_.data(), im_.data());
        scores_.assign(2 * patterns_.size() * count, 0);
        for (std::size_t lag = 1; lag <= lags_; ++lag) {
            kernels::phase_steps(re_.data(), im_.data(), steps, 2 * lag, steps_re_.data(),
                                 steps_im_.data());
            for (std::size_t i = 0; i < patterns_.size(); ++i)
                kernels::add_step_scores(steps_re_.data(), steps_im_.data(), count,
                                         patterns_[i].steps[lag - 1], &scores_[2 * i * count],
                                         &scores_[(2 * i + 1) * count]);
        }
    }

    //! Takes the marker off the points from `first` on, and gives the most that a tone could have.
    double strip(const Marker& marker, const Complex* first, bool mirrored)
    {
        stripped_.resize(marker.points.size());
        first += 2 * marker.first;
        for (std::size_t i = 0; i < stripped_.size(); ++i)
            stripped_[i] = marker.points[i] != 0.0F ? first[2 * i] : 0;
        const double received = energy_of(stripped_.data(), stripped_.size());
        const float sign = mirrored ? 1 : -1;
        for (std::size_t i = 0; i < stripped_.size(); ++i)
            stripped_[i] =
                times(stripped_[i], {marker.points[i].real(), sign * marker.points[i].imag()});
        return received * energy_of(marker.points.data(), marker.points.size()) + 1e-60;
    }

    //! `at` is the half point at which the frame starts. It gives up early on a weak match.
    Match measure(const Marker& marker, const Complex* at, Tuning tuning, double range,
                  double wanted)
    {
        const auto size = static_cast<double>(marker.points.size());
        double energies = strip(marker, at, tuning.mirrored);
        spectrum_.measure(stripped_.data(), stripped_.size(), 2);
        const Spectrum::Peak tone = spectrum_.peak(range + 0.5 / size);
        constexpr double gain_on_time = 1.25;
        if (rarity_of_match(gain_on_time * tone.power / energies, marker.count) < wanted)
            return {};

        double sizes[3];
        for (int half = -1; half <= 1; ++half) {
            energies = std::max(energies, strip(marker, at + half, tuning.mirrored));
            shift_frequency(stripped_, 0, -tone.frequency);
            sizes[half + 1] =
                magnitude(std::accumulate(stripped_.begin(), stripped_.end(), Complex()));
        }
        const Summit top(sizes[0], sizes[1], sizes[2]);
        const double score = std::clamp(top.height * top.height / energies, 1e-3, 0.99);
        tuning.time += top.offset / 2;
        tuning.frequency += tone.frequency;
        tuning.alignment = marker.alignment;
        return {&marker, tuning, rarity_of_match(score, marker.count),
                frequency_error(score / (1 - score), marker.count, size), score};
    }

    PulseFilter filter_;
    const double range_;
    const int bits_per_point_;
    std::size_t lags_;
    std::vector<Pattern> patterns_;
    std::size_t span_ = 0;
    double luck_, least_rarity_;

    Spectrum spectrum_;
    Points halves_, stripped_;
    std::vector<std::int16_t> re_, im_, steps_re_, steps_im_;
    std::vector<float> scores_;
};

} // namespace

std::unique_ptr<MarkerFinder> make_step_finder(const SoughtFormat& format,
                                               const std::vector<Marker>& markers,
                                               const Front& front, double range, int channels)
{
    return std::make_unique<StepFinder>(format, markers, front, range, channels);
}

} // namespace gr::convcode
