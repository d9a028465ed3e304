// SPDX-License-Identifier: GPL-3.0-or-later
// A *score* is the correlation coefficient between a pattern and the tamed values under it.
#include "base/numbers.h"
#include "core/frames/budget.h"
#include "core/frames/symbols/finder.h"
#include "kernels/correlate.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace gr::convcode {
namespace {

//! Standard deviations below its mean at which a true marker is missed: one time in a thousand.
constexpr double missed = 3.1;

double score_with(double rarity, double taps)
{
    double low = 0, high = 1;
    while (high - low > 1e-4)
        (rarity_of_score((low + high) / 2, taps) < rarity ? low : high) = (low + high) / 2;
    return high;
}

//! That nearly every marker reaches in noise of this variance, by Fisher's transformation.
double score_in_noise(double variance, double taps)
{
    return std::tanh(std::atanh(1 / std::sqrt(1 + variance)) - missed / std::sqrt(taps));
}

double choose_threshold(const FrameLayout& layout, double taps, double hypotheses, double effort)
{
    const double at_cutoff = 0.5 / snr_at_cutoff(layout);
    const auto costing = [&](double work) {
        return score_with(std::log2(hypotheses * budget::price_of_sighting(layout) / work), taps);
    };
    // A marker that is too short for the budget is still seen on a signal that is 6 dB stronger.
    const double lowest = std::min(costing(budget::for_noise(layout, taps, effort)),
                                   score_in_noise(at_cutoff / 4, taps));
    return std::clamp(score_in_noise(at_cutoff, taps), lowest, costing(budget::least_for_noise));
}

class PatternFinder : public Finder {
public:
    PatternFinder(const SoughtFormat& format, Pairing pairing, double effort) : pairing_(pairing)
    {
        const std::size_t orientations = pairing == Pairing::qpsk ? 4 * std::size(rail_delays) : 2;
        hypotheses_ = static_cast<double>(format.patterns.size() * orientations);
        for (const MarkerPattern& pattern : format.patterns)
            add(format.layout(), pattern, effort);
    }

    std::int64_t reach() const override { return reach_; }
    double price() const override { return price_; }

    void search(Tape& tape, std::int64_t first, std::int64_t last,
                std::vector<Sighting>& found) override
    {
        first_ = first;
        count_ = last - first;
        const std::size_t span = rail_margin + count_ + reach_ - 1, history = kernels::tame_history;
        tamed_.resize(
            std::max<std::size_t>(tamed_.size(), span + rail_margin + kernels::correlation_block));
        const float* values =
            tape.span(first - rail_margin - std::int64_t{history}, history + span);
        kernels::tame(values + history, span, tamed_.data());

        const auto earlier = static_cast<std::ptrdiff_t>(found.size());
        for (const Template& each : templates_)
            pairing_ == Pairing::qpsk ? search_rails(each, found) : search_in_order(each, found);
        std::stable_sort(found.begin() + earlier, found.end(),
                         [](const Sighting& a, const Sighting& b) {
                             return a.start != b.start ? a.start < b.start : a.rarity > b.rarity;
                         });
    }

private:
    struct Template {
        std::size_t phase;
        std::array<kernels::Taps, 2> taps; //!< for QPSK, those at even and at odd offsets
        float length;                      //!< its squared norm
        float threshold;
    };

    struct Sums {
        std::vector<float> sums, energies;

        kernels::Correlation from(std::int64_t first) const
        {
            return {&sums[first], &energies[first]};
        }

        void correlate(const float* values, std::size_t count, const kernels::Taps& taps)
        {
            sums.resize(std::max(sums.size(), count + kernels::correlation_block));
            energies.resize(sums.size());
            kernels::correlate(values, count, taps, sums.data(), energies.data());
        }
    };

