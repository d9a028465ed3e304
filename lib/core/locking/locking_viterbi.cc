// SPDX-License-Identifier: GPL-3.0-or-later
// A decoder that finds the code in a stream by itself.
//
// A hypothesis is one way in which the code may lie in the stream. A trial decodes a span (a
// stretch of the stream, on a fixed grid) under one hypothesis, and gives the evidence for it in
// each group of 64 symbols. The decoder is in one of two states, and takes each span in one of two
// ways:
//
//                      holds(): one trial, if the evidence is sound in this span and the next
//                        .--.
//                        v  |
//     unlocked <------> locked to a hypothesis <------> locked to another
//              search()                        search()
//
// search() tries every hypothesis on the span and on those in view after it, and likeliest_states()
// gives each group its state. So a change is dated to where it happened, not to where it was
// noticed, and the output does not depend on how the input arrived.
#include "base/bits.h"
#include "base/errors.h"
#include "core/locking/leveller.h"
#include "core/locking/lock_output.h"
#include "core/viterbi/fit_sample.h"
#include "core/viterbi/window_grid.h"

#include <gnuradio/convcode/runtime.h>

#include <algorithm>

namespace gr::convcode {
namespace {

//! How much is decided at a time, and how many spans a search sees without a lock and with one.
struct Pace {
    std::size_t bits_per_span, unlocked_view, locked_view;
};
constexpr Pace usual_pace{896, 3, 3}, prompt_pace{128, 12, 2};
//! Groups given out before and after a lock even when unlocked output is dropped.
constexpr std::size_t lead_groups = 4, trail_groups = 2;

class LockingViterbi : public StreamCoder {
public:
    LockingViterbi(const Code& code, const SyncOptions& sync, const ViterbiOptions& options)
        : code_(code), options_(options), hypotheses_(code, sync, options),
          ties_(code, hypotheses_), pace_(options.low_latency ? prompt_pace : usual_pace),
          qpsk_(sync.qpsk), reach_(hypotheses_.reach),
          span_(static_cast<std::size_t>(static_cast<double>(pace_.bits_per_span) /
                                         hypotheses_.highest_rate) /
                Leveller::segment * Leveller::segment),
          batch_(kernels::best_batch(cached<PlainTrellis>(code))),
          leveller_(options.input_type, hypotheses_.level),
          output_(hypotheses_, ties_, sync, options.nrzm), runners_(options.threads),
          sample_({code}, options.input_type), symbols_(reach_)
    {
    }

    Ports ports() const override { return viterbi_ports(code_, options_); }

    void push(const void* in, std::size_t items, StreamOutput& out) override
    {
        const auto* source = static_cast<const std::uint8_t*>(in);
        if (const std::size_t kept = std::min(items, sample_.span()); kept > 0 && !at_.has_locked)
            sample_.add(source + (items - kept) * size_of(options_.input_type), kept,
                        at_.received + items - kept);
        while (items > 0) {
            // Just enough to make the spans that have not been tried a full batch.
            const std::size_t full = (at_.tried + spans_at_a_time()) * span_ + 2 * reach_;
            const std::size_t count =
                std::min(items, std::max(full, symbols_.size() + 1) - symbols_.size());
            leveller_.push(source, count, symbols_);
            at_.received += count;
            source += count * size_of(options_.input_type);
            items -= count;
            if (symbols_.size() >= full)
                drain(out);
        }
    }

    void drain(StreamOutput& out) override
    {
        const std::size_t ready = (std::max(symbols_.size(), 2 * reach_) - 2 * reach_) / span_;
        const std::size_t decided = decide(ready, false, out);
        symbols_.erase(symbols_.begin(), symbols_.begin() + decided * span_);
        std::rotate(spans_.begin(), spans_.begin() + decided, spans_.end());
        for (std::size_t i = spans_.size() - decided; i < spans_.size(); ++i)
            for (Trial& trial : spans_[i])
                trial.payload.clear();
        at_.decided += decided * span_;
        at_.tried = ready - decided;
        leveller_.forget_jumps_before(std::int64_t(at_.decided) - std::int64_t(reach_));
    }

