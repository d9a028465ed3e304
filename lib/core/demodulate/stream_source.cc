// SPDX-License-Identifier: GPL-3.0-or-later
// The source for formats whose marker is of no help in the samples: it is spread over the frame,
// shows only in the decoded bits, or is too short. All input is demodulated, in blocks that
// overlap, and sources for soft symbols take over from there. Its time is theirs.
#include "base/bits.h"
#include "core/demodulate/front.h"
#include "core/demodulate/levels.h"
#include "core/frames/symbols/symbol_source.h"

#include <deque>

namespace gr::convcode {
namespace {

//! Points that a block gives, and that it reads on either side. At its threshold, QPSK needs all.
constexpr std::size_t block_points = 1024, context = 512;
//! Points of the block before, which choose among the rotations that look alike.
constexpr std::size_t shared_points = 128;
//! The standard error of a frequency that comes from the spectrum, at that threshold.
constexpr double rough_frequency = 0.015;

class StreamSource : public Source {
public:
    StreamSource(const std::vector<SoughtFormat>& formats, std::shared_ptr<Front> front)
        : front_(std::move(front)), bits_(front_->mapping.bits_per_point())
    {
        // A source for soft symbols knows the rotations and mirror images of BPSK and QPSK.
        const DeframerOptions options{ItemType::float32, false, bits_ == 2, front_->options.effort};
        for (int view = 0; view < (bits_ > 2 ? 2 * front_->mapping.symmetry() : 1); ++view)
            views_.push_back(make_symbol_source(formats, options));
        searches_per_view_ = views_[0]->searches().size();
        for (const SoughtFormat& format : formats) {
            const auto& lines = format.format.parts().delay_lines;
            const std::size_t symbols =
                4 * format.layout().longest.symbols + (lines ? 2 * lines->delay() : 0);
            blocks_kept_ = std::max(blocks_kept_, symbols / (block_points * bits_) + 32);
        }
    }

    void take(const void* items, std::size_t count) override
    {
        front_->baseband.take(items, count);
        while (limit() <= front_->baseband.end())
            pass_block();
    }

    void end_input() override
    {
        front_->baseband.end_input();
        while (next_time_ < front_->baseband.end())
            pass_block();
        for (const auto& view : views_)
            view->end_input();
    }

    std::int64_t end() const override
    {
        std::int64_t end = INT64_MAX;
        for (const auto& view : views_)
            end = std::min(end, view->end());
        return end;
    }

    std::size_t lag() const override
    {
        const double points = 3 * block_points + context; // a search of decoded bits waits too
        return std::size_t(points * front_->sampling.sample_rate /
                           front_->modulation.symbol_rate());
    }

    void forget_before(std::int64_t time) override
    {
        for (const auto& view : views_)
            view->forget_before(time);
    }

    std::vector<Search> searches() const override
    {
        std::vector<Search> all;
        for (const auto& view : views_)
            for (const Search& search : view->searches())
                all.push_back(search);
        return all;
    }

    void search(std::size_t index, std::int64_t first, std::int64_t last,
                std::vector<Sighting>& found) override
    {
        const std::size_t earlier = found.size(), view = index / searches_per_view_;
        views_[view]->search(index % searches_per_view_, first, last, found);
        for (std::size_t i = earlier; i < found.size(); ++i)
            found[i].tuning.view = view;
    }

    std::int64_t time_of(const Sighting& sighting, std::size_t symbols) const override
    {
        return view_of(sighting).time_of(sighting, symbols);
    }

    Sighting moved(const Sighting& sighting, std::int64_t symbols) const override
    {
        return view_of(sighting).moved(sighting, symbols);
    }

    void read(const Sighting& sighting, std::size_t lead, std::vector<float>& symbols) override
    {
        view_of(sighting).read(sighting, lead, symbols);
    }

    bool refine(const Sighting& sighting, std::size_t lead, const Tentative& sent,
                std::vector<float>& symbols) override
    {
        return view_of(sighting).refine(sighting, lead, sent, symbols);
    }

    void describe(const Sighting& sighting, const Bits& sent, ReceivedFrame& frame) const override
    {
        view_of(sighting).describe(sighting, sent, frame);
        const std::int64_t first = frame.offset / bits_;
        const auto count = std::max<std::int64_t>(1, std::int64_t(sent.size()) / bits_);
        Points points;
        double frequencies = 0, snrs = 0;
        for (std::int64_t point = first; point < first + count; ++point) {
            const Block& block = block_of(point);
            points.push_back(block.points[point % block_points]);
            frequencies += block.frequency;
            snrs += block.snr;
        }
        // A block may also hold what lies around a burst.
        const double snr = front_->is_fsk()
                               ? snrs / double(count)
                               : snr_from_moments(points, front_->mapping.kurtosis(), false);
        const Block& block = block_of(first);
        front_->describe(block.time + block.period * double(first % block_points),
                         frequencies / double(count), snr, frame);
        if (front_->options.keep_points)
            frame.points = std::move(points);
    }

private:
    struct Block {
        double time, period, frequency, snr;
        Points points;
    };

    Source& view_of(const Sighting& sighting) const { return *views_[sighting.tuning.view]; }

