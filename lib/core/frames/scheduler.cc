// SPDX-License-Identifier: GPL-3.0-or-later
// Which candidates there are, when each is due, and whether there is work to spare for it.
#include "core/frames/scheduler.h"
#include "core/frames/codec/margins.h"

#include <gnuradio/convcode/runtime.h>

#include <numeric>

namespace gr::convcode {
namespace {

constexpr std::int64_t shortest_search = 512, longest_search = 4096;
//! Sightings this close are one marker, seen in several ways.
constexpr std::int64_t same_marker = 4;
//! Bits of rarity by which noise lifts a wrong sighting over the right one, once in a thousand.
constexpr double outshines = 10;

//! From 0, if noise costs next to nothing at this rarity, to 1 if it would take any budget.
double weakness(double rarity, double price)
{
    return std::clamp((std::log2(price / budget::least_for_noise) - rarity) / outshines, 0.0, 1.0);
}

double for_sightings(const std::deque<FormatCodecs>& codecs, double effort)
{
    double work = 0;
    for (const FormatCodecs& each : codecs)
        work += budget::for_noise(each.layout, each.body.most_marker_evidence(), effort) *
                budget::for_sightings / budget::most_for_noise;
    return work;
}

double left_for_repairs(const Source& source, std::size_t formats)
{
    double left = budget::in_all;
    for (const Source::Search& search : source.searches())
        left -= search.price / static_cast<double>(formats);
    return std::max(left, budget::least_for_repairs);
}

} // namespace

FormatCodecs::FormatCodecs(const SoughtFormat& format, double effort)
    : layout(format.layout()), body(layout, format.patterns, effort)
{
    if (layout.parts.header)
        header.emplace(layout);
}

Scheduler::Scheduler(Source& source, std::deque<FormatCodecs>& codecs, double effort)
    : source_(source), codecs_(codecs), effort_(effort), waits_(codecs.size()),
      pauses_(codecs.size()), sightings_(for_sightings(codecs, effort)),
      repairs_(effort * left_for_repairs(source, codecs.size()))
{
    for (const Source::Search& search : source.searches())
        searches_.push_back({search, -same_marker, {}, {}});
    for (std::size_t format = 0; format < codecs.size(); ++format) {
        codecs[format].body.restart();
        if (codecs[format].layout.continuous) // a symbol may take two units of time
            history_ = std::max(history_, 2 * std::int64_t(codecs[format].layout.longest.symbols));
        if (!codecs[format].layout.has_marker)
            expect({0, 0, 0, {}, format});
    }
    order_similar_formats();
}

//! A word that ends in zeros may pass as a shorter one too, so a slightly longer format goes first.
void Scheduler::order_similar_formats()
{
    std::vector<std::size_t> order(codecs_.size());
    std::iota(order.begin(), order.end(), 0);
    const auto usual = [&](std::size_t format) -> const FrameShape& {
        return codecs_[format].layout.usual;
    };
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
        return usual(a).symbols > usual(b).symbols;
    });
    for (auto shorter = order.begin(); shorter != order.end(); ++shorter)
        for (auto longer = order.begin(); longer != shorter; ++longer) {
            const FrameParts &a = codecs_[*shorter].layout.parts,
                             &b = codecs_[*longer].layout.parts;
            const double more_bits =
                double(usual(*longer).word_bits) - double(usual(*shorter).word_bits);
            if (a.marker == b.marker && !a.header && !b.header && more_bits > 0 &&
                more_bits < margin::strong_check)
                waits_[*shorter] = std::max(
                    waits_[*shorter], usual(*longer).symbols +
                                          codecs_[*longer].body.lookahead_symbols(usual(*longer)) +
                                          waits_[*longer] + 1 - usual(*shorter).symbols);
        }
}

//! Frames may overlap by this much, as a check can restore an end that a slip has taken.
std::int64_t Scheduler::nearby(std::size_t format) const
{
    return static_cast<std::int64_t>(codecs_[format].layout.shortest.symbols / 8);
}

