// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/locking/hypotheses.h"
#include "base/bits.h"
#include "base/errors.h"
#include "core/evidence/fit.h"
#include "core/evidence/scale.h"
#include "core/viterbi/window.h"
#include "core/viterbi/window_grid.h"

#include <gnuradio/convcode/analysis.h>
#include <gnuradio/convcode/limits.h>

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

constexpr float ln2 = 0.693147181F, doubt_unit = ln2 / 255;

//! The shortest pattern that repeats to this one, so that no two alignments are the same.
Puncturing shortest_form(const Puncturing& puncturing)
{
    const std::string& pattern = puncturing.pattern();
    return Puncturing(pattern.substr(0, (pattern + pattern).find(pattern, 1)));
}

void check_lockable(const Code& code)
{
    if (code.rate() >= 1)
        refuse("sync needs redundancy, but the rate is ", code.rate(), "; puncture less");
    if (code.is_linear() && is_catastrophic(code))
        refuse("sync cannot join a stream of a catastrophic code; check the generators and the "
               "puncturing");
}

void check_pins(const SyncOptions& sync)
{
    const int step = sync.qpsk ? 90 : 180, rotation = sync.rotation.value_or(0);
    if (rotation < 0 || rotation >= 360 || rotation % step != 0)
        refuse("rotation is ", rotation, "; give ",
               sync.qpsk ? "0, 90, 180 or 270" : "0, or 180 for inverted symbols");
    if (sync.swapped.value_or(false) && !sync.qpsk)
        refuse("swapped is about I and Q; set qpsk too");
}

} // namespace

bool is_transparent(const Code& code)
{
    const kernels::Trellis& trellis = cached<PlainTrellis>(code);
    const std::uint32_t all_ones = low_bits(code.outputs()) ^ code.inversion();
    for (std::size_t branch = 0; code.is_linear() && branch < trellis.from.size(); ++branch)
        if (trellis.from[branch] == branch / trellis.fan_in &&
            trellis.symbols[trellis.label[branch]] == all_ones)
            return true;
    return false;
}

Candidate::Candidate(const Code& given, float level, std::size_t margin_steps)
    : code(given.punctured(shortest_form(given.puncturing()))),
      pattern(given.puncturing().pattern()),
      period(code.puncturing().sent_before(code.period_steps() * code.outputs())),
      margin(margin_steps), nats_per_symbol_(static_cast<float>(code.rate()) * ln2)
{
    llr_per_unit_ = static_cast<float>(mean_llr_at_cutoff(code.rate()) / level);

    constexpr float sure_llr = 6;
    while (doubts.shift < 3 && llr_per_unit_ * static_cast<float>(16 << doubts.shift) < sure_llr)
        ++doubts.shift;
    for (int entry = 0; entry < 16; ++entry) {
        const int first = std::max(entry << doubts.shift, 1),
                  end = std::max((entry + 1) << doubts.shift, 2);
        float sum = 0;
        for (int size = first; size < end; ++size)
            sum +=
                ln2 * static_cast<float>(1 - evidence_of(llr_per_unit_ * static_cast<float>(size)));
        doubts.table[entry] = std::lround(sum / static_cast<float>(end - first) / doubt_unit);
    }
}

float Candidate::evidence(const kernels::Agreement& group, std::size_t symbols) const
{
    // One bad group, such as a dropout, must not outweigh the good ones around it.
    constexpr float worst = -12, plausible = -3;
    constexpr int steady_changes = 22;
    const float nats = ln2 * static_cast<float>(group.nonzero) -
                       doubt_unit * static_cast<float>(group.doubt) -
                       llr_per_unit_ * static_cast<float>(group.contradicting) -
                       nats_per_symbol_ * static_cast<float>(symbols);
    // A steady input fits many alignments, or is no signal at all. It keeps a lock but makes none.
    const bool is_steady = group.changes <= steady_changes * symbols / kernels::agreement_group;
    return is_steady && nats > plausible ? 0 : std::max(nats, worst);
}

Hypotheses::Hypotheses(const Code& code, const SyncOptions& sync, const ViterbiOptions& options)
{
    std::vector<Code> codes;
    for (const Puncturing& puncturing : sync.puncturings)
        codes.push_back(code.punctured(puncturing));
    if (codes.empty())
        codes.push_back(code);
    double lowest_rate = 1;
    for (const Code& each : codes)
        lowest_rate = std::min(lowest_rate, each.rate());
    level = quantiser_level(static_cast<float>(1 / lowest_rate));

    const WindowGrid grid(code, options);
    check_pins(sync);
    hides_polarity = !sync.rotation && is_transparent(code);
    const int turns = hides_polarity ? 180 : 360;
    candidates_.reserve(codes.size()); // hypotheses point into it
    for (const Code& each : codes) {
        check_lockable(each);
        const Candidate& candidate =
            candidates_.emplace_back(each, level, grid.margin_at(each.rate()));
        for (int swapped = 0; swapped <= int{sync.qpsk}; ++swapped)
            for (int rotation = 0; rotation < turns; rotation += sync.qpsk ? 90 : 180)
                for (std::size_t alignment = 0; alignment < candidate.period; ++alignment)
                    if (sync.rotation.value_or(rotation) == rotation &&
                        sync.swapped.value_or(swapped != 0) == (swapped != 0))
                        all_.push_back({&candidate, alignment, {rotation, swapped != 0}});
        if (all_.size() > limits::alignments)
            refuse("sync would have to try more than ", limits::alignments,
                   " alignments; give fewer or shorter puncturings");
        highest_rate = std::max(highest_rate, each.rate());
        // No step sends more than n symbols, nor any period more than its own.
        const std::size_t steps = candidate.margin + 2;
        reach = std::max(reach,
                         std::min(steps * code.outputs(),
                                  (steps / candidate.code.period_steps() + 1) * candidate.period));
    }
    reach = round_up(reach + 2 * code.outputs() + 2, kernels::agreement_group);
    // Ties go to the first hypothesis, so make that a stream which starts where its pattern does.
    for (Hypothesis& hypothesis : all_)
        hypothesis.alignment = (hypothesis.alignment + reach) % hypothesis.candidate->period;
}

} // namespace gr::convcode
