// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/compiler.h"
#include "core/simulation/error_tally.h"

#include "base/errors.h"

#include <cmath>

namespace gr::convcode {
namespace {

constexpr std::int64_t window_bits = 512;
constexpr std::int64_t windows_per_search = 8; // while nothing matches, as searches are slow
constexpr int largest_delay = 1 << 20;
constexpr std::int64_t largest_lead = 1 << 26; // covers a decoder that holds its longest frames
constexpr std::int64_t most_in_flight = 1 << 17;
constexpr std::size_t most_frames = 1 << 21;

template <class Word>
std::int64_t ones_in(std::int64_t first, std::int64_t last, Word word)
{
    std::int64_t total = 0;
    for (std::int64_t at = first; at < last; at += 64)
        total += count_ones(word(at, static_cast<int>(std::min<std::int64_t>(64, last - at))));
    return total;
}

double weight(const BitHistory& bits, std::int64_t first, std::int64_t last)
{
    return static_cast<double>(
        ones_in(first, last, [&](std::int64_t at, int count) { return bits.word(at, count); }));
}

} // namespace

//! Seven standard deviations below chance, which no search of unrelated bits comes near.
bool ErrorTally::Match::is_significant() const
{
    return static_cast<double>(errors) < chance - 7 * std::sqrt(chance / 2);
}

//! So good that no other alignment is worth looking for.
bool ErrorTally::is_sound(const std::optional<Match>& found)
{
    return found && static_cast<double>(found->errors) <= found->chance / 2;
}

ErrorTally::ErrorTally(const ErrorCounterOptions& options) : options_(options)
{
    if (options.max_delay < 0 || options.max_delay > largest_delay)
        refuse("max_delay is ", options.max_delay, "; it must be between 0 and ", largest_delay);
    if (options.interval < 1)
        refuse("interval is ", options.interval, "; it must be at least 1");
    if (options.frame_bits > std::uint64_t{1} << 40)
        refuse("frame_bits is ", options.frame_bits, "; it must be at most 2^40");
}

void ErrorTally::add(Stream stream, const std::uint8_t* items, std::size_t count)
{
    if (is_finished_)
        return;
    bits_[stream].append(items, count, options_.packed);
    advance();
}

void ErrorTally::add_frame(std::int64_t first_bit, std::int64_t bits)
{
    if (bits > 0 && (frames_.empty() || first_bit >= frames_.back().last))
        frames_.push_back({first_bit, first_bit + bits});
}

void ErrorTally::end(Stream stream)
{
    has_ended_[stream] = true;
    advance();
}

bool ErrorTally::has_room(Stream stream) const
{
    const std::int64_t lead = bits_[stream].end() - examined_ + (stream == sent) * counts_.delay;
    return lead < (frames_.size() < most_frames ? largest_lead : options_.max_delay + window_bits);
}

void ErrorTally::reset(std::int64_t not_yet_added)
{
    counts_ = {0, 0, 0, 0, 0, counts_.delay, counts_.inverted, counts_.aligned};
    readings_.clear();
    start_ = std::min(bits_[sent].end() + not_yet_added,
                      bits_[decoded].end() - counts_.delay + most_in_flight);
}

std::int64_t ErrorTally::errors_in(Window window, Alignment alignment) const
{
    const std::int64_t different =
        ones_in(window.first, window.last, [&](std::int64_t at, int count) {
            return bits_[decoded].word(at, count) ^ bits_[sent].word(at - alignment.delay, count);
        });
    return alignment.inverted ? window.size() - different : different;
}

std::optional<ErrorTally::Match> ErrorTally::match(Window window, Alignment alignment) const
{
    const std::int64_t first = window.first - alignment.delay, last = first + window.size();
    if (!bits_[sent].holds(first, last))
        return std::nullopt;
    const auto size = static_cast<double>(window.size());
    const double ours = weight(bits_[decoded], window.first, window.last);
    const double theirs = weight(bits_[sent], first, last);
    const double different = ours + theirs - 2 * ours * theirs / size;
    return Match{alignment, errors_in(window, alignment),
                 alignment.inverted ? size - different : different};
}

//! Of equal matches, as a repeating payload has, it takes the one nearest to the present delay.
std::optional<ErrorTally::Match> ErrorTally::best_match(Window window) const
{
    const Window glance{std::max(window.first, window.last - 128), window.last};
    std::optional<Alignment> best;
    std::int64_t fewest = window.size();
    for (std::int64_t step = 0; step <= 2 * std::int64_t{options_.max_delay} && fewest; ++step) {
        const std::int64_t delay = counts_.delay + (step % 2 ? (step + 1) / 2 : -step / 2);
        if (!bits_[sent].holds(window.first - delay, window.last - delay) ||
            5 * std::abs(2 * errors_in(glance, {delay, false}) - glance.size()) < glance.size())
            continue;
        const std::int64_t different = errors_in(window, {delay, false});
        if (const std::int64_t errors = std::min(different, window.size() - different);
            errors < fewest) {
            fewest = errors;
            best = Alignment{delay, errors < different};
        }
    }
    return best ? match(window, *best) : std::nullopt;
}

//! Whether nothing that is still to be examined can match what is left of the sent stream.
bool ErrorTally::has_used_up_the_sent() const
{
    const std::int64_t last = bits_[sent].end() + counts_.delay;
    if (!has_ended_[sent] || examined_ + window_bits <= last)
        return false;
    const Window tail{last - window_bits / 4, last};
    const bool matched_to_the_end = was_aligned_ && bits_[decoded].holds(tail.first, tail.last) &&
                                    is_sound(match(tail, alignment()));
    return matched_to_the_end || examined_ >= last + options_.max_delay + window_bits;
}

void ErrorTally::advance()
{
    while (!is_finished_ && !has_used_up_the_sent() &&
           examined_ + window_bits <= bits_[decoded].end()) {
        if (!examine({examined_, examined_ + window_bits}, false))
            return;
        examined_ = std::max(examined_ + window_bits, counted_);
        bits_[decoded].forget_before(counted_ - window_bits);
        bits_[sent].forget_before(counted_ - counts_.delay - options_.max_delay - window_bits);
    }
    if (is_finished_)
        return;
    if (has_used_up_the_sent())
        finish(bits_[sent].end() + counts_.delay);
    else if (has_ended_[decoded])
        finish(std::min(bits_[decoded].end(), examined_ + window_bits));
}

void ErrorTally::finish(std::int64_t last)
{
    // A slip near the end shows only in a short window.
    for (const std::int64_t size : {window_bits, window_bits / 2, window_bits / 4, window_bits / 8})
        if (last > counted_ && !examine({std::max(last - size, counted_), last}, true))
            return;
    count_up_to(last);
    if (!is_finished_ && counts_.bits % options_.interval != 0)
        readings_.push_back(counts_);
    is_finished_ = true;
}

//! Returns false, having changed nothing, if it needs more of the sent stream.
bool ErrorTally::examine(Window window, bool is_last)
{
    const auto has_arrived = [&](std::int64_t beyond) {
        return has_ended_[sent] || bits_[sent].end() >= window.last - counts_.delay + beyond;
    };
    if (!has_arrived(0))
        return false;
    std::optional<Match> found = match(window, alignment());
    const bool is_in_doubt = !is_sound(found) || (!was_aligned_ && found && found->errors > 0);
    if (is_in_doubt && (is_last || misses_ < 4 || misses_ % windows_per_search == 0)) {
        if (!has_arrived(options_.max_delay))
            return false;
        const std::optional<Match> best = best_match(window);
        if (best && best->is_significant() &&
            (!found || 4 * best->errors + 48 < 3 * found->errors)) {
            realign(best->alignment, window.last);
            found = best;
        }
    }

    const bool is_significant = found && found->is_significant();
    was_aligned_ |= is_significant;
    if (is_significant || is_sound(found)) {
        counts_.aligned |= is_significant;
        misses_ = 0;
        count_up_to(is_sound(found) ? window.first : window.first - window_bits);
    } else {
        // What does not match is held back for as long as it may prove to be inserted bits.
        counts_.aligned &= ++misses_ < windows_per_search || !found;
        count_up_to(window.first - options_.max_delay - 2 * windows_per_search * window_bits);
    }
    return true;
}

//! `last` ends a window that matches at the next alignment.
void ErrorTally::realign(Alignment next, std::int64_t last)
{
    const std::int64_t shift = next.delay - counts_.delay;
    if (!was_aligned_ && counted_ == 0) {
        counted_ = std::max<std::int64_t>(next.delay, 0);
        start_ = std::max(start_, -next.delay);
    } else {
        count_up_to(place_of_slip(next, last));
        const std::int64_t place = counted_ - counts_.delay;
        counts_.slips += was_aligned_ && place >= start_;
        if (shift < 0)
            pass_frames(place, place - shift, true);
        else
            counted_ += shift;
    }
    counts_.delay = next.delay;
    counts_.inverted = next.inverted;
}

//! Where the present alignment ends. The bits that a longer delay inserts there are not compared.
std::int64_t ErrorTally::place_of_slip(Alignment next, std::int64_t last) const
{
    const std::int64_t inserted = std::max<std::int64_t>(next.delay - counts_.delay, 0);
    const auto is_wrong = [&](std::int64_t place, Alignment under) -> std::int64_t {
        if (!bits_[sent].holds(place - under.delay, place - under.delay + 1))
            return 1;
        return errors_in({place, place + 1}, under);
    };
    std::int64_t best = counted_, extra_errors = 0, fewest = 0;
    for (std::int64_t place = counted_; place + inserted < last; ++place) {
        extra_errors += is_wrong(place, alignment()) - is_wrong(place + inserted, next);
        if (extra_errors <= fewest) {
            fewest = extra_errors;
            best = place + 1;
        }
    }
    return best;
}

void ErrorTally::count_up_to(std::int64_t last)
{
    const std::int64_t delay = counts_.delay;
    last = std::min(last, bits_[sent].end() + delay);
    counted_ = std::max(counted_, std::min(start_ + delay, last));
    while (counted_ < last && !is_finished_) {
        // A piece ends where a reading is due, and lies within one frame or between two.
        const std::int64_t due = options_.interval - counts_.bits % options_.interval;
        Window piece{counted_, std::min(last, counted_ + due)};
        if (const Frame* frame = frame_after(piece.first - delay)) {
            const std::int64_t edge = frame->first + delay > counted_ ? frame->first : frame->last;
            piece.last = std::min(piece.last, edge + delay);
        }
        const std::int64_t errors = errors_in(piece, alignment());
        counts_.bits += piece.size();
        counts_.errors += errors;
        pass_frames(piece.first - delay, piece.last - delay, errors > 0);
        counted_ = piece.last;
        is_finished_ = options_.max_errors && counts_.errors >= options_.max_errors;
        if (piece.size() == due || is_finished_)
            readings_.push_back(counts_);
    }
}

//! The first frame that ends after this place of the sent stream, and is counted from its start.
ErrorTally::Frame* ErrorTally::frame_after(std::int64_t place)
{
    while (!frames_.empty() && (frames_.front().last <= place || frames_.front().first < start_))
        frames_.pop_front();
    if (const auto size = static_cast<std::int64_t>(options_.frame_bits); size && frames_.empty())
        add_frame(static_cast<std::int64_t>(round_up(std::max(place, start_), size)), size);
    return frames_.empty() ? nullptr : &frames_.front();
}

//! Moves over sent bits that have been compared, or lost in a slip.
void ErrorTally::pass_frames(std::int64_t first, std::int64_t last, bool is_bad)
{
    for (Frame* frame; (frame = frame_after(first)) && frame->first < last; first = frame->last) {
        frame->is_bad |= is_bad;
        if (frame->last > last)
            return;
        ++counts_.frames;
        counts_.frame_errors += frame->is_bad;
    }
}

} // namespace gr::convcode