    void flush(StreamOutput& out) override
    {
        drain(out);
        leveller_.flush(symbols_);
        // Half of an I, Q pair waits for the other half.
        const std::size_t waiting = qpsk_ ? at_.received % 2 : 0;
        const std::size_t held = at_.received - at_.decided;
        at_.received -= waiting;
        decide_rest(false, out);
        symbols_.resize(reach_ + held);
        symbols_.erase(symbols_.begin(), symbols_.begin() + (held - waiting));
        at_.decided = at_.burst_start = at_.received;
        at_.received += waiting;
        at_.tried = 0;
        spans_.clear();
    }

    void finish(StreamOutput& out, bool whole_bytes) override
    {
        const bool padded = whole_bytes && at_.received % 8 == 0;
        drain(out);
        leveller_.flush(symbols_);
        decide_rest(padded, out);
        output_.finish(out, padded);
        if (options_.check_fit && !at_.has_locked && at_.received >= 2 * usual_pace.bits_per_span) {
            const std::optional<Misfit> misfit = sample_.judge(at_.received);
            out.warnings.push_back(
                "the decoder never locked: " +
                (misfit ? misfit->message
                        : "the input fits the code little or no better than noise"));
        }
        restart();
    }

    void restart() override
    {
        at_ = {};
        sample_ = {{code_}, options_.input_type};
        spans_.clear();
        symbols_.assign(reach_, 0);
        leveller_.restart();
        output_.restart();
    }

    void mark(StreamOutput& /*out*/) override { output_.mark(reach_ + at_.received); }

    void set_puncturing(const Puncturing& puncturing, std::optional<std::uint64_t> /*bit*/) override
    {
        for (std::size_t h = 0; h < hypotheses_.size(); ++h)
            if (hypotheses_[h].candidate->pattern == puncturing.pattern())
                return;
        refuse("a decoder with sync finds the puncturing itself; add this one to its puncturings");
    }

    std::uint64_t items_before(std::uint64_t /*bit*/) const override { return 0; }

private:
    struct Progress {
        std::uint64_t received = 0, decided = 0; // symbols
        std::uint64_t burst_start = 0;           // where the stream began, or went on after a flush
        std::size_t tried = 0;                   // spans held that have had some trial
        int state = unlocked;
        int guess = 0; // the hypothesis of the output while unlocked
        bool has_locked = false;
        std::size_t since_lock = trail_groups; // groups
    };

    std::size_t spans_at_a_time() const
    {
        return batch_ * (runners_.size() > 1 ? 8 * runners_.size() : 1);
    }

    //! Symbol indices count from the erasures that stand before the stream.
    std::uint64_t start_of(std::size_t span) const { return reach_ + at_.decided + span * span_; }
    std::size_t length_of(std::size_t span) const
    {
        return std::min<std::uint64_t>(span_, reach_ + at_.received - start_of(span));
    }

    std::size_t spans_in_view() const
    {
        return at_.state == unlocked ? pace_.unlocked_view : pace_.locked_view;
    }

    //! Decides all that has been received, as if erasures followed.
    void decide_rest(bool padded, StreamOutput& out)
    {
        const std::size_t held = at_.received - at_.decided;
        symbols_.resize(2 * reach_ + held + kernels::agreement_group);
        if (padded && held > 0)
            erase_padding();
        decide(ceil_div(held, span_), true, out);
    }

