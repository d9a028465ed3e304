// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/locking/ties.h"
#include "base/bits.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <random>

namespace gr::convcode {
namespace {

std::string disagreements(const Hypotheses& all, const std::vector<int>& tied)
{
    const Hypothesis& plainest = all[tied[0]];
    bool polarity = all.hides_polarity, rotation = false, swapped = false, alignment = false,
         pattern = false;
    for (const int index : tied) {
        const Hypothesis& other = all[index];
        const int turn = std::abs(other.turn.rotation - plainest.turn.rotation);
        if (other.candidate != plainest.candidate) {
            pattern |= other.candidate->pattern != plainest.candidate->pattern;
            continue;
        }
        alignment |= other.alignment != plainest.alignment;
        swapped |= other.turn.swapped != plainest.turn.swapped;
        rotation |= turn % 180 != 0;
        polarity |= turn == 180 && other.turn.swapped == plainest.turn.swapped;
    }
    std::string names;
    for (const auto& [differs, name] : {std::pair(polarity, "polarity"),
                                        {rotation, "rotation"},
                                        {swapped, "swapped"},
                                        {alignment, "alignment"},
                                        {pattern, "pattern"}})
        if (differs)
            names += (names.empty() ? "" : ",") + std::string(name);
    return names;
}

} // namespace

Ties::Ties(const Code& code, const Hypotheses& hypotheses)
    : hypotheses_(hypotheses), runner_(code, hypotheses.reach)
{
}

//! The input symbols with indices from 0 to `count`.
std::vector<std::int8_t> Ties::clean_stream(const Hypothesis& hypothesis, std::size_t count) const
{
    const Code& code = hypothesis.candidate->code;
    std::mt19937 random; // NOLINT(cert-msc32-c,cert-msc51-cpp): a verdict must repeat
    std::vector<std::uint8_t> payload((hypothesis.step_at(count) + 1) * code.inputs());
    for (std::uint8_t& item : payload)
        item = random() % (code.has_binary_input() ? 2 : code.input_symbols());
    StreamOutput coded;
    StreamEncoder(code).push(payload.data(), payload.size(), coded);

    std::vector<std::int8_t> sent(count), received(count);
    const auto level = static_cast<std::int8_t>(hypotheses_.level);
    for (std::size_t i = 0; i < count; ++i)
        sent[i] = static_cast<std::int8_t>(coded.bytes[hypothesis.sent_index(i)] ? level : -level);
    hypothesis.turn.inverse().undo(sent.data(), count / 2, received.data());
    return received;
}

const Ties::Tie& Ties::of(int hypothesis)
{
    if (const auto found = known_.find(hypothesis); found != known_.end())
        return found->second;
    const Candidate& candidate = *hypotheses_[hypothesis].candidate;
    constexpr double checks = 96; // a stranger passes each one time in two
    const std::size_t reach = hypotheses_.reach;
    const std::size_t count = round_up(
        static_cast<std::size_t>(checks / (1 - candidate.code.rate())) + 2 * candidate.period,
        kernels::agreement_group);
    const std::vector<std::int8_t> stream =
        clean_stream(hypotheses_[hypothesis], count + 2 * reach);

    std::vector<int> tied;
    Trial trial;
    for (int other = 0; other < static_cast<int>(hypotheses_.size()); ++other) {
        if (hypotheses_[other].candidate->code.rate() != candidate.code.rate())
            continue;
        const TrialRequest request{&hypotheses_[other], stream.data() + reach, reach, count,
                                   &trial};
        runner_.run(&request, 1);
        if (other == hypothesis ||
            std::all_of(trial.groups.begin(), trial.groups.end(),
                        [](const Trial::Group& group) { return group.contradictions == 0; }))
            tied.push_back(other);
        InterruptScope::poll();
    }
    const Tie tie{tied[0], disagreements(hypotheses_, tied)};
    for (const int each : tied)
        known_.emplace(each, tie);
    return known_.at(hypothesis);
}

} // namespace gr::convcode
