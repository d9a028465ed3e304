// SPDX-License-Identifier: GPL-3.0-or-later
// Decides which sightings of a marker are decoded, in what order, and with how much work.
//
// Each becomes a candidate that is due when its last symbol is in. Time is counted in symbols,
// never on a clock, so that the same input always gives the same frames.
#include "base/errors.h"
#include "core/channel/level.h"
#include "core/coder/options.h"
#include "core/frames/frame_decoder.h"

#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <map>

namespace gr::convcode {
namespace {

constexpr std::size_t piece = 8192; // values that are taken at a time
constexpr std::int64_t search_step = 4096;
constexpr float clip_level = 8;        // times the median magnitude; anything more is an impulse
constexpr float expected_score = 0.3F; // a marker in the expected place needs only this
constexpr float rare_sum = 3.2F;  // standard deviations, at which it counts even if its frame fails
constexpr float long_marker = 27; // symbols
constexpr float expected_bonus = 0.1F, clearly_better = 0.02F;

//! Work that accrues with each frame's time, up to a limit, and is spent an attempt at a time.
class Allowance {
public:
    Allowance(double per_frame, double most) : per_frame_(per_frame), most_(most), left_(most) {}

    //! `time` is in frames. The share `reserve` of the limit is kept for better candidates.
    bool spend(double time, double reserve = 0)
    {
        left_ = std::min(most_, left_ + per_frame_ * std::max(0.0, time - time_));
        time_ = std::max(time_, time);
        if (left_ < 1 + reserve * (most_ - 1))
            return false;
        left_ -= 1;
        return true;
    }

private:
    double per_frame_, most_, left_, time_ = 0;
};

struct Candidate : Sighting {
    bool expected = false;
    bool looks_ahead = false;
    bool paid = false; //!< for out of the allowance

    float merit() const { return score + (expected ? expected_bonus : 0); }
};

//! Among candidates that are due together, a guess goes first and one that has waited goes last.
enum Turn : std::int64_t { guessed, sighted, put_off };
using Due = std::tuple<std::int64_t, std::int64_t, std::int64_t>; // time, turn and start

//! A frame that has failed. It is held back while a good one may still turn out to be in its place.
struct Failure {
    ReceivedFrame frame;
    std::int64_t last_rival_start, deadline;
};

//! All that a new stream forgets.
struct Progress {
    static constexpr std::int64_t lead = 4 * MarkerSearch::margin;

    std::vector<float> values = std::vector<float>(lead);
    std::int64_t first = -lead; //!< the number of values[0]
    std::int64_t searched = -MarkerSearch::margin;
    std::int64_t input_end = INT64_MAX;
    std::multimap<Due, Candidate> candidates;
    std::int64_t turns = put_off;
    //! A frame that starts before these would overlap the last good one, or the last failed one.
    std::int64_t good_until = INT64_MIN, failed_until = INT64_MIN;
    std::optional<Failure> failure;
    Allowance decodings{4, 64}, repairs{1.5, 8};

    std::int64_t end() const { return first + static_cast<std::int64_t>(values.size()); }
};

} // namespace

class FrameReceiver::Impl {
public:
    Impl(FrameFormat format, const DeframerOptions& options)
        : format_(std::move(format)), layout_(format_.layout()), options_(options),
          search_(layout_, options.qpsk || options.complex_input), decoder_(layout_),
          period_(static_cast<std::int64_t>(layout_.phases[0].symbols)), nearby_(period_ / 8)
    {
    }

    void push(const void* in, std::size_t items, std::vector<ReceivedFrame>& out)
    {
        const std::size_t total = items * (options_.complex_input ? 2 : 1);
        for (std::size_t done = 0; done < total; done += piece) {
            const std::size_t count = std::min(piece, total - done);
            now_.values.resize(now_.values.size() + count);
            to_soft(options_.input_type,
                    static_cast<const char*>(in) + done * size_of(options_.input_type), count,
                    &now_.values[now_.values.size() - count]);
            advance(out);
        }
    }