    void add(const FrameLayout& layout, const MarkerPattern& pattern, double effort)
    {
        Template made{pattern.phase, {}, static_cast<float>(pattern.size()), 0};
        const std::uint32_t stride = pairing_ == Pairing::bpsk ? 2 : 1;
        for (std::size_t i = 0; i < pattern.size(); ++i) {
            kernels::Taps& taps = made.taps[pairing_ == Pairing::qpsk ? pattern.offsets[i] % 2 : 0];
            (pattern.bits[i] ? taps.ones : taps.zeros).push_back(stride * pattern.offsets[i]);
        }
        // A discriminator puts each burst off centre. Only a marker of both levels can show by how
        // much.
        const float excess = float(made.taps[0].ones.size()) - float(made.taps[0].zeros.size());
        made.taps[0].centred = pairing_ == Pairing::none && std::abs(excess) <= made.length / 2;
        if (made.taps[0].centred)
            made.length -= excess * excess / made.length;
        made.threshold =
            static_cast<float>(choose_threshold(layout, made.length, hypotheses_, effort));
        price_ += budget::per_tap * made.length +
                  (pairing_ == Pairing::qpsk ? budget::per_pair_of_rails : 0);
        templates_.push_back(std::move(made));
        const std::int64_t margin = pairing_ == Pairing::qpsk ? rail_margin : 0;
        reach_ = std::max(reach_, std::int64_t{stride} * (pattern.offsets.back() + 1) + margin);
    }

    //! Each rail's sign is that of its sum.
    void add_peaks(const Template& pattern, const kernels::Correlation& even,
                   const kernels::Correlation& odd, float length, Rails rails,
                   std::vector<Sighting>& found) const
    {
        const float least = pattern.threshold * pattern.threshold * length;
        for (std::size_t i = 0; (i = kernels::next_peak(even, odd, i, count_, least)) < count_;
             ++i) {
            const double sum = std::abs(even.sums[i]) + std::abs(odd.sums[i]);
            const double score =
                sum / std::sqrt(double{length} * (even.energies[i] + odd.energies[i]));
            rails.signs = {std::copysign(1.0F, even.sums[i]), std::copysign(1.0F, odd.sums[i])};
            found.push_back(
                {first_ + std::int64_t(i), pattern.phase,
                 rarity_of_score(std::min(score, 1.0), pattern.length) - std::log2(hypotheses_),
                 rails});
        }
    }

    //! All taps are on one rail, which counts for both.
    void search_in_order(const Template& pattern, std::vector<Sighting>& found)
    {
        rails_[0].correlate(&tamed_[rail_margin], count_, pattern.taps[0]);
        add_peaks(pattern, rails_[0].from(0), rails_[0].from(0), 2 * pattern.length,
                  {0, {}, pairing_ == Pairing::bpsk}, found);
    }

    void search_rails(const Template& pattern, std::vector<Sighting>& found)
    {
        auto& [even, odd] = rails_;
        even.correlate(tamed_.data(), count_ + 2 * rail_margin, pattern.taps[0]);
        odd.correlate(tamed_.data(), count_ + 2 * rail_margin, pattern.taps[1]);
        // From an odd start, the taps at even offsets fall on the odd rail.
        for (std::size_t i = ~first_ & 1; i < count_ + 2 * rail_margin; i += 2) {
            std::swap(even.sums[i], odd.sums[i]);
            std::swap(even.energies[i], odd.energies[i]);
        }
        for (const int delay : rail_delays)
            add_peaks(pattern, even.from(rail_margin), odd.from(rail_margin + delay),
                      pattern.length, {delay}, found);
    }

    Pairing pairing_;
    double price_ = 0;
    double hypotheses_; //!< at each start
    std::vector<Template> templates_;
    std::int64_t reach_ = 0;

    std::int64_t first_ = 0;
    std::size_t count_ = 0;
    std::vector<float> tamed_;
    std::array<Sums, 2> rails_;
};

} // namespace

double rarity_of_score(double score, double taps)
{
    const double wrong = std::max((1 - score) / 2, DBL_EPSILON);
    const double entropy = -wrong * std::log2(wrong) - (1 - wrong) * std::log2(1 - wrong);
    const double spread = 2 * numbers::pi * taps * score * score * (1 - score * score);
    return taps * (1 - entropy) + std::log2(std::max(spread, 1.0)) / 2;
}

std::unique_ptr<Finder> make_pattern_finder(const SoughtFormat& format, Pairing pairing,
                                            double effort)
{
    return std::make_unique<PatternFinder>(format, pairing, effort);
}

} // namespace gr::convcode