FrameShape Scheduler::shape_of(const Candidate& candidate) const
{
    const FrameLayout& layout = codecs_[candidate.sighting.format].layout;
    return layout.shape(candidate.fields ? *candidate.fields : layout.shortest,
                        candidate.sighting.phase);
}

std::size_t Scheduler::symbols_of(const Candidate& candidate, const FrameShape& shape) const
{
    const FrameCodec& codec = codecs_[candidate.sighting.format].body;
    return shape.symbols + (candidate.looks_ahead ? codec.lookahead_symbols(shape) : 0);
}

Sighting Scheduler::after(const Sighting& sighting, const FrameShape& shape) const
{
    Sighting next = source_.moved(sighting, static_cast<std::int64_t>(shape.advance));
    next.phase = shape.next_phase;
    return next;
}

void Scheduler::expect(const Sighting& sighting) { queue({sighting}); }

void Scheduler::queue(Candidate candidate)
{
    const Sighting& sighting = candidate.sighting;
    const FrameLayout& layout = codecs_[sighting.format].layout;
    if (!layout.parts.header)
        candidate.fields = layout.usual;
    // Without a check, nothing would show that the last bits needed what follows them.
    candidate.looks_ahead |= candidate.fields && layout.continuous && !layout.has_check();
    std::int64_t time = source_.time_of(sighting, symbols_of(candidate, shape_of(candidate)) +
                                                      waits_[sighting.format]);
    if (candidate.search)
        time = std::max(time, sighting.start + searches_[*candidate.search].reach);
    const bool follows_header = layout.parts.header && candidate.fields; // which may be false
    candidate.pauses_search &= !follows_header;
    candidate.pauses_all = follows_header && candidate.is_sure && searches_[0].waits_for_body;
    pauses_of_all_ += candidate.pauses_all;
    pauses_[sighting.format] += candidate.pauses_search;
    candidates_.insert(
        {{std::max(time, time_), time, candidate.search, sighting.start}, candidate});
}

Scheduler::Candidate Scheduler::take_out(std::multimap<Due, Candidate>::iterator entry)
{
    pauses_[entry->second.sighting.format] -= entry->second.pauses_search;
    pauses_of_all_ -= entry->second.pauses_all;
    return candidates_.extract(entry).mapped();
}

//! Searches only as far as the next candidate needs, as the inside of a good frame is skipped.
bool Scheduler::search_further(std::size_t index, std::int64_t now)
{
    Search& search = searches_[index];
    for (auto& skipped = search.skipped; !skipped.empty() && search.done >= skipped.front().first;
         skipped.pop_front())
        search.done = std::max(search.done, skipped.front().second);
    const std::int64_t most =
        std::min({now - search.reach + 1, input_end_,
                  search.skipped.empty() ? INT64_MAX : search.skipped.front().first});
    std::int64_t limit = most;
    if (!candidates_.empty()) {
        const Due& due = candidates_.begin()->first;
        limit = std::min(limit, due.time - std::max(search.reach, search.shortest) +
                                    (due.search ? nearby(search.format) + 2 * same_marker : 0));
    }
    const std::int64_t first = search.done;
    if (first >= limit || pauses_[search.format] + pauses_of_all_ > 0)
        return false;
    // Where frames have just come, the next is likely near, and what lies inside it is not needed.
    const std::int64_t length =
        std::min(limit - first, (first - std::max(good_until_, -longest_search)) / 2);
    search.done = std::min(most, first + std::clamp(length, shortest_search, longest_search));
    found_.clear();
    source_.search(index, first, search.done, found_);
    for (const Sighting& sighting : found_) {
        note(search, sighting);
        queue({sighting, index});
    }
    return true;
}

void Scheduler::note(Search& search, const Sighting& sighting)
{
    if (weakness(sighting.rarity, budget::price_of_sighting(codecs_[search.format].layout)) > 0)
        return;
    search.seen.push_back(sighting);
    const std::int64_t gap = sighting.start - last_marker_;
    if (sighting.rarity < margin::other_data || gap <= same_marker)
        return;
    marker_period_ =
        std::abs(gap - last_gap_) <= same_marker ? gap / (1 + sighting.rails.bpsk) : marker_period_;
    last_marker_ = sighting.start;
    last_gap_ = gap;
}

