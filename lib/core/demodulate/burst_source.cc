// SPDX-License-Identifier: GPL-3.0-or-later
// The source for formats whose marker can be found in the samples. Each frame is demodulated by
// itself, so frames may come from different senders. Its time is that of the baseband, in bits.
#include "base/bits.h"
#include "core/demodulate/levels.h"
#include "core/demodulate/marker_finder.h"
#include "core/frames/budget.h"

namespace gr::convcode {
namespace {

//! Bits of rarity below which an expected marker is taken to be absent.
constexpr double faint_marker = 6;
//! Bits of evidence that noise gains from the choice of a phase.
constexpr double free_phase = 2;
//! Points: within which two matches are one marker, and over which a frame's end shows a frequency.
constexpr double same_place = 1, frame_end = 256;
//! Turns by which a stream may stray, within a frame, from the frequency of the frame before.
constexpr double drift_in_frame = 0.2;

std::int64_t floor_div(std::int64_t value, std::int64_t by)
{
    return value / by - (value % by < 0);
}

class BurstSource : public Source {
public:
    BurstSource(const std::vector<SoughtFormat>& formats, std::vector<std::vector<Marker>> markers,
                std::shared_ptr<Front> front)
        : formats_(formats), markers_(std::move(markers)), front_(std::move(front)),
          bits_(front_->mapping.bits_per_point()),
          channels_(std::max(1, int(std::ceil(front_->max_offset / MarkerFinder::widest_range))))
    {
        for (std::size_t i = 0; i < formats.size(); ++i)
            finders_.push_back(front_->is_fsk()
                                   ? make_tone_finder(formats[i], markers_[i], *front_)
                                   : make_step_finder(formats[i], markers_[i], *front_,
                                                      front_->max_offset / channels_, channels_));
    }

    void take(const void* items, std::size_t count) override
    {
        front_->baseband.take(items, count);
    }
    void end_input() override { front_->baseband.end_input(); }
    std::int64_t end() const override { return std::int64_t(front_->baseband.end() * bits_); }

    void forget_before(std::int64_t time) override
    {
        // No codec reads more points before a frame, and no frame's time is further off.
        constexpr double longest_lead = 4096;
        front_->baseband.forget_before(double(time) / bits_ - longest_lead);
    }

    std::vector<Search> searches() const override
    {
        std::vector<Search> searches;
        for (std::size_t format = 0; format < formats_.size(); ++format) {
            std::size_t span = 0;
            for (const Marker& marker : markers_[format])
                span = std::max(span, marker.end());
            const double reach = double(span) + finders_[format]->reach() + 2 * same_place + 2;
            searches.push_back({format, std::llround(reach * bits_),
                                std::int64_t(formats_[format].layout().shortest.symbols),
                                budget::per_searched_point / bits_, true,
                                finders_[format]->luck() + free_phase});
        }
        return searches;
    }

    void search(std::size_t format, std::int64_t first, std::int64_t last,
                std::vector<Sighting>& found) override
    {
        // The margin holds any better match of a marker that starts within the range.
        const auto margin = static_cast<std::int64_t>(same_place + 2);
        matches_.clear();
        for (int channel = 0; channel < channels_; ++channel)
            finders_[format]->search(
                floor_div(first, bits_) - margin, floor_div(last, bits_) + margin - 1,
                front_->max_offset * (2 * channel + 1 - channels_) / channels_, matches_);
        std::stable_sort(matches_.begin(), matches_.end(), [](const Match& a, const Match& b) {
            return a.tuning.time < b.tuning.time;
        });
        const auto earlier = static_cast<std::ptrdiff_t>(found.size());
        for (std::size_t i = 0; i < matches_.size(); ++i) {
            const Match& match = matches_[i];
            const float sign = match.marker->inverted ? -1 : 1;
            const double rarity = match.rarity - finders_[format]->luck() + std::log2(bits_);
            const std::int64_t start = start_of(match.tuning);
            if (start >= first && start < last && !is_outdone(i))
                found.push_back(
                    {start, match.marker->phase, rarity, {0, {sign, sign}}, format, match.tuning});
        }
        std::stable_sort(found.begin() + earlier, found.end(),
                         [](const Sighting& a, const Sighting& b) { return a.start < b.start; });
    }

    std::int64_t time_of(const Sighting& sighting, std::size_t symbols) const override
    {
        return std::int64_t(std::ceil(limit_of(sighting, symbols) * bits_));
    }

    Sighting moved(const Sighting& sighting, std::int64_t symbols) const override
    {
        Sighting next = sighting;
        Tuning& tuning = next.tuning;
        const std::int64_t points = floor_div(tuning.alignment + symbols, bits_);
        tuning.alignment += static_cast<int>(symbols - points * bits_);
        tuning.time += static_cast<double>(points);
        if (was_read(sighting)) {
            const std::vector<double>& times = demodulated_.times;
            const auto last = static_cast<std::int64_t>(times.size()) - 1;
            const std::int64_t wanted = points + lead_points_;
            const std::int64_t nearest = std::clamp<std::int64_t>(wanted, 0, last);
            const double period = (times.back() - times.front()) / double(last);
            tuning.time = times[nearest] + double(wanted - nearest) * period;
            const double from = std::max(0.0, double(nearest) - frame_end);
            tuning.frequency = demodulated_.frequency_between(from, from + frame_end);
        }
        tuning.is_guess = true;
        tuning.is_proven = false;
        next.start = start_of(tuning);
        return next;
    }

