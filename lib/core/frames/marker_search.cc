// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/marker_search.h"
#include "base/bits.h"
#include "base/errors.h"
#include "core/channel/level.h"

#include <gnuradio/convcode/encoding.h>

#include <algorithm>
#include <cfloat>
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

//! Calls `found` for each number below `count` that passes `test`, which few do.
template <class Test, class Found>
void for_the_few(std::size_t count, Test test, Found found)
{
    constexpr std::size_t block = kernels::correlation_block;
    for (std::size_t first = 0; first < count; first += block) {
        int any = 0; // a loop without an exit vectorises
        for (std::size_t i = 0; i < block; ++i)
            any |= static_cast<int>(test(first + i));
        for (std::size_t i = first; any && i < std::min(count, first + block); ++i)
            if (test(i))
                found(i);
    }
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
                refuse("the marker fixes only ", taps.size(),
                       " of the sent symbols, too few to "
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
    scaled_.resize(
        std::max<std::size_t>(scaled_.size(), span + margin + kernels::correlation_block));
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

void MarkerSearch::Half::correlate(const float* values, std::size_t count,
                                   const std::vector<kernels::Tap>& taps)
{
    sums.resize(std::max(sums.size(), count + kernels::correlation_block));
    energies.resize(sums.size());
    kernels::correlate(values, count, taps.data(), taps.size(), sums.data(), energies.data());
}

void MarkerSearch::search_in_order(std::size_t pattern, std::int64_t first,
                                   std::vector<Sighting>& found)
{
    halves_[0].correlate(&scaled_[margin], count_, patterns_[pattern].taps);
    const float *sums = halves_[0].sums.data(), *energies = halves_[0].energies.data();
    const auto length = static_cast<float>(patterns_[pattern].taps.size());
    const float least = threshold_ * threshold_ * length;
    for_the_few(
        count_, [=](std::size_t i) { return sums[i] * sums[i] > least * energies[i] + FLT_MIN; },
        [&](std::size_t i) {
            const float sign = std::copysign(1.0F, sums[i]);
            const float score = std::abs(sums[i]) / std::sqrt(length * energies[i]);
            found.push_back({first + std::int64_t(i), pattern, {0, {sign, sign}}, score});
        });
}

void MarkerSearch::search_rails(std::size_t pattern, std::int64_t first,
                                std::vector<Sighting>& found)
{
    const std::vector<kernels::Tap>& taps = patterns_[pattern].taps;
    for (std::uint32_t odd = 0; odd < 2; ++odd) {
        std::vector<kernels::Tap> half;
        std::copy_if(taps.begin(), taps.end(), std::back_inserter(half),
                     [&](const kernels::Tap& tap) { return tap.offset % 2 == odd; });
        halves_[odd].correlate(scaled_.data(), count_ + 2 * margin, half);
    }
    // From an odd start, the taps at even offsets fall on the odd rail.
    auto& [even, odd] = halves_;
    for (std::size_t i = ~first & 1; i < count_ + 2 * margin; i += 2) {
        std::swap(even.sums[i], odd.sums[i]);
        std::swap(even.energies[i], odd.energies[i]);
    }
    const auto length = static_cast<float>(taps.size());
    const float least = threshold_ * threshold_ * length;
    for (const int delay : rail_delays) {
        const float *a = &even.sums[margin], *b = &odd.sums[margin + delay];
        const float *a_energy = &even.energies[margin], *b_energy = &odd.energies[margin + delay];
        const auto sum = [=](std::size_t i) { return std::abs(a[i]) + std::abs(b[i]); };
        const auto energy = [=](std::size_t i) { return a_energy[i] + b_energy[i]; };
        for_the_few(
            count_, [=](std::size_t i) { return sum(i) * sum(i) > least * energy(i) + FLT_MIN; },
            [&](std::size_t i) {
                const Rails rails{delay, {std::copysign(1.0F, a[i]), std::copysign(1.0F, b[i])}};
                found.push_back({first + std::int64_t(i), pattern, rails,
                                 sum(i) / std::sqrt(length * energy(i))});
            });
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