void Scheduler::advance(bool ended, std::vector<ReceivedFrame>& out)
{
    input_end_ = ended ? source_.end() : INT64_MAX;
    const std::int64_t now = ended ? INT64_MAX / 2 : source_.end();
    for (;; InterruptScope::poll()) {
        bool has_searched = false;
        for (std::size_t index = 0; index < searches_.size(); ++index)
            has_searched |= search_further(index, now);
        if (has_searched)
            continue;
        if (candidates_.empty() || candidates_.begin()->first.time > now)
            break;
        time_ = candidates_.begin()->first.time;
        if (const Candidate next = take_out(candidates_.begin()); next.sighting.start < input_end_)
            consider(next, out);
    }

    std::int64_t earliest = now; // start that may still give a frame
    for (const Search& search : searches_)
        earliest = std::min(earliest, search.done);
    for (const auto& entry : candidates_)
        earliest = std::min(earliest, entry.second.sighting.start);
    failures_.release_before(ended ? INT64_MAX : earliest, out);
    for (Search& search : searches_)
        while (!search.seen.empty() && search.seen.front().start < earliest - same_marker)
            search.seen.pop_front();
    source_.forget_before(earliest - history_);
}

bool Scheduler::repeats_guess(const Candidate& candidate) const
{
    const Sighting& sighting = candidate.sighting;
    if (!last_guess_ || last_guess_->start != sighting.start ||
        last_guess_->format != sighting.format || last_guess_->phase != sighting.phase ||
        !last_guess_->tuning.is_like(sighting.tuning))
        return false;
    return last_guess_->rails == sighting.rails ||
           (codecs_[sighting.format].layout.has_either_level() &&
            last_guess_->rails == sighting.rails.inverted());
}

//! Work is kept back from a weak marker, from any but the last in a run of markers, and from a
//! partial match just before a marker.
bool Scheduler::pay(Candidate& candidate, double price)
{
    const Sighting& own = candidate.sighting;
    const double kept = budget::kept_from_weak * weakness(own.rarity, price);
    double kept_for_later = 0;
    if (candidate.paid == 0) {
        const Search& search = searches_[*candidate.search];
        const std::int64_t last = std::min(own.start + nearby(own.format), time_ - search.reach);
        auto other =
            std::partition_point(search.seen.begin(), search.seen.end(), [&](const Sighting& each) {
                return each.start < std::max(own.start - same_marker, good_until_);
            });
        for (; other != search.seen.end() && other->start <= last; ++other) {
            if (other->start <= own.start + same_marker && other->rarity >= own.rarity + outshines)
                return false;
            if (other->start > own.start + same_marker && other->rarity > own.rarity - outshines)
                kept_for_later = std::max(kept_for_later, other->rarity > 2 * own.rarity + outshines
                                                              ? budget::kept_from_weak
                                                              : budget::kept_from_run);
        }
    }
    if (!sightings_.has_more_than(kept + kept_for_later))
        return false;
    sightings_.spend(price);
    candidate.paid += price;
    return true;
}

void Scheduler::consider(Candidate candidate, std::vector<ReceivedFrame>& out)
{
    sightings_.advance_to(time_);
    repairs_.advance_to(time_);
    const FormatCodecs& codecs = codecs_[candidate.sighting.format];
    const FrameShape shape = shape_of(candidate);
    const double price =
        candidate.fields ? budget::price_of(codecs.layout, shape) : codecs.header->price();
    if (candidate.is_expected())
        last_guess_ = candidate.sighting;
    else if (repeats_guess(candidate) || !pay(candidate, price))
        return;
    const std::size_t given = out.size();
    candidate.fields ? read_body(candidate, shape, out) : read_header(candidate, shape);
    if (out.size() == given)
        repairs_.spend_up_to(price * effort_ / static_cast<double>(codecs_.size()));
}

} // namespace gr::convcode
