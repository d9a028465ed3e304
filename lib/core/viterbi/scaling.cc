// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/scaling.h"
#include "kernels/quantize.h"

#include <algorithm>

namespace gr::convcode {
namespace {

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
    const float usual = quantiser_level(share(all.count, sample) * values_per_bit);

    // At most 16% of Gaussian magnitudes are below a quarter of their mean. Fading and QAM put more
    // there, and the step gets finer in proportion.
    constexpr float gaussian_share = 0.14F, hopeless_share = 0.55F, highest_level = 72;
    const float weak_share = share(count_nonzero(values, sample, mean_of(all) / 4), all.count);
    const float level =
        std::min(usual * std::max(weak_share / gaussian_share, 1.0F), highest_level);
    const float gain = level / mean_of(all);
    if (weak_share > hopeless_share || !std::isnormal(gain))
        return Scaled::unfit;
    const float largest = gain * kernels::quantize(values, count, gain, out);

    // A level that changes within the window leaves a stretch too faint, or one near the limit.
    if (kernels::has_fade(out, count, static_cast<int>(std::max(5.0F, usual * 2 / 3))))
        return Scaled::unfit;
    if (largest < 126.5F)
        return Scaled::whole;
    const auto [faintest, loudest] = kernels::extremes_of(out, count);
    const float high_level = static_cast<float>(loudest) / (64 * share(all.count, sample));
    if (high_level > (loudest > 2.5 * faintest ? 66 : 84))
        return Scaled::unfit;
    return largest < 32 * 127 ? Scaled::clipped : Scaled::certainties;
}

Scaled scale_to(std::int16_t* out, const float* values, std::size_t count, float values_per_bit)
{
    const Magnitude all = measure(values, count);
    const float usual =
        quantiser_level(share(std::max<std::size_t>(all.count, 1), count) * values_per_bit);
    const float roomy = all.count > 0 ? 128 * usual / all.largest : 1;
    kernels::Curve curve{roomy, 0, roomy};

    // Values near zero are spread evenly, unless they belong to a faint stretch.
    constexpr float weak_limit = 32, weak_level = 14;
    const Magnitude weak = measure(values, count, weak_limit / roomy);
    if (weak.count >= 4)
        curve.gain = curve.gain_above = std::max(roomy, weak_level / mean_of(weak));

    // Two levels that lie far apart each keep their detail if the gap between them is closed up.
    if (constexpr float knee = 96; curve.gain > 2 * roomy) {
        const std::size_t below = count_nonzero(values, count, knee / curve.gain);
        const std::size_t not_above = count_nonzero(values, count, knee / roomy);
        if (8 * (not_above - below) <= all.count - not_above)
            curve = {curve.gain, knee, 2 * roomy};
    }
    if (!std::isnormal(curve.gain) || !std::isnormal(curve.gain_above))
        return Scaled::unfit;
    const float largest = curve.gain_above * kernels::quantize(values, count, curve, out);
    return largest + curve.knee < 32766 ? Scaled::whole : Scaled::certainties;
}

} // namespace gr::convcode
