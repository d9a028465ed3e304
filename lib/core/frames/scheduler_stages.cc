// SPDX-License-Identifier: GPL-3.0-or-later
// What becomes of a candidate that is due and paid for.
#include "core/frames/scheduler.h"

#include <utility>

namespace gr::convcode {

Attempt Scheduler::level(const Candidate& candidate, const FrameShape& shape,
                         std::vector<float>& symbols)
{
    const std::size_t lead = codecs_[candidate.sighting.format].body.lead_symbols();
    normalise_level(symbols.data(), symbols.size(), lead, shape.symbols);
    return {&symbols[lead], symbols.size() - lead, shape, candidate.is_expected(),
            searches_.empty() ? 0 : searches_[candidate.search.value_or(0)].luck};
}

Attempt Scheduler::read(const Candidate& candidate, const FrameShape& shape)
{
    const std::size_t lead = codecs_[candidate.sighting.format].body.lead_symbols();
    symbols_.resize(lead + symbols_of(candidate, shape));
    candidate.fields ? source_.read(candidate.sighting, lead, symbols_)
                     : source_.read_header(candidate.sighting, lead, symbols_);
    return level(candidate, shape, symbols_);
}

void Scheduler::read_header(Candidate candidate, const FrameShape& shape)
{
    FormatCodecs& codecs = codecs_[candidate.sighting.format];
    const Attempt attempt = read(candidate, shape);
    std::vector<HeaderCodec::Header> headers = codecs.header->read(attempt);
    candidate.is_sure = codecs.body.presence_of_marker(attempt) == Presence::sure;
    for (int guess = 1;
         headers.empty() && candidate.is_sure &&
         source_.read_otherwise(candidate.sighting, codecs.body.lead_symbols(), guess, symbols_);
         ++guess)
        headers = codecs.header->read(level(candidate, shape, symbols_));
    if (headers.empty() && candidate.is_sure)
        fail(candidate, shape, Presence::sure,
             described(candidate.sighting, {}, Bits(codecs.layout.uncoded_bits)));
    for (const HeaderCodec::Header& header : headers) {
        Candidate body = candidate;
        body.fields = header.fields;
        body.sighting.rarity += header.surplus;
        queue(body);
    }
}

void Scheduler::read_body(Candidate candidate, const FrameShape& shape,
                          std::vector<ReceivedFrame>& out)
{
    const FrameLayout& layout = codecs_[candidate.sighting.format].layout;
    FrameCodec& codec = codecs_[candidate.sighting.format].body;
    Verdict verdict = codec.decode(read(candidate, shape));
    if (!layout.has_check() && source_.time_of(candidate.sighting, shape.symbols) > input_end_)
        verdict = Verdict::refused;
    const Presence presence = verdict == Verdict::refused ? codec.presence() : Presence::none;
    if (presence != Presence::none)
        verdict = layout.continuous && !candidate.looks_ahead ? Verdict::needs_lookahead
                                                              : repair(candidate, shape, presence);
    if (verdict == Verdict::needs_lookahead) {
        candidate.looks_ahead = true;
        queue(candidate);
    } else if (verdict == Verdict::accepted) {
        pass(candidate, shape, out);
    } else if (presence >= Presence::likely) {
        ReceivedFrame frame = decoded_frame(candidate.sighting);
        frame.method = FrameMethod::failed;
        if (fail(candidate, shape, presence, std::move(frame)) && presence == Presence::sure)
            expect(after(candidate.sighting, shape));
    }
}

//! The source and the codec may both make more of a frame that has failed. A source that is slow at
//! it goes first only if the frame is beyond the codec.
Verdict Scheduler::repair(const Candidate& candidate, const FrameShape& shape, Presence presence)
{
    FormatCodecs& codecs = codecs_[candidate.sighting.format];
    FrameCodec& codec = codecs.body;
    const double weakness = presence == Presence::sure ? 0 : codec.marker_weakness();
    if (!codecs.layout.has_check() ||
        !repairs_.has_more_than(weakness * budget::kept_from_doubtful))
        return Verdict::refused;
    const auto by_codec = [&] {
        return codec.can_be_saved() ? codec.repair(repairs_, budget::share_for_list(weakness))
                                    : Verdict::refused;
    };
    const auto is_mostly_sure = [&] {
        const Tentative sent = codec.tentative();
        const std::size_t uncoded = codecs.layout.uncoded_bits;
        return 2 * (sent.sure_bits() - uncoded) > sent.bits.size() - uncoded;
    };
    if (source_.price_of_refining() > 0 && codec.can_be_saved() && codecs.layout.code() &&
        is_mostly_sure()) {
        const Verdict verdict = by_codec();
        const bool has_spare_work = repairs_.has_more_than(budget::kept_from_last_resort);
        return verdict == Verdict::refused && has_spare_work ? refine(candidate, shape) : verdict;
    }
    const Verdict verdict = refine(candidate, shape);
    return verdict == Verdict::refused ? by_codec() : verdict;
}

//! Where the source has lost the signal on its way, each round may take it further.
Verdict Scheduler::refine(const Candidate& candidate, const FrameShape& shape)
{
    constexpr double least_gain = 1.15;
    FormatCodecs& codecs = codecs_[candidate.sighting.format];
    if (!codecs.layout.code())
        return Verdict::refused;
    const double price = budget::price_of(codecs.layout, shape) +
                         source_.price_of_refining() * static_cast<double>(shape.symbols);
    Verdict verdict = Verdict::refused;
    for (double sure = -1; verdict == Verdict::refused && repairs_.has_more_than(0);) {
        const Tentative sent = codecs.body.tentative();
        const double before = std::exchange(sure, double(sent.sure_bits()));
        refined_.resize(symbols_.size());
        if (sure <= least_gain * before ||
            !source_.refine(candidate.sighting, codecs.body.lead_symbols(), sent, refined_))
            break;
        repairs_.spend(price);
        symbols_.swap(refined_);
        verdict = codecs.body.decode(level(candidate, shape, symbols_));
    }
    return verdict;
}

ReceivedFrame Scheduler::described(const Sighting& sighting, ReceivedFrame frame,
                                   const Bits& sent) const
{
    frame.format = sighting.format;
    source_.describe(sighting, sent, frame);
    return frame;
}

ReceivedFrame Scheduler::decoded_frame(const Sighting& sighting)
{
    FrameCodec& codec = codecs_[sighting.format].body;
    return described(sighting, codec.frame(), codec.sent_bits());
}

void Scheduler::pass(const Candidate& candidate, const FrameShape& shape,
                     std::vector<ReceivedFrame>& out)
{
    const Sighting& sighting = candidate.sighting;
    const Sighting next = after(sighting, shape);
    ReceivedFrame frame = decoded_frame(sighting);
    if (!candidate.is_expected())
        try_frame_before(sighting, out);
    good_until_ = std::max(good_until_, next.start - nearby(sighting.format));
    sightings_.spend(-candidate.paid);

    for (auto entry = candidates_.begin(); entry != candidates_.end();) {
        const Candidate& other = entry->second;
        const std::int64_t start = other.sighting.start, apart = nearby(other.sighting.format);
        const bool is_earlier = start < sighting.start - apart;
        const bool is_later = start >= good_until_ && other.sighting.format != sighting.format;
        if (is_later || (is_earlier && source_.time_of(other.sighting, shape_of(other).symbols) <=
                                           sighting.start + apart)) {
            ++entry;
            continue;
        }
        if (is_earlier && other.is_sure) // it was cut off
            fail(other, codecs_[other.sighting.format].layout.shortest, Presence::sure,
                 described(other.sighting, {}, {}));
        take_out(entry++);
    }
    give(sighting, std::move(frame), out);

    // The next frame nearly always follows at once, so the search waits until that has been tried.
    for (Search& search : searches_) {
        const std::int64_t first = sighting.start + nearby(search.format) - search.shortest;
        if (search.format == sighting.format) {
            search.done = std::min(search.done, good_until_);
            search.seen.clear();
        }
        search.skipped.emplace_back(first, good_until_);
    }
    Candidate guess{next};
    guess.pauses_search = guess.sighting.tuning.is_proven = true;
    queue(guess);
}

//! The first frame of a stream often has a marker that a receiver's loops have spoilt.
void Scheduler::try_frame_before(const Sighting& sighting, std::vector<ReceivedFrame>& out)
{
    const FrameLayout& layout = codecs_[sighting.format].layout;
    if (!layout.continuous || layout.parts.header)
        return;
    const std::size_t phase =
        (sighting.phase + layout.phases - layout.usual.input_bits % layout.phases) % layout.phases;
    const FrameShape shape = layout.shape(layout.usual, phase);
    Candidate before{source_.moved(sighting, -std::int64_t(shape.advance)), {}, layout.usual, true};
    before.sighting.phase = phase;
    if (before.sighting.start < std::max({good_until_, failures_.end(), std::int64_t{0}}))
        return;
    FrameCodec& codec = codecs_[sighting.format].body;
    if (codec.decode(read(before, shape)) == Verdict::accepted)
        give(before.sighting, decoded_frame(before.sighting), out);
}

void Scheduler::give(const Sighting& sighting, ReceivedFrame frame, std::vector<ReceivedFrame>& out)
{
    failures_.make_way_for(sighting.start, out);
    out.push_back(std::move(frame));
}

bool Scheduler::fail(const Candidate& candidate, const FrameShape& shape, Presence presence,
                     ReceivedFrame frame)
{
    const Sighting& sighting = candidate.sighting;
    // Data often looks like a short marker, so that yields to any good frame that it overlaps.
    const std::int64_t apart = nearby(sighting.format);
    const std::int64_t end = after(sighting, shape).start - apart;
    const std::int64_t last_rival = presence == Presence::sure ? sighting.start + apart : end;
    const double rarity = candidate.is_expected() ? HUGE_VAL : sighting.rarity;
    return failures_.add({std::move(frame), sighting.start, end, last_rival, rarity});
}

} // namespace gr::convcode
