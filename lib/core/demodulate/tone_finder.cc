// SPDX-License-Identifier: GPL-3.0-or-later
// Finds markers of FSK. The tones at every other half point are soft symbols, of either timing, so
// the finder for those serves here too.
#include "core/demodulate/equaliser.h"
#include "core/demodulate/marker_finder.h"
#include "core/demodulate/tones.h"
#include "core/frames/symbols/finder.h"
#include "kernels/correlate.h"

namespace gr::convcode {
namespace {

class ToneFinder : public MarkerFinder {
public:
    ToneFinder(const SoughtFormat& format, const std::vector<Marker>& markers, const Front& front)
        : markers_(markers), tones_(front.baseband, front.modulation, front.sampling.audio),
          finder_(make_pattern_finder(format, Pairing::none, front.options.effort))
    {
    }

    double reach() const override
    {
        return tones_.reach() + 2 + double(finder_->reach()) - double(markers_[0].end());
    }
    double luck() const override { return 1; }

    void search(std::int64_t first, std::int64_t last, double frequency,
                std::vector<Match>& found) override
    {
        constexpr std::int64_t history = kernels::tame_history + rail_margin;
        symbols_.resize(history + last - first + 1 + finder_->reach());
        const auto start = static_cast<double>(first - history);
        tones_.tune(start, start + double(symbols_.size()), HUGE_VAL, frequency);
        tones_.sample_halves(start, 2 * symbols_.size(), halves_);
        for (int half = 0; half < 2; ++half) {
            for (std::size_t i = 0; i < symbols_.size(); ++i)
                symbols_[i] = halves_[2 * i + half].real();
            Tape tape(0);
            tape.append(ItemType::float32, symbols_.data(), symbols_.size());
            sightings_.clear();
            finder_->search(tape, history, history + last - first + 1, sightings_);
            for (const Sighting& each : sightings_)
                found.push_back({&marker_of(each),
                                 {start + double(each.start) + half / 2.0, frequency},
                                 each.rarity});
        }
    }

    Match locate(const Marker& marker, const Tuning& near, double limit) override
    {
        constexpr int tried = 5;
        tones_.tune(near.time - 1, near.time + double(marker.end() + 1), limit, near.frequency);
        tones_.sample_halves(near.time - 1, 2 * marker.end() + tried, halves_);
        double scores[tried];
        for (int half = 0; half < tried; ++half)
            scores[half] = correlation(marker, &halves_[2 * marker.first + half]);
        const double* best = std::max_element(scores + 1, scores + tried - 1);
        Tuning tuning = near;
        tuning.time += (double(best - scores) + Summit(best[-1], *best, best[1]).offset) / 2 - 1;
        // A real value has half the freedom of a complex one.
        return {&marker, tuning, rarity_of_match(*best * std::abs(*best), marker.count / 2)};
    }

private:
    const Marker& marker_of(const Sighting& sighting) const
    {
        return *std::find_if(markers_.begin(), markers_.end(), [&](const Marker& marker) {
            return marker.phase == sighting.phase &&
                   marker.inverted == (sighting.rails.signs[0] < 0);
        });
    }

    static double correlation(const Marker& marker, const Complex* halves)
    {
        double bits = 0, values = 0, products = 0, squares = 0;
        for (std::size_t i = 0; i < marker.points.size(); ++i)
            if (const double bit = marker.points[i].real(), value = halves[2 * i].real();
                bit != 0) {
                bits += bit;
                values += value;
                products += bit * value;
                squares += value * value;
            }
        const double count = marker.count;
        const double spreads = (count * squares - values * values) * (count * count - bits * bits);
        return spreads > 0 ? (count * products - bits * values) / std::sqrt(spreads) : 0;
    }

    const std::vector<Marker>& markers_;
    Tones tones_;
    std::unique_ptr<Finder> finder_;
    Points halves_;
    std::vector<float> symbols_;
    std::vector<Sighting> sightings_;
};

} // namespace

std::unique_ptr<MarkerFinder>
make_tone_finder(const SoughtFormat& format, const std::vector<Marker>& markers, const Front& front)
{
    return std::make_unique<ToneFinder>(format, markers, front);
}

} // namespace gr::convcode
