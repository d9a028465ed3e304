// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/locking/lock_output.h"
#include "core/code/nrzm.h"

#include <algorithm>

namespace gr::convcode {

using kernels::agreement_group;

LockOutput::LockOutput(const Hypotheses& hypotheses, Ties& ties, const SyncOptions& sync, bool nrzm)
    : hypotheses_(hypotheses), ties_(ties), qpsk_(sync.qpsk), drop_unlocked_(sync.drop_unlocked),
      nrzm_(nrzm)
{
}

void LockOutput::write(const Stretch& stretch, StreamOutput& out)
{
    const Hypothesis& hypothesis = hypotheses_[stretch.hypothesis];
    const std::size_t k = hypothesis.candidate->code.inputs();
    const auto item_at = [&](std::uint64_t symbol) {
        return (hypothesis.step_at(symbol) - stretch.trial->first_step) * k;
    };
    const std::uint64_t end_symbol =
        stretch.start + std::min(stretch.end * agreement_group, stretch.count);
    const std::size_t begin = item_at(stretch.start + stretch.first * agreement_group);
    const bool is_given = stretch.is_near_lock || !drop_unlocked_;
    const std::size_t count = is_given ? item_at(end_symbol) - begin : 0;

    announce(stretch.is_locked ? stretch.hypothesis : unlocked, out);
    for (; !marks_.empty() && marks_.front() < end_symbol; marks_.pop_front()) {
        if (!is_given)
            out.dropped_marks.push_back(out.marks.size());
        out.marks.push_back(at_.written +
                            std::min<std::uint64_t>(item_at(marks_.front()) - begin, count));
    }
    if (stretch.is_locked && count > 0)
        estimate_ber(stretch, out);
    const std::uint8_t* payload = stretch.trial->payload.data() + begin;
    out.bytes.insert(out.bytes.end(), payload, payload + count);
    if (nrzm_)
        at_.nrzm_level =
            nrzm_decode(out.bytes.data() + out.bytes.size() - count, count, at_.nrzm_level);
    at_.written += count;
    at_.rate = hypothesis.candidate->code.rate();
}

void LockOutput::finish(StreamOutput& out, bool padded)
{
    const std::size_t spare = std::min<std::size_t>(at_.written % 8, out.bytes.size());
    if (padded && static_cast<double>(spare) < 8 * at_.rate)
        out.bytes.resize(out.bytes.size() - spare);
    out.marks.insert(out.marks.end(), marks_.size(), at_.written);
}

void LockOutput::restart()
{
    marks_.clear();
    at_ = {};
}

void LockOutput::announce(int state, StreamOutput& out)
{
    if (at_.announced == state)
        return;
    const int before = at_.announced.value_or(unlocked);
    at_.announced = state;
    const auto tell = [&](const char* key, auto value) {
        out.events.push_back({at_.written, key, std::move(value)});
    };
    tell("lock", state != unlocked);
    if (state == unlocked)
        return;
    const Hypothesis& hypothesis = hypotheses_[state];
    // Indices start at the reach, where the user's start at zero.
    const std::size_t period = hypothesis.candidate->period;
    tell("alignment",
         std::int64_t((hypothesis.alignment + period - hypotheses_.reach % period) % period));
    tell("pattern", hypothesis.candidate->pattern);
    if (qpsk_) {
        tell("rotation", std::int64_t{hypothesis.turn.rotation});
        tell("swapped", hypothesis.turn.swapped);
    } else {
        tell("inverted", hypothesis.turn.rotation != 0);
    }
    if (const std::string& ambiguous = ties_.of(state).ambiguous; !ambiguous.empty())
        tell("ambiguous", ambiguous);
    if (before == unlocked || hypotheses_[before].candidate != hypothesis.candidate) {
        at_.contradictions = at_.symbols = 0;
        at_.until_report = 8;
    }
}

void LockOutput::estimate_ber(const Stretch& stretch, StreamOutput& out)
{
    // Enough errors for a few per cent of precision, unless that would take too long to follow.
    constexpr double remembered_errors = 1000, remembered_symbols = 1 << 18;
    constexpr std::size_t groups_per_report = 128;
    int contradictions = 0, symbols = 0;
    for (std::size_t i = stretch.first; i < stretch.end; ++i) {
        contradictions += stretch.trial->groups[i].contradictions;
        symbols += stretch.trial->groups[i].nonzero;
    }
    const double excess =
        std::max({1.0, at_.contradictions / remembered_errors, at_.symbols / remembered_symbols});
    at_.contradictions = at_.contradictions / excess + contradictions;
    at_.symbols = at_.symbols / excess + symbols;
    at_.until_report -= std::min(at_.until_report, stretch.end - stretch.first);
    if (at_.until_report == 0 && at_.symbols > 0) {
        out.events.push_back({at_.written, channel_ber_key, at_.contradictions / at_.symbols});
        at_.until_report = groups_per_report;
    }
}

} // namespace gr::convcode
