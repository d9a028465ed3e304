// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/scaling.h"
#include "base/bits.h"
#include "kernels/costs.h"
#include "kernels/quantize.h"

#include <algorithm>
#include <optional>
#include <utility>

namespace gr::convcode {
namespace {

using kernels::count_between;
using kernels::count_nonzero;
using kernels::Magnitude;
using kernels::measure;

float mean_of(const Magnitude& magnitude)
{
    return magnitude.sum / static_cast<float>(magnitude.count);
}

float share(std::size_t part, std::size_t whole)
{
    return static_cast<float>(part) / static_cast<float>(whole);
}

constexpr std::size_t most_sampled = 512;

//! Runs of values at a prime distance, so that no short fade or pattern is missed.
std::size_t take_sample(const float* values, std::size_t count, float* sample)
{
    constexpr std::size_t run = 8;
    sample[0] = 0; // also if there is nothing to take
    if (count <= most_sampled)
        return std::copy_n(values, count, sample) - sample;
    const std::size_t distance = 37 * ceil_div(count, 37 * most_sampled / run);
    std::size_t taken = 0;
    for (std::size_t first = 0; first + run <= count; first += distance, taken += run)
        std::memcpy(sample + taken, values + first, run * sizeof(float));
    return taken;
}

/*!
 * Values near zero are spread evenly, unless they belong to a faint stretch. Raises the gain until
 * they are. That may take several rounds, as the weakest of one level hide how faint the next is.
 */
float gain_for_faintest(const float* sample, std::size_t count, float gain)
{
    constexpr float weak_limit = 32, weak_level = 14, tiny_limit = 2;
    constexpr std::size_t fewest = 4;
    for (float last = 0; gain > 2 * last && std::isnormal(gain);) {
        last = gain;
        Magnitude weak = measure(sample, count, weak_limit / gain);
        if (weak.count < fewest)
            break;
        if (4 * count_nonzero(sample, count, tiny_limit / gain) > weak.count + 4 * fewest)
            weak = measure(sample, count, tiny_limit / gain);
        gain = std::max(gain, weak_level / mean_of(weak));
    }
    return gain;
}

//! For 16 bits. `all` is the measure of `count` values, which are the sample's or more.
std::optional<kernels::Curve> curve_for(const float* sample, std::size_t sampled,
                                        const Magnitude& all, std::size_t count,
                                        float values_per_bit)
{
    // Fading leaves a few values far above the rest, which must not make the step coarse.
    const float high = std::min(all.largest, 2 * mean_of(all));
    const float roomy =
        all.count > 0 ? 128 * quantiser_level(share(all.count, count) * values_per_bit) / high : 1;
    const float gain = gain_for_faintest(sample, sampled, roomy);
    kernels::Curve curve{gain, 0, gain};

    // Two levels that lie far apart each keep their detail if the gap between them is closed up.
    // A third level in the gap would not, and shows as more values there than an even spread gives.
    if (constexpr float knee = 96, coarse = 16, above = 4 * coarse; gain > 2 * roomy) {
        const std::size_t in_gap = count_between(sample, sampled, knee / gain, coarse / roomy);
        const std::size_t over_gap = count_between(sample, sampled, coarse / roomy, above / roomy);
        if (in_gap <= 8 + over_gap / 2 && 8 * over_gap <= sampled)
            curve = {gain, knee, 2 * roomy};
    }
    if (!std::isnormal(curve.gain) || !std::isnormal(curve.gain_above))
        return std::nullopt;
    return curve;
}

struct ByteLevel {
    float mean; //!< magnitude before clipping; 0 if bytes will not do
    bool clips_most;
};

//! `weak_share` of the magnitudes are below a quarter of their mean.
ByteLevel level_for(float usual, float weak_share)
{
    // At most 16% of Gaussian magnitudes are weak. Fading and QAM make more so, and the step gets
    // finer in proportion.
    constexpr float gaussian_share = 0.14F, hopeless_share = 0.55F;
    constexpr float highest_level = 72, too_high_level = 90;
    if (weak_share > hopeless_share)
        return {0, false};
    const float crowding = std::max(weak_share * (1 / gaussian_share), 1.0F);
    // Clipping most in vain costs a second decoding, so chance alone must not choose it.
    constexpr float sampling_error = 0.05F; // two standard deviations of a share of 384 values
    if (usual * (weak_share - sampling_error) <= too_high_level * gaussian_share)
        return {std::min(usual * crowding, highest_level), false};
    // Both together put a share below x that grows only as its root. But then the strong values
    // are so sure that none is contradicted, and most may be clipped.
    return {usual * crowding * crowding, true};
}

bool clips(const kernels::Curve& curve, float largest)
{
    return !(curve.knee + largest * curve.gain_above < 32766);
}

} // namespace

float quantiser_level(float symbols_per_bit)
{
    return std::clamp(56 / symbols_per_bit, 6.0F, 40.0F);
}

Scaled scale_to(std::int8_t* out, const float* values, std::size_t count, float values_per_bit)
{
    // The first few hundred values nearly always tell the level of the rest.
    std::size_t sample = std::min<std::size_t>(count, 384);
    Magnitude all = measure(values, sample);
    if (all.count < sample / 4)
        all = measure(values, sample = count);
    if (all.count == 0)
        return kernels::quantize(values, count, 1, out) > 0 ? Scaled::certainties : Scaled::whole;
    const float sent_share = share(all.count, sample), mean = mean_of(all);
    const float usual = quantiser_level(sent_share * values_per_bit);

    const ByteLevel level =
        level_for(usual, share(count_nonzero(values, sample, mean / 4), all.count));
    const float gain = level.mean * (1 / mean);
    if (!std::isnormal(gain))
        return Scaled::unfit;

    // A level that changes within the window leaves a stretch too faint, or one near the limit.
    // In fast fading it takes more than one faint point to make an error, so groups are longer.
    const auto is_unsteady = [&](std::size_t first, std::size_t end, bool is_clipped) {
        const auto faint = static_cast<int>(std::max(5.0F, usual * 2 / 3));
        if (kernels::has_fade(out + first, end - first, faint, level.clips_most ? 16 : 8))
            return true;
        if (!is_clipped)
            return false;
        const auto [faintest, loudest] = kernels::extremes_of(out, end);
        const float high_level = static_cast<float>(loudest) / (64 * sent_share);
        return high_level > (level.clips_most ? 124.0F : loudest > 2.5 * faintest ? 66.0F : 84.0F);
    };
    // The start often shows that, and spares the rest.
    constexpr std::size_t start = 512;
    float largest = 0;
    for (std::size_t first = 0, end = count > 2 * start ? start : count; first < count;
         first = std::exchange(end, count)) {
        largest = std::max(
            largest, gain * kernels::quantize(values + first, end - first, gain, out + first));
        if (is_unsteady(first, end, largest >= 126.5F))
            return Scaled::unfit;
    }
    if (largest < 126.5F)
        return Scaled::whole;
    return largest < 32 * 127 && !level.clips_most ? Scaled::clipped : Scaled::certainties;
}

Scaled scale_to(std::int16_t* out, const float* values, std::size_t count, float values_per_bit)
{
    float sample[most_sampled];
    const std::size_t sampled = take_sample(values, count, sample);
    std::size_t measured = sampled;
    Magnitude all = measure(sample, sampled);
    if (all.count < sampled / 4) // too few to tell the level of the rest
        all = measure(values, measured = count);
    const auto curve = curve_for(sample, sampled, all, measured, values_per_bit);
    if (!curve)
        return Scaled::unfit;
    return clips(*curve, kernels::quantize(values, count, *curve, out)) ? Scaled::certainties
                                                                        : Scaled::whole;
}

Scaled scale_costs_to(std::int16_t* out, const float* costs, std::size_t rows, std::size_t width,
                      float values_per_bit, std::vector<float>& scratch)
{
    // A sample nearly always tells the scale, and then one pass will do.
    constexpr std::size_t sampled_rows = 64;
    constexpr float usual_excess = 1.5F, most_excess = 8; // of the largest over the sample's
    if (rows > 2 * sampled_rows && width % 4 == 0 && width <= 16) {
        const std::size_t distance = ceil_div(rows, sampled_rows) | 1;
        const std::size_t taken = ceil_div(rows, distance), sampled = taken * width;
        float sample[16 * sampled_rows];
        kernels::relative_costs(costs, taken, width, distance * width, sample);
        const Magnitude seen = measure(sample, sampled);
        const Magnitude expected{seen.sum, usual_excess * seen.largest, seen.count};
        if (const auto curve = curve_for(sample, sampled, expected, sampled, values_per_bit)) {
            const float largest = kernels::quantize_costs(costs, rows, width, *curve, out);
            if (largest <= most_excess * seen.largest)
                return clips(*curve, largest) ? Scaled::certainties : Scaled::whole;
        }
    }
    scratch.resize(rows * width);
    kernels::relative_costs(costs, rows, width, width, scratch.data());
    return scale_to(out, scratch.data(), scratch.size(), values_per_bit);
}

} // namespace gr::convcode