    //! Decides as many of the `ready` spans as have enough others after them, and says how many.
    std::size_t decide(std::size_t ready, bool ended, StreamOutput& out)
    {
        std::size_t span = 0;
        for (; span + (ended ? 0 : 1) < ready; ++span) {
            if (at_.state != unlocked && holds(span, ready)) {
                const Trial& trial = spans_[span][at_.state];
                output_.write({at_.state, &trial, start_of(span), length_of(span), 0,
                               trial.groups.size(), true, true},
                              out);
            } else if (ended || span + spans_in_view() <= ready) {
                search(span, ready, ended, out);
            } else {
                break;
            }
            // Trials of every hypothesis are too large to keep for a whole batch of spans.
            if (hypotheses_.size() > kernels::batch_size)
                spans_[span] = std::vector<Trial>();
        }
        return span;
    }

    std::vector<const std::vector<Trial>*> view_of(std::size_t first, std::size_t end) const
    {
        std::vector<const std::vector<Trial>*> view;
        for (std::size_t i = first; i < end; ++i)
            view.push_back(&spans_[i]);
        return view;
    }

    //! The zeros that fill a packed stream's last byte would mislead the last bits of its payload.
    void erase_padding()
    {
        const std::size_t held = at_.received - at_.decided, spans = ceil_div(held, span_);
        int likeliest = at_.state;
        if (likeliest == unlocked) {
            run_trials(0, spans, spans, 0, hypotheses_.size());
            likeliest = best_guess(std::nullopt, view_of(0, spans));
        }
        const Hypothesis& hypothesis = hypotheses_[likeliest];
        const auto items_before = [&](std::size_t symbol) {
            const std::uint64_t start = start_of(0);
            return output_.written() + code_.inputs() * (hypothesis.step_at(start + symbol) -
                                                         hypothesis.step_at(start));
        };
        const std::uint64_t whole = items_before(held) / 8 * 8;
        std::size_t padding = 0;
        while (padding < held && items_before(held - padding - 1) >= whole)
            ++padding;
        const auto end = symbols_.begin() + reach_ + held;
        if (padding >= 8 || std::any_of(end - padding, end, [](int value) { return value > 0; }))
            return;
        std::fill(end - padding, end, 0);
        spans_.clear();
    }

    bool holds(std::size_t span, std::size_t ready)
    {
        const std::size_t state = at_.state;
        run_trials(span, std::min(span + 2, ready), ready, state, state + 1);
        return is_sound(spans_[span][state], span + 1 < ready ? &spans_[span + 1][state] : nullptr);
    }

    void search(std::size_t span, std::size_t ready, bool ended, StreamOutput& out)
    {
        const std::size_t end = std::min(span + spans_in_view(), ready);
        run_trials(span, end, at_.state == unlocked ? ready : end, 0, hypotheses_.size());
        const auto view = view_of(span, end);
        const bool is_first = start_of(span) == reach_ + at_.burst_start && at_.state == unlocked;
        std::vector<int> states =
            likeliest_states(is_first ? std::nullopt : std::optional(at_.state), view);
        for (int& state : states)
            state = state == unlocked ? state : ties_.of(state).plainest;

        const std::size_t groups = spans_[span][0].groups.size();
        for (std::size_t first = 0, last = 0; first < groups; first = last) {
            const int state = states[first];
            const std::size_t change = std::find_if(states.begin() + first, states.end(),
                                                    [&](int other) { return other != state; }) -
                                       states.begin();
            last = std::min(change, groups);
            bool is_near_lock = true;
            if (state != unlocked) {
                at_.guess = state;
                at_.has_locked = true;
                at_.since_lock = 0;
            } else if (at_.since_lock < trail_groups) {
                last = first + 1;
                ++at_.since_lock;
            } else if (change < states.size()) {
                at_.guess = states[change];
                is_near_lock = change - first <= lead_groups;
                last = is_near_lock ? last : std::min(last, change - lead_groups);
            } else {
                at_.guess =
                    best_guess(at_.has_locked ? std::optional(at_.guess) : std::nullopt, view);
                // A stream too short for a lock may still be right. Noise is not worth the trouble.
                at_.guess = ended ? ties_.of(at_.guess).plainest : at_.guess;
                is_near_lock = false;
            }
            const Trial& trial =
                is_near_lock ? at_true_levels(span, at_.guess) : spans_[span][at_.guess];
            output_.write({at_.guess, &trial, start_of(span), length_of(span), first, last,
                           state != unlocked, is_near_lock},
                          out);
        }
        at_.state = states[groups - 1];
    }

