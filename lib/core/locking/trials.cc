// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/locking/trials.h"
#include "base/bits.h"
#include "core/viterbi/window_decoder.h"

#include <gnuradio/convcode/encoding.h>

namespace gr::convcode {

using kernels::agreement_group;

TrialRunner::TrialRunner(const Code& code, std::size_t reach)
    : trellis_(cached<PlainTrellis>(code)), reach_(reach), starts_(trellis_.states)
{
}

void TrialRunner::run(const TrialRequest* requests, std::size_t count)
{
    const std::size_t n = trellis_.label_bits;
    kernels::BytePass passes[kernels::batch_size];
    std::size_t longest = 0, widest = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const TrialRequest& request = requests[i];
        const Hypothesis& hypothesis = *request.hypothesis;
        const Candidate& candidate = *hypothesis.candidate;
        Trial& trial = *request.trial;
        // The step in which the next span starts is kept too, as it may hold symbols of this one.
        trial.first_step = hypothesis.step_at(request.first);
        const std::size_t kept =
            hypothesis.step_at(request.first + request.count) + 1 - trial.first_step;
        trial.payload.resize(kept * candidate.code.inputs());
        kernels::BytePass& pass = passes[i];
        pass.keep_begin = std::min<std::uint64_t>(candidate.margin, trial.first_step);
        pass.keep_end = pass.keep_begin + kept;
        pass.steps = pass.keep_end + candidate.margin;
        pass.start_metrics = starts_.from(kernels::any_state);
        pass.inputs = trial.payload.data();
        longest = std::max(longest, pass.steps);
        widest = std::max(widest, round_up(request.count, agreement_group) + 2 * reach_);
    }

    const std::size_t row_size = row_size_for(longest * n);
    rows_.reserve(count * row_size);
    restored_.reserve(count * widest);
    const std::int8_t* symbols[kernels::batch_size];
    for (std::size_t i = 0; i < count; ++i) {
        const TrialRequest& request = requests[i];
        const Hypothesis& hypothesis = *request.hypothesis;
        symbols[i] = request.symbols;
        if (hypothesis.turn.rotation != 0 || hypothesis.turn.swapped) {
            std::int8_t* restored = restored_.data() + i * widest;
            hypothesis.turn.undo(request.symbols - reach_,
                                 round_up(request.count, agreement_group) / 2 + reach_, restored);
            symbols[i] = restored + reach_;
        }
        const Puncturing& puncturing = hypothesis.candidate->code.puncturing();
        const std::uint64_t position = (request.trial->first_step - passes[i].keep_begin) * n;
        const std::size_t before =
            hypothesis.sent_index(request.first) - puncturing.sent_before(position);
        std::int8_t* row = rows_.data() + i * row_size;
        puncturing.depuncture(reinterpret_cast<const std::uint8_t*>(symbols[i] - before), position,
                              passes[i].steps * n, reinterpret_cast<std::uint8_t*>(row), 0);
        passes[i].symbols = row;
    }

    kernels::run_passes(trellis_, passes, count, workspace_);
    for (std::size_t i = 0; i < count; ++i)
        weigh(requests[i], passes[i], symbols[i]);
}

//! Encodes the path again and compares it with the symbols.
void TrialRunner::weigh(const TrialRequest& request, const kernels::BytePass& pass,
                        const std::int8_t* symbols)
{
    const Candidate& candidate = *request.hypothesis->candidate;
    const Code& code = candidate.code;
    Trial& trial = *request.trial;
    const std::size_t n = code.outputs(), steps = pass.keep_end - pass.keep_begin;
    spread_inputs(trial.payload.data(), steps, code.inputs());
    std::uint8_t* coded = coded_.reserve(steps * n + agreement_group);
    encode_steps(code, pass.first_state, trial.payload.data(), steps, coded);
    const std::uint64_t position = trial.first_step * n;
    if (!code.puncturing().sends_all()) {
        code.puncturing().puncture(coded, position, steps * n,
                                   sent_.reserve(steps * n + agreement_group));
        coded = sent_.data();
    }
    coded +=
        request.hypothesis->sent_index(request.first) - code.puncturing().sent_before(position);

    const std::size_t groups = ceil_div(request.count, agreement_group);
    std::fill(coded + request.count, coded + groups * agreement_group, 0);
    kernels::Agreement* agreements = agreements_.reserve(groups);
    // A constant's onset shows as `lag` changes, which must be too few to pass for a signal.
    constexpr std::size_t longest_lag = 16;
    const std::size_t lag = 2 * n <= longest_lag ? 2 * n : n;
    kernels::measure_agreement(symbols, coded, groups, lag, candidate.doubts, agreements);
    trial.groups.resize(groups);
    for (std::size_t i = 0; i < groups; ++i) {
        const std::size_t present = std::min(agreement_group, request.count - i * agreement_group);
        trial.groups[i] = {candidate.evidence(agreements[i], present), agreements[i].contradictions,
                           agreements[i].nonzero};
    }
}

} // namespace gr::convcode
