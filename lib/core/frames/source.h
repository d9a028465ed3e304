// SPDX-License-Identifier: GPL-3.0-or-later
// Where a receiver's symbols come from. A source finds markers, and knows nothing of checks.
//
// *Time* counts the source's input, in units of about one soft symbol.
#pragma once

#include "core/frames/markers.h"

#include <array>
#include <cmath>

namespace gr::convcode {

//! A format, with what both the source and the codec need to know of its marker.
struct SoughtFormat {
    explicit SoughtFormat(FrameFormat given)
        : format(std::move(given)), patterns(marker_patterns(format.layout()))
    {
    }

    const FrameLayout& layout() const { return format.layout(); }

    FrameFormat format;
    std::vector<MarkerPattern> patterns;
};

/*!
 * How the sent symbols lie in received values: symbol m is value m + (m odd ? delay : 0), times
 * signs[m % 2]. That covers each rotation and mirror image of QPSK, with either rail late.
 */
struct Rails {
    int delay = 0;
    std::array<float, 2> signs = {1, 1};
    //! A symbol takes a pair of values, and the signs are for the rail on which it was seen.
    bool bpsk = false;

    std::int64_t place_of(std::int64_t symbol) const { return symbol + (symbol & 1) * delay; }
    Rails inverted() const { return {delay, {-signs[0], -signs[1]}, bpsk}; }
    bool operator==(const Rails& other) const
    {
        return delay == other.delay && signs == other.signs && bpsk == other.bpsk;
    }
};

//! Where a frame lies in samples. Its units are those of demodulate/baseband.h.
struct Tuning {
    double time = 0; //!< of the point that holds the frame's first bit
    double frequency = 0;
    int alignment = 0; //!< bits of that point that come before the frame
    bool mirrored = false;
    bool is_guess = false;  //!< no marker was seen there
    bool is_proven = false; //!< the frequency is that of a good frame which ended there
    std::size_t view = 0;   //!< which rotation or mirror image, if that is not in the rails

    //! Whether a frame that fails with one would fail with the other.
    bool is_like(const Tuning& other) const
    {
        constexpr double same_frequency = 0.02;
        return alignment == other.alignment && mirrored == other.mirrored && view == other.view &&
               std::abs(frequency - other.frequency) < same_frequency;
    }
};

//! A place where a frame may start.
struct Sighting {
    std::int64_t start = 0;
    std::size_t phase = 0;
    double rarity = 0; //!< noise looks as much like a marker once in 2^rarity units of time
    Rails rails = {};
    std::size_t format = 0;
    Tuning tuning = {};
};

class Source {
public:
    //! One way to look for one format.
    struct Search {
        std::size_t format;
        std::int64_t reach;    //!< time from a start until it can be searched
        std::int64_t shortest; //!< and until any frame that starts there can be whole
        double price;          //!< for each unit of time; see budget.h
        //! It takes so long that, after a sure header, it waits to see whether that frame passes.
        bool waits_for_body = false;
        //! Bits of evidence that noise gains, as frequency and phase are chosen to fit the marker.
        double luck = 0;
    };

    virtual ~Source() = default;

    virtual void take(const void* items, std::size_t count) = 0;
    //! From now on, all that lies after end() reads as erased.
    virtual void end_input() = 0;
    virtual std::int64_t end() const = 0;
    //! Items that it holds back, beyond the silence that ends a transmitter's burst.
    virtual std::size_t lag() const { return 0; }
    //! No sighting that starts earlier will be used again.
    virtual void forget_before(std::int64_t time) = 0;

    virtual std::vector<Search> searches() const = 0;
    //! Appends the sightings that start from `first` to before `last`, in order.
    virtual void search(std::size_t index, std::int64_t first, std::int64_t last,
                        std::vector<Sighting>& found) = 0;
    //! When so many symbols of the frame are in.
    virtual std::int64_t time_of(const Sighting& sighting, std::size_t symbols) const = 0;
    //! The place so many symbols later, or earlier, in the same signal.
    virtual Sighting moved(const Sighting& sighting, std::int64_t symbols) const = 0;

    //! Fills `symbols` with LLRs of any scale, starting `lead` symbols before the frame.
    virtual void read(const Sighting& sighting, std::size_t lead, std::vector<float>& symbols) = 0;
    //! The same for a header. It may be hasty, as read_otherwise() follows if that fails.
    virtual void read_header(const Sighting& sighting, std::size_t lead,
                             std::vector<float>& symbols)
    {
        read(sighting, lead, symbols);
    }
    //! After that: the same under another guess, counted from 1. False if there is none.
    virtual bool read_otherwise(const Sighting& /*sighting*/, std::size_t /*lead*/, int /*guess*/,
                                std::vector<float>& /*symbols*/)
    {
        return false;
    }
    //! The same, given bits that are mostly the frame's. False if that makes them no better.
    virtual bool refine(const Sighting& sighting, std::size_t lead, const Tentative& sent,
                        std::vector<float>& symbols) = 0;
    //! For each symbol; see budget.h.
    virtual double price_of_refining() const { return 0; }
    //! Fills in where and how the frame came. Call it before another frame is read.
    virtual void describe(const Sighting& sighting, const Bits& sent,
                          ReceivedFrame& frame) const = 0;
};

} // namespace gr::convcode