    void read(const Sighting& sighting, std::size_t lead, std::vector<float>& symbols) override
    {
        read(sighting, lead, Clock::likely_nominal, symbols);
    }

    //! A header without a check of its own would not show that haste has spoilt it.
    void read_header(const Sighting& sighting, std::size_t lead,
                     std::vector<float>& symbols) override
    {
        const bool has_check = formats_[sighting.format].layout().parts.header->coding != nullptr;
        read(sighting, lead, has_check ? Clock::nominal : Clock::likely_nominal, symbols);
    }

    //! A header is too short to show its frequency and clock for sure. First the phase at its end
    //! is moved, and then the clock is doubted.
    bool read_otherwise(const Sighting& sighting, std::size_t lead, int guess,
                        std::vector<float>& symbols) override
    {
        const int of_phase = front_->is_fsk() ? 0 : 8;
        if (guess > of_phase + 1 || !was_read(sighting))
            return false;
        if (guess > of_phase) {
            stretch_.clock = Clock::unknown;
            demodulate(sighting, lead, symbols);
            return true;
        }
        const int halves = (guess + 1) / 2 * (guess % 2 == 0 ? 1 : -1);
        const double frequency =
            halves / (2.0 * front_->mapping.symmetry()) / double(stretch_.size() - stretch_.anchor);
        Points points = demodulated_.points;
        shift_frequency(points, -std::int64_t(stretch_.anchor), frequency);
        demap(points, sighting, lead, symbols);
        return true;
    }

    double price_of_refining() const override { return budget::per_demodulated_point / bits_; }

    bool refine(const Sighting& sighting, std::size_t lead, const Tentative& sent,
                std::vector<float>& symbols) override
    {
        if (!was_read(sighting))
            return false;
        Bits bits(sent.bits.size());
        for (std::size_t i = 0; i < bits.size(); ++i)
            bits[i] = sent.is_sure[i] ? sent.bits[i] : unknown_bit;
        const Points known = front_->mapping.as_sampled(points_of(sighting, bits));
        for (std::size_t i = 0; i < known.size() && lead_points_ + i < stretch_.size(); ++i)
            if (known[i] != 0.0F)
                stretch_.known[lead_points_ + i] = as_received(sighting, known[i]);
        stretch_.is_tuned = false;
        stretch_.clock = Clock::unknown;
        demodulate(sighting, lead, symbols);
        return true;
    }

    void describe(const Sighting& sighting, const Bits& sent, ReceivedFrame& frame) const override
    {
        frame.inverted = sighting.tuning.mirrored != is_inverted(sighting);
        if (!was_read(sighting))
            return front_->describe(sighting.tuning.time, sighting.tuning.frequency, NAN, frame);
        const Points& points = demodulated_.points;
        const Points expected = points_of(sighting, sent);
        const std::size_t count =
            std::min<std::size_t>(expected.size(), points.size() - lead_points_);
        const bool can_compare = frame.ok() && !front_->is_fsk();
        front_->describe(demodulated_.times[lead_points_],
                         demodulated_.frequency_between(0, double(points.size())),
                         can_compare ? snr_against(&points[lead_points_], expected.data(), count)
                                     : demodulated_.snr,
                         frame);
        if (front_->options.keep_soft && !frame.ok())
            frame.soft = soft_;
        if (front_->options.keep_points)
            frame.points.assign(points.begin() + lead_points_,
                                points.begin() + lead_points_ + std::ptrdiff_t(count));
    }

private:
    static bool is_inverted(const Sighting& sighting) { return sighting.rails.signs[0] < 0; }

    static Complex as_received(const Sighting& sighting, Complex point)
    {
        return sighting.tuning.mirrored ? std::conj(point) : point;
    }

    Points points_of(const Sighting& sighting, Bits bits) const
    {
        for (std::size_t i = 0; is_inverted(sighting) && i < bits.size(); ++i)
            bits[i] ^= bits[i] != unknown_bit;
        return front_->mapping.points_of(bits, sighting.tuning.alignment);
    }

    std::int64_t start_of(const Tuning& tuning) const
    {
        return std::llround(tuning.time * bits_) + tuning.alignment;
    }

    //! The time by which so many symbols are in, from the slowest sender.
    double limit_of(const Sighting& sighting, std::size_t symbols) const
    {
        const auto points = double(ceil_div(sighting.tuning.alignment + symbols, bits_));
        return sighting.tuning.time + points * (1 + rate_tolerance) + front_->demodulator->reach();
    }

