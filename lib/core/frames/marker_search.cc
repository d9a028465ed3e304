// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/marker_search.h"
#include "base/bits.h"
#include "base/errors.h"
#include "core/channel/level.h"

#include <gnuradio/convcode/encoding.h>

#include <algorithm>
#include <cmath>
#include <random>

namespace gr::convcode {
namespace {

constexpr int rail_delays[] = {0, -2, 2, 4};
constexpr std::size_t fewest_taps = 8;

/*!
 * Sends frames whose marker is fixed and whose other bits are random, as is all that came before.
 * `level` is that of NRZ-M at the frame's start.
 */
class RandomFrames {
public:
    RandomFrames(const FrameLayout& layout, const FramePhase& phase, int level)
        : layout_(layout), phase_(phase), level_(level)
    {
    }

    Bits next()
    {
        const Bits& marker = layout_.parts.marker;
        const std::size_t k = layout_.code() ? layout_.code()->inputs() : 1;
        const std::size_t lead = layout_.streams ? 64 * k + phase_.skew : 0;
        const std::size_t wanted = layout_.continuous ? marker.size() : layout_.input_bits;
        Bits input(round_up(lead + wanted, k));
        std::uint8_t level = 0;
        for (std::size_t i = 0; i < input.size(); ++i) {
            input[i] = i + 1 == lead && layout_.parts.nrzm ? level ^ level_ : random_() >> 8 & 1;
            level ^= input[i];
        }
        if (layout_.has_coded_marker())
            std::copy(marker.begin(), marker.end(), &input[lead]);

        Bits sent = layout_.streams ? encode_in_stream(input, lead / k) : encode_block(input);
        if (layout_.continuous)
            return sent;
        Bits frame;
        layout_.wrap(sent, frame);
        if (!layout_.parts.marker_coded)
            for (std::size_t i = marker.size(); i < layout_.uncoded_bits; ++i)
                frame[i] = random_() >> 8 & 1;
        return frame;
    }

private:
    Bits encode_block(const Bits& input) const
    {
        Bits coded(layout_.coded_bits);
        layout_.make_encoder()->process(input.data(), 1, input.size(), coded.data(), nullptr);
        return coded;
    }

    Bits encode_in_stream(const Bits& input, std::size_t lead_steps) const
    {
        const Code& code = *layout_.code();
        FrameEncoder encoder(code.punctured(Puncturing()), Termination::truncated,
                             {layout_.parts.nrzm});
        Bits coded(encoder.coded_items(input.size())), sent(coded.size());
        encoder.process(input.data(), 1, input.size(), coded.data(), nullptr);
        const std::size_t n = code.outputs(), skipped = lead_steps * n;
        sent.resize(code.puncturing().puncture(coded.data() + skipped, phase_.first_step * n,
                                               coded.size() - skipped, sent.data()));
        return sent;
    }