    //! Evidence needs a steady level, but bits near a jump, as where a burst starts, do not.
    const Trial& at_true_levels(std::size_t span, int hypothesis)
    {
        const auto first = symbols_.begin() + span * span_;
        const std::size_t count = round_up(length_of(span), kernels::agreement_group) + 2 * reach_;
        std::vector<std::int8_t> symbols(first, first + count);
        if (!leveller_.restore_jumps(std::int64_t(start_of(span)) - std::int64_t(2 * reach_), count,
                                     symbols.data()))
            return spans_[span][hypothesis];
        const TrialRequest request{&hypotheses_[hypothesis], symbols.data() + reach_,
                                   start_of(span), length_of(span), &unlevelled_};
        runner(0).run(&request, 1);
        return unlevelled_;
    }

    TrialRunner& runner(int worker)
    {
        if (!runners_[worker])
            runners_[worker] = std::make_unique<TrialRunner>(code_, reach_);
        return *runners_[worker];
    }

    /*!
     * Runs the missing trials of spans [first, end) under hypotheses [from, to). If there are any,
     * those of spans up to `limit` fill the batch.
     */
    void run_trials(std::size_t first, std::size_t end, std::size_t limit, std::size_t from,
                    std::size_t to)
    {
        spans_.resize(std::max(spans_.size(), limit));
        requests_.clear();
        for (std::size_t span = first; span < limit; ++span) {
            if (span >= end &&
                (requests_.empty() || requests_.size() + to - from > spans_at_a_time()))
                break;
            spans_[span].resize(hypotheses_.size());
            for (std::size_t h = from; h < to; ++h)
                if (spans_[span][h].payload.empty())
                    requests_.push_back({&hypotheses_[h], symbols_.data() + reach_ + span * span_,
                                         start_of(span), length_of(span), &spans_[span][h]});
        }
        if (requests_.empty())
            return;
        const std::size_t batch = std::min(batch_, ceil_div(requests_.size(), runners_.size()));
        parallel_for(ceil_div(requests_.size(), batch), options_.threads,
                     [&](std::size_t i, int worker) {
                         runner(worker).run(requests_.data() + i * batch,
                                            std::min(batch, requests_.size() - i * batch));
                     });
    }

    const Code code_;
    const ViterbiOptions options_;
    const Hypotheses hypotheses_;
    Ties ties_;
    const Pace pace_;
    const bool qpsk_;
    const std::size_t reach_, span_, batch_;
    Leveller leveller_;
    LockOutput output_;
    std::vector<std::unique_ptr<TrialRunner>> runners_;
    FitSample sample_; // may tell why there is no lock
    Progress at_;
    std::vector<std::int8_t> symbols_;      // from `reach_` before the first undecided span
    std::vector<std::vector<Trial>> spans_; // undecided ones, each with a trial per hypothesis
    std::vector<TrialRequest> requests_;
    Trial unlevelled_;
};

} // namespace

std::unique_ptr<StreamCoder> make_locking_viterbi(const Code& code, const SyncOptions& sync,
                                                  const ViterbiOptions& options)
{
    check_viterbi(code, Termination::streaming, options);
    if (options.input_type == ItemType::costs)
        refuse("sync needs symbols, not costs; use another input_type");
    if (!options.known_bits.empty() || options.end_state)
        refuse("sync has no frames, so it takes no known_bits or end_state");
    return std::make_unique<LockingViterbi>(code, sync, options);
}

} // namespace gr::convcode