    const Block& block_of(std::int64_t point) const
    {
        const std::int64_t kept = point / std::int64_t{block_points} - forgotten_blocks_;
        return blocks_[std::clamp<std::int64_t>(kept, 0, std::int64_t(blocks_.size()) - 1)];
    }

    double limit() const
    {
        return next_time_ + (block_points + context) * (1 + rate_tolerance) +
               front_->demodulator->reach();
    }

    //! Where most power passes a filter that is as wide as the signal.
    double centre_of_spectrum(double first, double last)
    {
        if (front_->max_offset == 0)
            return 0;
        const double per_point = front_->baseband.samples_per_point();
        const std::size_t size = std::size_t{1} << bit_width(std::lround(48 * per_point));
        front_->baseband.cut(first, last, limit(), 0, excerpt_);
        Levels().even_out(excerpt_.samples);
        std::vector<double> powers(size);
        for (std::size_t start = 0; start + size <= excerpt_.samples.size(); start += size) {
            spectrum_.measure(&excerpt_.samples[start], size, 1);
            for (std::size_t bin = 0; bin < size; ++bin)
                powers[bin] += spectrum_[std::int64_t(bin)];
        }
        // FSK is like two signals, on its two tones.
        const Modulation::Shape& shape = front_->modulation.shape();
        const double tone = front_->is_fsk() ? shape.index / 2 : 0;
        const double edge = front_->is_fsk() ? 1 : shape.rolloff,
                     per_bin = per_point / double(size);
        const auto passes = [&](double frequency) {
            return 1 - std::sin(numbers::pi *
                                std::clamp((std::abs(frequency) - 0.5) / edge, -0.5, 0.5));
        };
        const auto reach = std::int64_t((tone + (1 + edge) / 2) / per_bin);
        const auto last_bin = std::int64_t(std::ceil(front_->max_offset / per_bin));
        std::vector<double> passed(2 * last_bin + 1);
        for (std::int64_t offset = -reach; offset <= reach; ++offset) {
            const double frequency = double(offset) * per_bin;
            const double weight = passes(frequency - tone) + passes(frequency + tone);
            for (std::int64_t bin = -last_bin; bin <= last_bin; ++bin)
                passed[bin + last_bin] += weight * powers[(bin + offset) & (size - 1)];
        }
        return double(std::max_element(passed.begin(), passed.end()) - passed.begin() - last_bin) *
               per_bin;
    }

    void pass_block()
    {
        Stretch stretch;
        stretch.known.resize(context + block_points + context);
        if (!blocks_.empty())
            std::copy_n(&demodulated_.points[context + block_points - shared_points / 2],
                        shared_points, &stretch.known[context - shared_points / 2]);
        stretch.anchor = context;
        stretch.time = next_time_ - context;
        stretch.frequency = centre_of_spectrum(stretch.time, stretch.time + double(stretch.size()));
        stretch.spread = rough_frequency;
        stretch.limit = limit();
        front_->demodulator->demodulate(stretch, demodulated_);
        for (std::size_t view = 0; view < views_.size(); ++view)
            pass_view(view);

        // In noise the times mean nothing, but must still move on.
        const double time = demodulated_.times[context];
        next_time_ += std::clamp(demodulated_.times[context + block_points] - next_time_,
                                 block_points - stretch.slack(), block_points + stretch.slack());
        const auto first = demodulated_.points.begin() + context;
        blocks_.push_back({time,
                           (next_time_ - time) / block_points,
                           demodulated_.frequency_between(context, context + block_points),
                           demodulated_.snr,
                           {first, first + block_points}});
        if (blocks_.size() > blocks_kept_) {
            blocks_.pop_front();
            ++forgotten_blocks_;
        }
        front_->baseband.forget_before(next_time_ - 2 * context);
    }

    void pass_view(std::size_t view)
    {
        const std::size_t rotations = view / 2;
        const Complex rotation = phasor(double(rotations) / front_->mapping.symmetry());
        viewed_ = demodulated_.points;
        for (std::size_t i = 0; view > 0 && i < viewed_.size(); ++i)
            viewed_[i] = times(rotation, view % 2 == 1 ? std::conj(viewed_[i]) : viewed_[i]);
        front_->mapping.demap(viewed_, demodulated_.gains, llrs_);
        views_[view]->take(&llrs_[context * bits_], block_points * bits_);
    }

    const std::shared_ptr<Front> front_;
    const int bits_;
    std::vector<std::unique_ptr<Source>> views_;
    std::size_t searches_per_view_, blocks_kept_ = 0;

    double next_time_ = 0; //!< of the first point that has not been given
    std::deque<Block> blocks_;
    std::int64_t forgotten_blocks_ = 0;
    Demodulated demodulated_;
    Spectrum spectrum_;
    Excerpt excerpt_;
    Points viewed_;
    std::vector<float> llrs_;
};

} // namespace

std::unique_ptr<Source> make_stream_source(const std::vector<SoughtFormat>& formats,
                                           const std::shared_ptr<Front>& front)
{
    return std::make_unique<StreamSource>(formats, front);
}

} // namespace gr::convcode
