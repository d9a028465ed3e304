// SPDX-License-Identifier: GPL-3.0-or-later
// Soft symbols that have passed through delay lines, and then an interleaver of short blocks.
//
// The blocks' fixed bits are too few to find one block by. So many blocks are laid on top of each
// other. After a slip the nearest block takes the place of the expected one, which keeps the delay
// lines in step.
#include "base/bits.h"
#include "base/errors.h"
#include "core/frames/symbols/symbol_source.h"
#include "core/interleave/delay_lines.h"

#include <cmath>
#include <map>

namespace gr::convcode {
namespace {

//! Fixed bits that are judged together. At the cutoff rate they stand out by 20 standard
//! deviations.
constexpr std::size_t bits_in_window = 1024;
//! Standard deviations: that noise shows once in a million windows, and that a new place must gain.
constexpr double locks = 6, hysteresis = 1;

class InterleavedSource : public SymbolSource {
public:
    InterleavedSource(const std::vector<SoughtFormat>& formats, const DeframerOptions& options)
        : SymbolSource(formats, {ItemType::float32, false, false, options.effort}),
          options_(options), order_(*formats[0].format.parts().interleaver),
          lines_(*formats[0].format.parts().delay_lines, Direction::deinterleave,
                 ItemType::float32),
          delay_(static_cast<std::int64_t>(formats[0].format.parts().delay_lines->delay())),
          length_(static_cast<std::int64_t>(order_.sent_length())), input_(length_ + rail_margin)
    {
        for (std::size_t place = 0; place < order_.sent_length(); ++place)
            if (const std::size_t index = order_.indices()[place]; index >= order_.length())
                fixed_.emplace_back(place, order_.fixed_bits()[index - order_.length()] ? 1 : -1);
        if (fixed_.empty())
            refuse("the interleaver behind delay_lines sends none of its fixed bits");
        blocks_ = round_up(ceil_div(bits_in_window, fixed_.size()), 2);
        sent_.resize(blocks_ * order_.sent_length());
        coded_.resize(blocks_ * order_.length());
        ordered_.resize(coded_.size());
    }

    void take(const void* items, std::size_t count) override
    {
        input_.append(options_.input_type, items, count * (options_.complex_input ? 2 : 1));
        while (next_.start + std::int64_t(sent_.size()) + length_ + rail_margin <= input_.end())
            pass_window();
        input_.forget_before(next_.start);
    }

    void end_input() override
    {
        while (next_.start < input_.end())
            pass_window();
        std::fill(coded_.begin(), coded_.end(), 0.0F);
        for (const std::int64_t last = end() + delay_; end() < last;)
            pass_lines();
    }

    void forget_before(std::int64_t time) override
    {
        SymbolSource::forget_before(time);
        shifts_.erase(shifts_.begin(), std::prev(shifts_.upper_bound(sent_place(time))));
    }

    //! The offset is where the first symbol would be without its delay.
    void describe(const Sighting& sighting, const Bits& /*sent*/,
                  ReceivedFrame& frame) const override
    {
        const std::int64_t place = sent_place(sighting.start);
        const std::int64_t shifted = place == 0 && sighting.start < delay_
                                         ? 0
                                         : place + std::prev(shifts_.upper_bound(place))->second;
        frame.offset = std::max<std::int64_t>(0, shifted) / (options_.complex_input ? 2 : 1);
    }

private:
    std::int64_t sent_place(std::int64_t time) const
    {
        return std::max<std::int64_t>(0, time - delay_) * length_ / std::int64_t(order_.length());
    }

    //! How far the fixed bits stand out if blocks start there. It chooses the signs unless `keeps`
    //! them.
    double score(Sighting& place, bool keeps) const
    {
        std::array<double, 2> sums{};
        for (const auto& [offset, sign] : fixed_)
            for (const std::int64_t symbol :
                 {place.start + offset, place.start + length_ + offset}) {
                const std::int64_t value = place.rails.place_of(symbol) - next_.start;
                sums[is_paired() ? symbol & 1 : 0] +=
                    sign * folded_[(value + 4 * length_) % (2 * length_)];
            }
        std::array<float, 2>& signs = place.rails.signs;
        if (!keeps)
            signs = {sums[0] < 0 ? -1.0F : 1.0F, sums[is_paired()] < 0 ? -1.0F : 1.0F};
        return (signs[0] * sums[0] + signs[1] * sums[1]) / std::sqrt(blocks_ * fixed_.size());
    }

    void follow_blocks()
    {
        // Two blocks make a fold, as a block of odd length changes rails.
        folded_.assign(2 * length_, 0);
        const float* values = input_.span(next_.start, sent_.size());
        for (std::size_t first = 0; first < sent_.size(); first += folded_.size())
            for (std::size_t i = 0; i < folded_.size(); ++i)
                folded_[i] += (values[first + i] > 0) - (values[first + i] < 0);

        Sighting best = next_;
        double most = std::max(locks, score(best, true) + hysteresis);
        for (std::int64_t shift = -length_ / 2; shift < length_ - length_ / 2; ++shift)
            for (std::size_t way = 0; way < (is_paired() ? std::size(rail_delays) : 1); ++way) {
                Sighting other{next_.start + shift, 0, 0, {rail_delays[way]}};
                if (const double found = score(other, false); found > most) {
                    most = found;
                    best = other;
                }
            }
        next_ = best;
    }

    void pass_window()
    {
        follow_blocks();
        const std::int64_t unshifted = end() / std::int64_t(order_.length()) * length_;
        shifts_[unshifted] = next_.start - unshifted;
        input_.read(next_, 0, sent_.size(), sent_.data());
        next_.start += static_cast<std::int64_t>(sent_.size());
        order_.undo(ItemType::float32, sent_.data(), blocks_, coded_.data());
        pass_lines();
    }

    void pass_lines()
    {
        lines_.run(coded_.data(), coded_.size(), ordered_.data());
        SymbolSource::take(ordered_.data(), ordered_.size());
    }

    bool is_paired() const { return options_.qpsk || options_.complex_input; }

    const DeframerOptions options_;
    const Reordering order_;
    DelayLines lines_;
    const std::int64_t delay_, length_;
    std::vector<std::pair<std::int64_t, int>> fixed_; //!< places in a block, and signs
    std::size_t blocks_;                              //!< in a window

    Tape input_;
    Sighting next_;                                       //!< block
    std::map<std::int64_t, std::int64_t> shifts_{{0, 0}}; //!< by slips, from each window on
    std::vector<int> folded_;
    std::vector<float> sent_, coded_, ordered_;
};

} // namespace

std::unique_ptr<Source> make_symbol_source(const std::vector<SoughtFormat>& formats,
                                           const DeframerOptions& options)
{
    const FrameParts& first = formats[0].format.parts();
    const auto cells = [](const FrameParts& parts) {
        return parts.delay_lines
                   ? std::pair(parts.delay_lines->cells(), parts.interleaver->indices())
                   : std::pair<Reordering::Indices, Reordering::Indices>();
    };
    for (const SoughtFormat& each : formats)
        if (cells(each.format.parts()) != cells(first))
            refuse("the formats of one deframer must have the same delay_lines, or none");
    if (first.delay_lines)
        return std::make_unique<InterleavedSource>(formats, options);
    return std::make_unique<SymbolSource>(formats, options);
}

} // namespace gr::convcode
