// SPDX-License-Identifier: GPL-3.0-or-later
// The stream is cut into spans on a fixed grid. While a lock's evidence is sound, each span is
// decoded once. Otherwise it is decoded under every hypothesis, as are the two spans after it, and
// the evidence of all three decides each of its blocks. So a change is dated to where it happened,
// not to where it was noticed, and the output does not depend on how the input arrived.
#include "base/bits.h"
#include "base/errors.h"
#include "core/channel/leveller.h"
#include "core/locking/lock_output.h"
#include "core/viterbi/window_grid.h"

#include <gnuradio/convcode/runtime.h>

#include <algorithm>

namespace gr::convcode {
namespace {

constexpr std::size_t bits_per_span = 896, spans_in_view = 3;
//! Blocks given out before and after a lock even when unlocked output is dropped.
constexpr std::size_t lead_blocks = 4, trail_blocks = 2;

class LockingViterbi : public StreamCoder {
public:
    LockingViterbi(const Code& code, const SyncOptions& sync, const ViterbiOptions& options)
        : code_(code), options_(options), hypotheses_(code, sync, options),
          reach_(hypotheses_.reach),
          span_(static_cast<std::size_t>(bits_per_span / hypotheses_.highest_rate) /
                Leveller::segment * Leveller::segment),
          batch_(kernels::best_batch(cached<PlainTrellis>(code))),
          leveller_(options.input_type, hypotheses_.level),
          output_(hypotheses_, sync, options.nrzm), runners_(options.threads), symbols_(reach_)
    {
    }

    Ports ports() const override { return viterbi_ports(code_, options_); }

    void push(const void* in, std::size_t items, StreamOutput& out) override
    {
        const auto* source = static_cast<const std::uint8_t*>(in);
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
        decide((std::max(symbols_.size(), 2 * reach_) - 2 * reach_) / span_, false, out);
    }

    void finish(StreamOutput& out, bool whole_bytes) override
    {
        const bool padded = whole_bytes && at_.received % 8 == 0;
        drain(out);
        leveller_.finish(symbols_);
        symbols_.resize(symbols_.size() + reach_);
        if (padded && at_.received > at_.decided)
            erase_padding();
        decide(ceil_div(at_.received - at_.decided, span_), true, out);
        output_.finish(out, padded);
        at_ = {};
        spans_.clear();
        symbols_.assign(reach_, 0);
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
        std::size_t tried = 0;                   // spans held that have had some trial
        int state = unlocked;
        int guess = 0; // the hypothesis of the output while unlocked
        bool has_locked = false;
        std::size_t since_lock = trail_blocks; // blocks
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

    //! Decides as many of the `ready` spans as have enough others after them.
    void decide(std::size_t ready, bool ended, StreamOutput& out)
    {
        std::size_t span = 0;
        for (; span + (ended ? 0 : 1) < ready; ++span) {
            if (at_.state != unlocked && holds(span, ready)) {
                const Trial& trial = spans_[span][at_.state];
                output_.write({at_.state, &trial, start_of(span), length_of(span), 0,
                               trial.blocks.size(), true, true},
                              out);
            } else if (ended || span + spans_in_view <= ready) {
                search(span, ready, out);
            } else {
                break;
            }
            // Trials of every hypothesis are too large to keep for a whole batch of spans.
            if (hypotheses_.size() > kernels::batch_size)
                spans_[span] = std::vector<Trial>();
        }
        if (ended)
            return;
        symbols_.erase(symbols_.begin(), symbols_.begin() + span * span_);
        std::rotate(spans_.begin(), spans_.begin() + span, spans_.end());
        for (std::size_t i = spans_.size() - span; i < spans_.size(); ++i)
            for (Trial& trial : spans_[i])
                trial.payload.clear();
        at_.decided += span * span_;
        at_.tried = ready - span;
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

    void search(std::size_t span, std::size_t ready, StreamOutput& out)
    {
        const std::size_t end = std::min(span + spans_in_view, ready);
        run_trials(span, end, at_.state == unlocked ? ready : end, 0, hypotheses_.size());
        const auto view = view_of(span, end);
        const std::vector<int> states = likeliest_states(
            start_of(span) == reach_ ? std::nullopt : std::optional(at_.state), view);

        const std::size_t blocks = spans_[span][0].blocks.size();
        for (std::size_t first = 0, last = 0; first < blocks; first = last) {
            const int state = states[first];
            const std::size_t change = std::find_if(states.begin() + first, states.end(),
                                                    [&](int other) { return other != state; }) -
                                       states.begin();
            last = std::min(change, blocks);
            bool is_near_lock = true;
            if (state != unlocked) {
                at_.guess = state;
                at_.has_locked = true;
                at_.since_lock = 0;
            } else if (at_.since_lock < trail_blocks) {
                last = first + 1;
                ++at_.since_lock;
            } else if (change < states.size()) {
                at_.guess = states[change];
                is_near_lock = change - first <= lead_blocks;
                last = is_near_lock ? last : std::min(last, change - lead_blocks);
            } else {
                at_.guess =
                    best_guess(at_.has_locked ? std::optional(at_.guess) : std::nullopt, view);
                is_near_lock = false;
            }
            output_.write({at_.guess, &spans_[span][at_.guess], start_of(span), length_of(span),
                           first, last, state != unlocked, is_near_lock},
                          out);
        }
        at_.state = states[blocks - 1];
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
                         if (!runners_[worker])
                             runners_[worker] = std::make_unique<TrialRunner>(code_, reach_);
                         runners_[worker]->run(requests_.data() + i * batch,
                                               std::min(batch, requests_.size() - i * batch));
                     });
    }

    const Code code_;
    const ViterbiOptions options_;
    const Hypotheses hypotheses_;
    const std::size_t reach_, span_, batch_;
    Leveller leveller_;
    LockOutput output_;
    std::vector<std::unique_ptr<TrialRunner>> runners_;
    Progress at_;
    std::vector<std::int8_t> symbols_;      // from `reach_` before the first undecided span
    std::vector<std::vector<Trial>> spans_; // undecided ones, each with a trial per hypothesis
    std::vector<TrialRequest> requests_;
};

} // namespace

std::unique_ptr<StreamCoder> make_locking_viterbi(const Code& code, const SyncOptions& sync,
                                                  const ViterbiOptions& options)
{
    check_viterbi(code, Termination::streaming, options);
    if (options.input_type == ItemType::costs)
        refuse("sync needs symbols, not costs; use another input_type");
    if (options.low_latency || !options.known_bits.empty() || options.end_state)
        refuse("sync looks ahead and has no frames, so it takes no low_latency, known_bits or "
               "end_state");
    return std::make_unique<LockingViterbi>(code, sync, options);
}

} // namespace gr::convcode
