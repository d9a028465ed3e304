// SPDX-License-Identifier: GPL-3.0-or-later
// Decides which sightings of a marker are decoded, in what order, and with how much work.
//
// Each becomes a candidate that is *due* when the symbols for its next stage are in: the header,
// the body, and the body again with what follows it. The search goes on meanwhile, so a false
// sighting hides no frame. Candidates are taken in order of the source's time, never of a clock, so
// the same input always gives the same frames.
#pragma once

#include "core/frames/budget.h"
#include "core/frames/codec/frame_codec.h"
#include "core/frames/codec/header_codec.h"
#include "core/frames/failures.h"
#include "core/frames/source.h"

#include <map>

namespace gr::convcode {

//! The codecs of one format. They outlast a stream.
struct FormatCodecs {
    FormatCodecs(const SoughtFormat& format, double effort);

    const FrameLayout& layout;
    FrameCodec body;
    std::optional<HeaderCodec> header;
};

//! Serves one stream.
class Scheduler {
public:
    Scheduler(Source& source, std::deque<FormatCodecs>& codecs, double effort);

    //! Tries a frame at this place for free, however weak its marker.
    void expect(const Sighting& sighting);
    //! Appends the frames that the source's input completes; with `ended`, all that are left.
    void advance(bool ended, std::vector<ReceivedFrame>& out);
    //! The time between the last unmistakable markers, if that was the same twice; else 0.
    std::int64_t marker_period() const { return marker_period_; }

private:
    struct Candidate {
        Sighting sighting;
        std::optional<std::size_t> search = {}; //!< that found it; unset if it is expected
        std::optional<FrameFields> fields = {}; //!< unset until its header is read
        bool looks_ahead = false;
        bool is_sure = false;       //!< its header stage found a marker beyond doubt
        bool pauses_search = false; //!< of its own format
        bool pauses_all = false;
        double paid = 0;

        bool is_expected() const { return !search; }
    };
    struct Due {
        std::int64_t time;
        std::int64_t own_time;             //!< earlier, if it was found late
        std::optional<std::size_t> search; //!< so an expected frame goes first
        std::int64_t start;

        bool operator<(const Due& other) const
        {
            return std::tie(time, own_time, search, start) <
                   std::tie(other.time, other.own_time, other.search, other.start);
        }
    };
    struct Search : Source::Search {
        std::int64_t done; //!< the first start that has not been searched
        //! Ranges of starts that good frames rule out, and that a late search has not reached.
        std::deque<std::pair<std::int64_t, std::int64_t>> skipped;
        std::deque<Sighting> seen; //!< recent sightings that noise seldom gives
    };

    void order_similar_formats();
    std::int64_t nearby(std::size_t format) const;
    FrameShape shape_of(const Candidate& candidate) const;
    Sighting after(const Sighting& sighting, const FrameShape& shape) const;
    std::size_t symbols_of(const Candidate& candidate, const FrameShape& shape) const;
    void queue(Candidate candidate);
    Candidate take_out(std::multimap<Due, Candidate>::iterator entry);
    bool search_further(std::size_t index, std::int64_t now);
    void note(Search& search, const Sighting& sighting);
    bool repeats_guess(const Candidate& candidate) const;
    bool pay(Candidate& candidate, double price);
    void consider(Candidate candidate, std::vector<ReceivedFrame>& out);
    Attempt level(const Candidate& candidate, const FrameShape& shape, std::vector<float>& symbols);
    Attempt read(const Candidate& candidate, const FrameShape& shape);
    void read_header(Candidate candidate, const FrameShape& shape);
    void read_body(Candidate candidate, const FrameShape& shape, std::vector<ReceivedFrame>& out);
    Verdict repair(const Candidate& candidate, const FrameShape& shape, Presence presence);
    Verdict refine(const Candidate& candidate, const FrameShape& shape);
    ReceivedFrame described(const Sighting& sighting, ReceivedFrame frame, const Bits& sent) const;
    ReceivedFrame decoded_frame(const Sighting& sighting);
    void pass(const Candidate& candidate, const FrameShape& shape, std::vector<ReceivedFrame>& out);
    void try_frame_before(const Sighting& sighting, std::vector<ReceivedFrame>& out);
    void give(const Sighting& sighting, ReceivedFrame frame, std::vector<ReceivedFrame>& out);
    bool fail(const Candidate& candidate, const FrameShape& shape, Presence presence,
              ReceivedFrame frame);

    Source& source_;
    std::deque<FormatCodecs>& codecs_;
    const double effort_;
    std::vector<Search> searches_;
    std::vector<std::size_t> waits_; //!< by format: symbols by which its frames are decoded late
    std::vector<int> pauses_;        //!< by format: candidates that pause its search
    int pauses_of_all_ = 0;
    std::int64_t history_ = 0; //!< time for which a frame before a good one is kept

    std::multimap<Due, Candidate> candidates_;
    std::optional<Sighting> last_guess_;  //!< that was tried
    std::int64_t time_ = 0;               //!< at which the last candidate was due
    std::int64_t good_until_ = INT64_MIN; //!< a frame that starts before would overlap a good one
    std::int64_t input_end_ = INT64_MAX;
    Allowance sightings_, repairs_;
    Failures failures_;
    std::int64_t last_marker_ = INT64_MIN / 2, last_gap_ = 0, marker_period_ = 0;
    std::vector<Sighting> found_;
    std::vector<float> symbols_, refined_;
};

} // namespace gr::convcode