    bool was_read(const Sighting& sighting) const
    {
        return read_ && read_->format == sighting.format && read_->phase == sighting.phase &&
               read_->tuning.time == sighting.tuning.time;
    }

    bool is_outdone(std::size_t index) const
    {
        const Match& own = matches_[index];
        for (const std::size_t step : {SIZE_MAX, std::size_t{1}})
            for (std::size_t i = index + step; i < matches_.size(); i += step) {
                const Match& other = matches_[i];
                if (std::abs(other.tuning.time - own.tuning.time) >= same_place)
                    break;
                if (other.marker == own.marker && other.rarity > own.rarity)
                    return true;
            }
        return false;
    }

    void read(const Sighting& sighting, std::size_t lead, Clock clock, std::vector<float>& symbols)
    {
        read_.reset();
        stretch_.clock = clock;
        if (locate(sighting, lead, symbols.size()))
            demodulate(sighting, lead, symbols);
        else
            std::fill(symbols.begin(), symbols.end(), 0.0F);
    }

    //! Measures the marker, and sets out the stretch for this many symbols. False if there is none.
    bool locate(const Sighting& sighting, std::size_t lead, std::size_t symbols)
    {
        const Tuning& tuning = sighting.tuning;
        const FrameLayout& layout = formats_[sighting.format].layout();
        const double limit = limit_of(sighting, symbols - lead);
        Match best;
        for (const Marker& marker : markers_[sighting.format])
            if (marker.phase == sighting.phase && marker.alignment == tuning.alignment &&
                (layout.has_either_level() || marker.inverted == is_inverted(sighting)))
                if (const Match match = finders_[sighting.format]->locate(marker, tuning, limit);
                    match.rarity > best.rarity)
                    best = match;
        if (!best.marker || (tuning.is_guess && best.rarity < faint_marker))
            return false;

        const Marker& marker = *best.marker;
        lead_points_ = std::int64_t(ceil_div(lead, bits_)) + 1; // DBPSK needs the one more
        const std::size_t points = ceil_div(tuning.alignment + symbols - lead, bits_);
        stretch_.known.assign(lead_points_ + std::max(points, marker.end()), 0);
        for (std::size_t i = 0; i < marker.points.size(); ++i)
            stretch_.known[lead_points_ + marker.first + i] =
                as_received(sighting, marker.points[i]);
        stretch_.anchor = lead_points_ + marker.first + marker.points.size() / 2;
        stretch_.time = best.tuning.time - double(lead_points_);
        stretch_.is_tuned = tuning.is_proven && layout.continuous &&
                            std::abs(best.tuning.frequency - tuning.frequency) < 4 * best.spread;
        stretch_.frequency = stretch_.is_tuned ? tuning.frequency : best.tuning.frequency;
        stretch_.spread =
            stretch_.is_tuned ? drift_in_frame / double(stretch_.size()) : best.spread;
        stretch_.limit = limit;
        stretch_.is_located = true;
        return true;
    }

    void demodulate(const Sighting& sighting, std::size_t lead, std::vector<float>& symbols)
    {
        front_->demodulator->demodulate(stretch_, demodulated_);
        read_ = sighting;
        if (sighting.tuning.mirrored)
            for (Complex& point : demodulated_.points)
                point = std::conj(point);
        demap(demodulated_.points, sighting, lead, symbols);
    }

    void demap(const Points& points, const Sighting& sighting, std::size_t lead,
               std::vector<float>& symbols)
    {
        front_->mapping.demap(points, demodulated_.gains, llrs_);
        const float* first = &llrs_[lead_points_ * bits_ + sighting.tuning.alignment - lead];
        for (std::size_t i = 0; i < symbols.size(); ++i)
            symbols[i] = first[i] * sighting.rails.signs[0];
        if (front_->options.keep_soft) // the scheduler changes their scale
            soft_.assign(symbols.begin() + std::ptrdiff_t(lead), symbols.end());
    }

    const std::vector<SoughtFormat>& formats_;
    const std::vector<std::vector<Marker>> markers_; //!< by format, as the finders are
    const std::shared_ptr<Front> front_;
    const int bits_, channels_;
    std::vector<std::unique_ptr<MarkerFinder>> finders_;
    std::vector<Match> matches_;

    // Of the last frame that was read.
    std::optional<Sighting> read_;
    std::int64_t lead_points_ = 0;
    Stretch stretch_;
    Demodulated demodulated_;
    std::vector<float> llrs_, soft_;
};

} // namespace

std::unique_ptr<Source> make_burst_source(const std::vector<SoughtFormat>& formats,
                                          const std::shared_ptr<Front>& front)
{
    std::vector<std::vector<Marker>> markers;
    for (const SoughtFormat& format : formats)
        if (markers.emplace_back(markers_of(format, *front)).empty())
            return nullptr;
    return std::make_unique<BurstSource>(formats, std::move(markers), front);
}

} // namespace gr::convcode