    void finish(std::vector<ReceivedFrame>& out)
    {
        now_.input_end = now_.end();
        while (now_.end() < now_.input_end + search_.reach() || !now_.candidates.empty()) {
            now_.values.resize(now_.values.size() + piece);
            advance(out);
        }
        release_failure(out);
        now_ = {};
    }

    void expect(std::int64_t start, std::size_t phase, const Rails& rails)
    {
        Candidate guess{{start, 0, rails}, true};
        while (search_.patterns()[guess.pattern].phase != phase)
            ++guess.pattern;
        queue(guess, guessed);
    }

    bool is_fresh() const { return now_.end() == 0 && now_.candidates.empty(); }
    bool has_marker() const { return layout_.has_marker; }

private:
    const FramePhase& phase_of(const Candidate& candidate) const
    {
        return layout_.phases[search_.patterns()[candidate.pattern].phase];
    }

    std::size_t symbols_of(const Candidate& candidate) const
    {
        const FramePhase& phase = phase_of(candidate);
        return phase.symbols + (candidate.looks_ahead ? decoder_.lookahead_symbols(phase) : 0);
    }

    //! The value after the last one that these symbols of the candidate take.
    static std::int64_t end_of(const Candidate& candidate, std::size_t symbols)
    {
        const std::int64_t last = candidate.start + static_cast<std::int64_t>(symbols) - 1;
        return std::max(candidate.rails.place_of(last), candidate.rails.place_of(last - 1)) + 1;
    }

    void queue(Candidate candidate, std::int64_t turn)
    {
        // Without a check, nothing would show that the last bits needed what follows them.
        candidate.looks_ahead |= !layout_.has_check();
        const std::int64_t due =
            std::max(end_of(candidate, symbols_of(candidate)), candidate.start + search_.reach());
        now_.candidates.insert({{due, turn, candidate.start}, candidate});
    }

    //! Searches only as far as the next candidate needs, as the inside of a good frame is skipped.
    bool search_further()
    {
        std::int64_t limit = std::min(now_.end() - search_.reach() + 1, now_.input_end);
        if (!now_.candidates.empty())
            limit = std::min(limit, std::get<0>(now_.candidates.begin()->first) - period_ +
                                        nearby_ + Progress::lead);
        const std::int64_t first = std::max(now_.searched, now_.good_until);
        now_.searched = std::max(now_.searched, std::min(limit, first + search_step));
        if (!layout_.has_marker || now_.searched <= first)
            return now_.searched < limit;
        sightings_.clear();
        search_.search(&now_.values[first - now_.first], first, now_.searched - first, sightings_);
        for (const Sighting& sighting : sightings_)
            queue({sighting}, sighted);
        return true;
    }

    void advance(std::vector<ReceivedFrame>& out)
    {
        auto& candidates = now_.candidates;
        for (;; InterruptScope::poll()) {
            if (search_further())
                continue;
            const std::int64_t next =
                candidates.empty() ? INT64_MAX : std::get<0>(candidates.begin()->first);
            if (now_.failure && now_.failure->deadline < std::min(next, now_.end() + 1))
                release_failure(out);
            if (next > now_.end())
                break;
            const auto entry = candidates.extract(candidates.begin());
            const auto [time, turn, start] = entry.key();
            if (start < now_.good_until || start >= now_.input_end)
                continue;
            if (turn == guessed)
                test_guess(entry.mapped());
            else
                consider(entry.mapped(), time, out);
        }
        forget_old_values();
    }

    void forget_old_values()
    {
        if (now_.values.size() < 2 * (piece + static_cast<std::size_t>(period_)))
            return;
        std::int64_t needed = now_.searched;
        for (const auto& entry : now_.candidates)
            needed = std::min(needed, entry.second.start);
        needed = std::max(now_.first, needed - Progress::lead);
        now_.values.erase(now_.values.begin(), now_.values.begin() + (needed - now_.first));
        now_.first = needed;
    }

