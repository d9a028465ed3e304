// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/evidence.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::convcode {
namespace {

constexpr int levels = 128, levels_per_nat = 8;
constexpr std::size_t stretch = 256;
constexpr double largest_mean_llr = 12, unit = 0x1p-12;

//! Of a symbol whose LLR for its bit is `llr`, if at least a share `glitches` of all are wrong.
double evidence_of(double llr, double glitches)
{
    return std::log2(2 * (glitches + (1 - 2 * glitches) / (1 + std::exp(-llr))));
}

//! In whole units, which add up faster than floats.
const std::array<int, 2 * levels + 1>& evidence_table()
{
    static const auto table = [] {
        std::array<int, 2 * levels + 1> made{};
        for (int level = -levels; level <= levels; ++level)
            made[level + levels] =
                int(std::lround(evidence_of(double(level) / levels_per_nat, 0.005) / unit));
        return made;
    }();
    return table;
}

} // namespace

Fit measure_fit(const float* symbols, const std::uint8_t* bits, std::size_t count)
{
    // Sums in separate parts let the compiler use vectors.
    constexpr std::size_t parts = 16;
    std::vector<float> agreeing((count + parts - 1) / parts * parts);
    int heard = 0, contradictions = 0;
    for (std::size_t i = 0; i < count; ++i) {
        agreeing[i] = symbols[i] * static_cast<float>(2 * bits[i] - 1);
        heard += agreeing[i] != 0;
        contradictions += agreeing[i] < 0;
    }
    std::array<float, parts> sums{}, squares{};
    for (std::size_t i = 0; i < agreeing.size(); i += parts)
        for (std::size_t part = 0; part < parts; ++part) {
            sums[part] += agreeing[i + part];
            squares[part] += agreeing[i + part] * agreeing[i + part];
        }
    const auto total = [](const std::array<float, parts>& terms) {
        double sum = 0;
        for (const float term : terms)
            sum += term;
        return sum;
    };
    Fit fit{0, total(sums), 0, std::size_t(heard), std::size_t(contradictions)};
    if (fit.correlation <= 0)
        return fit;
    const double mean = fit.correlation / heard, variance = total(squares) / heard - mean * mean;
    fit.llr_scale = 2 * mean / std::max(variance, 2 * mean * mean / largest_mean_llr);

    kernels::scale_and_clip(agreeing.data(), count, float(fit.llr_scale * levels_per_nat), levels,
                            agreeing.data());
    const int* table = evidence_table().data() + levels;
    std::array<double, stretch / parts> before{}; // the evidence up to each of the latest pieces
    for (std::size_t i = 0; i < agreeing.size(); i += parts) {
        double& stretch_ago = before[i / parts % before.size()];
        int piece = 0;
        for (std::size_t part = 0; part < parts; ++part)
            piece += table[static_cast<int>(agreeing[i + part])];
        fit.evidence += piece * unit;
        if (i + parts >= stretch)
            fit.weakest = std::min(fit.weakest, (fit.evidence - stretch_ago) / stretch);
        stretch_ago = fit.evidence;
    }
    // The signs alone say more where the level changes much within the frame.
    const double errors = std::clamp(fit.error_rate(), 1e-3, 0.5);
    const double by_signs = heard + contradictions * std::log2(errors) +
                            (heard - contradictions) * std::log2(1 - errors);
    fit.evidence = std::max(fit.evidence, by_signs);
    return fit;
}

double marker_evidence(const std::vector<kernels::Tap>& taps, const float* symbols,
                       double llr_scale)
{
    double sum = 0;
    for (const kernels::Tap& tap : taps)
        sum += evidence_of(llr_scale * tap.sign * symbols[tap.offset], 0.03);
    return sum;
}

} // namespace gr::convcode