    const FrameLayout& layout_;
    const FramePhase& phase_;
    int level_;
    std::mt19937 random_{1}; // NOLINT(cert-msc32-c,cert-msc51-cpp): results must repeat
};

//! Trial finds the fixed symbols for any code, puncturing and interleaver alike.
std::vector<kernels::Tap> fixed_symbols(RandomFrames frames)
{
    constexpr int trials = 48;
    const Bits first = frames.next();
    Bits varies(first.size());
    for (int trial = 0; trial < trials; ++trial) {
        const Bits other = frames.next();
        for (std::size_t i = 0; i < first.size(); ++i)
            varies[i] |= first[i] ^ other[i];
    }
    std::vector<kernels::Tap> taps;
    for (std::size_t i = 0; i < first.size() && taps.size() < 2 * limits::marker_bits; ++i)
        if (!varies[i])
            taps.push_back({std::uint32_t(i), first[i] ? 1.0F : -1.0F});
    return taps;
}

bool same_but_for_sign(const std::vector<kernels::Tap>& a, const std::vector<kernels::Tap>& b)
{
    return std::equal(a.begin(), a.end(), b.begin(), b.end(), [&](const auto& x, const auto& y) {
        return x.offset == y.offset && x.sign * a[0].sign == y.sign * b[0].sign;
    });
}

/*!
 * Noise reaches this score about once in ten frames' time, which costs little. For a short marker
 * it is lowered, to well under the score at the code's cutoff rate.
 */
float choose_threshold(const FrameLayout& layout, std::size_t taps, std::size_t hypotheses)
{
    const auto symbols = static_cast<double>(layout.phases[0].symbols);
    const double rare = std::sqrt(1 - std::pow(symbols * double(hypotheses), -2 / double(taps)));
    const double rate = std::min(0.95, static_cast<double>(layout.input_bits) / symbols);
    const double variance = -0.5 / std::log(std::exp2(1 - rate) - 1);
    return static_cast<float>(std::min(rare, 0.75 / std::sqrt(1 + variance)));
}

} // namespace

MarkerSearch::MarkerSearch(const FrameLayout& layout, bool qpsk) : qpsk_(qpsk)
{
    if (!layout.has_marker) {
        for (std::size_t phase = 0; phase < layout.phases.size(); ++phase)
            patterns_.push_back({phase, {}});
        return;
    }
    std::size_t fewest = SIZE_MAX;
    const int levels = layout.streams && layout.parts.nrzm ? 2 : 1;
    for (std::size_t phase = 0; phase < layout.phases.size(); ++phase)
        for (int level = 0; level < levels; ++level) {
            auto taps = fixed_symbols({layout, layout.phases[phase], level});
            if (taps.size() < fewest_taps)
                refuse("the marker fixes only ", taps.size(), " of the sent symbols, too few to "
                       "find it by; make it longer, or set marker_coded=False");
            if (level == 1 && same_but_for_sign(taps, patterns_.back().taps))
                continue;
            fewest = std::min(fewest, taps.size());
            reach_ = std::max(reach_, std::int64_t{taps.back().offset} + 1 + (qpsk ? margin : 0));
            patterns_.push_back({phase, std::move(taps)});
        }
    const std::size_t orientations = qpsk ? 4 * std::size(rail_delays) : 2;
    threshold_ = choose_threshold(layout, fewest, patterns_.size() * orientations);
}

void MarkerSearch::search(const float* values, std::int64_t first, std::size_t count,
                          std::vector<Sighting>& found)
{
    // A power of two keeps the squares in range, and changes no score.
    const std::size_t span = margin + count + reach_ - 1;
    const int exponent = std::clamp(std::ilogb(median_magnitude(values - margin, span)), -120, 120);
    scaled_.resize(span + margin + kernels::correlation_block);
    kernels::scale_and_clip(values - margin, span, std::ldexp(1.0F, -exponent), 0x1p40F,
                            scaled_.data());
    count_ = count;
    const std::size_t earlier = found.size();
    for (std::size_t pattern = 0; pattern < patterns_.size(); ++pattern)
        qpsk_ ? search_rails(pattern, first, found) : search_in_order(pattern, first, found);

    const auto added = found.begin() + static_cast<std::ptrdiff_t>(earlier);
    std::stable_sort(added, found.end(), [](const Sighting& a, const Sighting& b) {
        return a.start != b.start ? a.start < b.start : a.score > b.score;
    });
    const auto same_start = [](const Sighting& a, const Sighting& b) { return a.start == b.start; };
    found.erase(std::unique(added, found.end(), same_start), found.end());
}

void MarkerSearch::search_in_order(std::size_t pattern, std::int64_t first,
                                   std::vector<Sighting>& found)
{
    const std::vector<kernels::Tap>& taps = patterns_[pattern].taps;
    auto& [sums, energies] = halves_[0];
    sums.resize(count_ + kernels::correlation_block);
    energies.resize(sums.size());
    kernels::correlate(&scaled_[margin], count_, taps.data(), taps.size(), sums.data(),
                       energies.data());
    const auto length = static_cast<float>(taps.size());
    const float least = threshold_ * threshold_ * length;
    for (std::size_t i = 0; i < count_; ++i)
        if (sums[i] * sums[i] > least * energies[i] && energies[i] > 0) {
            const float sign = std::copysign(1.0F, sums[i]);
            found.push_back({first + std::int64_t(i), pattern, {0, {sign, sign}},
                             std::abs(sums[i]) / std::sqrt(length * energies[i])});
        }
}

void MarkerSearch::search_rails(std::size_t pattern, std::int64_t first,
                                std::vector<Sighting>& found)
{
    const std::vector<kernels::Tap>& taps = patterns_[pattern].taps;
    for (std::uint32_t odd = 0; odd < 2; ++odd) {
        std::vector<kernels::Tap> half;
        std::copy_if(taps.begin(), taps.end(), std::back_inserter(half),
                     [&](const kernels::Tap& tap) { return tap.offset % 2 == odd; });
        auto& [sums, energies] = halves_[odd];
        sums.resize(count_ + 2 * margin + kernels::correlation_block);
        energies.resize(sums.size());
        kernels::correlate(scaled_.data(), count_ + 2 * margin, half.data(), half.size(),
                           sums.data(), energies.data());
    }
    const auto length = static_cast<float>(taps.size());
    const float least = threshold_ * threshold_ * length;
    for (std::size_t i = 0; i < count_; ++i) {
        const std::int64_t start = first + std::int64_t(i);
        const Half &even = halves_[start & 1], &odd = halves_[~start & 1];
        for (const int delay : rail_delays) {
            const std::size_t here = margin + i, there = here + delay;
            const float sum = std::abs(even.sums[here]) + std::abs(odd.sums[there]);
            const float energy = even.energies[here] + odd.energies[there];
            if (sum * sum > least * energy && energy > 0)
                found.push_back({start, pattern,
                                 {delay, {std::copysign(1.0F, even.sums[here]),
                                          std::copysign(1.0F, odd.sums[there])}},
                                 sum / std::sqrt(length * energy)});
        }
    }
}

float MarkerSearch::score(std::size_t pattern, const float* symbols) const
{
    const std::vector<kernels::Tap>& taps = patterns_[pattern].taps;
    float sum = 0, energy = 0;
    for (const kernels::Tap& tap : taps) {
        sum += tap.sign * symbols[tap.offset];
        energy += symbols[tap.offset] * symbols[tap.offset];
    }
    return energy > 0 ? sum / std::sqrt(static_cast<float>(taps.size()) * energy) : 0;
}

} // namespace gr::convcode