    //! The best other candidate close to `start` whose marker was in by `time`.
    const std::pair<const Due, Candidate>* best_near(std::int64_t start, std::int64_t time) const
    {
        const std::pair<const Due, Candidate>* best = nullptr;
        for (const auto& entry : now_.candidates) {
            const Candidate& other = entry.second;
            if (std::abs(other.start - start) <= nearby_ && other.start + search_.reach() <= time &&
                (!best || other.merit() > best->second.merit()))
                best = &entry;
        }
        return best;
    }

    //! Puts the candidate's symbols into the order, polarity and level that the decoder takes.
    void gather(const Candidate& candidate)
    {
        const Rails& rails = candidate.rails;
        symbols_.resize(symbols_of(candidate));
        const float* values = &now_.values[candidate.start - now_.first];
        float sign = rails.signs[0];
        if (rails.delay != 0 || rails.signs[0] != rails.signs[1]) {
            for (std::int64_t i = 0; i < static_cast<std::int64_t>(symbols_.size()); ++i) {
                const std::int64_t symbol = candidate.start + i;
                symbols_[i] =
                    now_.values[rails.place_of(symbol) - now_.first] * rails.signs[symbol & 1];
            }
            values = symbols_.data();
            sign = 1;
        }
        const double gain = 1 / median_magnitude(values, phase_of(candidate).symbols);
        kernels::scale_and_clip(values, symbols_.size(),
                                sign * static_cast<float>(std::min<double>(gain, FLT_MAX)),
                                clip_level, symbols_.data());
    }

    //! A frame may start where the last one ended, even if the search has not seen its marker.
    void test_guess(Candidate guess)
    {
        if (!layout_.has_marker) {
            guess.score = 1;
            queue(guess, sighted);
            return;
        }
        const bool any_polarity = layout_.streams && layout_.parts.nrzm;
        for (auto& [due, seen] : now_.candidates)
            if (seen.start == guess.start && seen.rails.delay == guess.rails.delay &&
                &phase_of(seen) == &phase_of(guess)) {
                seen.expected = any_polarity || seen.rails.signs == guess.rails.signs;
                return;
            }
        gather(guess);
        Candidate best = guess;
        best.score = -1;
        const std::vector<MarkerPattern>& patterns = search_.patterns();
        for (std::size_t i = 0; i < patterns.size(); ++i) {
            const float score = search_.score(i, symbols_.data());
            const float sign = any_polarity && score < 0 ? -1 : 1;
            if (patterns[i].phase == patterns[guess.pattern].phase && sign * score > best.score) {
                best.pattern = i;
                best.score = sign * score;
                best.rails.signs = {sign * guess.rails.signs[0], sign * guess.rails.signs[1]};
            }
        }
        best.expected = best.score >= expected_score;
        best.paid = true;
        if (best.expected || !decoder_.relies_on_marker())
            queue(best, sighted);
    }

    //! Work is kept back from a weak marker, and from any but the last in a run of markers.
    double reserve_against(const Candidate& candidate) const
    {
        const double weakness = 0.9 * (1 - candidate.score) / (1 - search_.threshold());
        int looked_at = 0;
        for (const auto& [due, other] : now_.candidates) {
            if (++looked_at > 8 || other.start > candidate.start + nearby_)
                break;
            if (other.score > candidate.score - expected_bonus)
                return 0.5 + weakness / 2;
        }
        return weakness;
    }

    void consider(Candidate candidate, std::int64_t time, std::vector<ReceivedFrame>& out)
    {
        const double frames = static_cast<double>(time) / static_cast<double>(period_);
        if (!candidate.expected && !candidate.paid &&
            !now_.decodings.spend(frames, reserve_against(candidate)))
            return;
        candidate.paid = true;
        // Reed-Solomon may pass a frame that is some bytes off, so the better marker goes first.
        const auto* rival = best_near(candidate.start, time);
        if (rival && rival->second.merit() > candidate.merit() + clearly_better) {
            now_.candidates.insert(
                {{std::get<0>(rival->first), now_.turns++, candidate.start}, candidate});
            return;
        }

        gather(candidate);
        ReceivedFrame frame =
            decoder_.decode({symbols_.data(), &search_.patterns()[candidate.pattern],
                             candidate.looks_ahead, candidate.expected});
        if (!frame.ok()) {
            const bool is_promising = decoder_.is_promising();
            if (is_promising && layout_.continuous && !candidate.looks_ahead) {
                candidate.looks_ahead = true;
                queue(candidate, sighted);
                return;
            }
            if (is_promising && options_.effort > 0 &&
                now_.repairs.spend(frames, candidate.expected ? 0 : 0.25))
                frame = decoder_.repair(options_.effort);
        }
        if (!layout_.has_check() && end_of(candidate, phase_of(candidate).symbols) > now_.input_end)
            frame.method = FrameMethod::failed;
        report(candidate, std::move(frame), out);
    }

    void report(const Candidate& candidate, ReceivedFrame frame, std::vector<ReceivedFrame>& out)
    {
        const FramePhase& phase = phase_of(candidate);
        const std::int64_t next = candidate.start + static_cast<std::int64_t>(phase.advance);
        const std::int64_t place =
            std::max<std::int64_t>(0, candidate.rails.place_of(candidate.start));
        frame.offset = options_.complex_input ? place / 2 : place;
        frame.inverted = candidate.rails.signs[candidate.start & 1] < 0;
        if (frame.ok()) {
            if (now_.failure && candidate.start <= now_.failure->last_rival_start)
                now_.failure.reset();
            release_failure(out);
            out.push_back(std::move(frame));
            now_.good_until = next - nearby_;
            expect(next, phase.next, candidate.rails);
            return;
        }
        const auto taps = static_cast<float>(search_.patterns()[candidate.pattern].taps.size());
        const bool follows =
            candidate.expected &&
            candidate.score >= std::min(search_.threshold(), rare_sum / std::sqrt(taps));
        if (candidate.start < now_.failed_until || !(follows || decoder_.is_convincing()))
            return;
        // Data often looks like a short marker, so that yields to any good frame that it overlaps.
        const bool is_sure = follows || taps >= long_marker;
        const std::int64_t last_rival = is_sure ? candidate.start + nearby_ : next - nearby_;
        release_failure(out);
        now_.failure = {std::move(frame), last_rival,
                        last_rival + period_ + std::int64_t(decoder_.lookahead_symbols(phase))};
        now_.failed_until = next - nearby_;
        if (is_sure)
            expect(next, phase.next, candidate.rails);
    }

    void release_failure(std::vector<ReceivedFrame>& out)
    {
        if (now_.failure)
            out.push_back(std::move(now_.failure->frame));
        now_.failure.reset();
    }

    FrameFormat format_;
    const FrameLayout& layout_;
    DeframerOptions options_;
    MarkerSearch search_;
    FrameDecoder decoder_;
    std::int64_t period_, nearby_;
    Progress now_;
    std::vector<Sighting> sightings_;
    std::vector<float> symbols_;
};

FrameReceiver::FrameReceiver(FrameFormat format, DeframerOptions options)
{
    check_runtime();
    check_bitwise_input(options.input_type, "a deframer");
    if (!(options.effort >= 0 && options.effort <= limits::effort))
        refuse("effort is ", options.effort, "; it must be between 0 and ", limits::effort);
    if (options.complex_input && options.input_type != ItemType::float32)
        refuse("complex input is made of floats; leave input_type out");
    impl_ = std::make_unique<Impl>(std::move(format), options);
}

FrameReceiver::~FrameReceiver() = default;

void FrameReceiver::expect_frame()
{
    if (impl_->is_fresh())
        impl_->expect(0, 0, {});
}

void FrameReceiver::push(const void* in, std::size_t items, std::vector<ReceivedFrame>& out)
{
    if (!impl_->has_marker())
        expect_frame();
    impl_->push(in, items, out);
}

void FrameReceiver::finish(std::vector<ReceivedFrame>& out) { impl_->finish(out); }

} // namespace gr::convcode
