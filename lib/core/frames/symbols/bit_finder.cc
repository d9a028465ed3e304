// SPDX-License-Identifier: GPL-3.0-or-later
// The stream is decoded in fixed chunks, once for each alignment and each way to read the rails.
#include "base/bits.h"
#include "core/check/stream_scrambler.h"
#include "core/evidence/fit.h"
#include "core/frames/budget.h"
#include "core/frames/symbols/finder.h"
#include "core/locking/hypotheses.h"

#include <gnuradio/convcode/viterbi.h>

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

//! Bits whose starts one chunk covers. More would be quicker, but would delay the first frame.
constexpr std::size_t chunk_bits = 512;
//! After so many chunks, the eight ways to read QPSK take turns, as noise would cost too much.
constexpr std::size_t thorough_chunks = 16;

ViterbiOptions from_any_state(const FrameLayout& layout)
{
    ViterbiOptions options;
    options.nrzm = layout.parts.nrzm;
    options.start_state.reset();
    return options;
}

class BitFinder : public Finder {
public:
    BitFinder(const FrameLayout& layout, Pairing pairing)
        : layout_(layout), code_(*layout.code()),
          decoder_(code_, Termination::truncated, from_any_state(layout)),
          stride_(pairing == Pairing::bpsk ? 2 : 1),
          confirms_(needs_confirming(layout) && layout.parts.crc && !layout.parts.header),
          inverts_bits_(is_transparent(code_) && code_.inputs() == 1 && !code_.is_recursive())
    {
        const std::size_t period = layout.phases;
        const std::size_t traceback = traceback_depth(code_) * code_.inputs();
        const std::size_t read = confirms_ ? layout.usual.input_bits : layout.parts.marker.size();
        lead_bits_ = round_up(traceback / 2 + layout.settling_bits(), period);
        start_bits_ = round_up(std::max(chunk_bits, read), period);
        bits_.resize(lead_bits_ + start_bits_ + round_up(period + read + traceback / 2, period));
        symbols_.resize(symbols_in(bits_.size()));
        chunk_ = stride_ * symbols_in(start_bits_);

        rails_ = {Rails{0, {1, 1}, pairing == Pairing::bpsk}};
        if (pairing == Pairing::qpsk) {
            rails_.clear();
            for (const int delay : rail_delays)
                rails_.insert(rails_.end(), {Rails{delay, {1, 1}}, Rails{delay, {1, -1}}});
        }
    }

    std::int64_t reach() const override { return stride_ * symbols_in(bits_.size()) + rail_margin; }

    double price() const override
    {
        const double decoding = budget::per_attempt + static_cast<double>(bits_.size());
        return decoding * static_cast<double>(symbols_in(layout_.phases)) /
               static_cast<double>(chunk_);
    }

    void search(Tape& tape, std::int64_t first, std::int64_t last,
                std::vector<Sighting>& found) override
    {
        for (std::int64_t start = std::max<std::int64_t>(first, 0) / chunk_ * chunk_; start < last;
             start += chunk_) {
            if (start != chunk_start_)
                search_chunk(tape, start);
            std::copy_if(
                in_chunk_.begin(), in_chunk_.end(), std::back_inserter(found),
                [&](const Sighting& each) { return each.start >= first && each.start < last; });
        }
    }

private:
    std::int64_t symbols_in(std::size_t bits) const
    {
        return std::int64_t(
            code_.puncturing().sent_before(bits / code_.inputs() * code_.outputs()));
    }

    //! BPSK is told from its inverse by the sign on one rail, which must not be the silent one.
    int stronger_rail(const float* values) const
    {
        std::int64_t odd_wins = 0;
        for (std::int64_t i = 0; i < chunk_; i += 2)
            odd_wins += std::abs(values[i + 1]) > std::abs(values[i]);
        return 4 * odd_wins > chunk_;
    }

    void search_chunk(Tape& tape, std::int64_t start)
    {
        chunk_start_ = start;
        in_chunk_.clear();
        const auto number = static_cast<std::size_t>(start / chunk_);
        const std::int64_t origin = start - stride_ * symbols_in(lead_bits_);
        const std::int64_t rail = stride_ == 2 ? stronger_rail(tape.span(start, chunk_)) : 0;
        for (std::int64_t early = rail; early < stride_ * symbols_in(layout_.phases);
             early += stride_)
            for (std::size_t way = 0; way < rails_.size(); ++way) {
                if (number >= thorough_chunks && way != number % rails_.size())
                    continue;
                const Rails& rails = rails_[way];
                const Sighting upright{origin - early, 0, 0, rails};
                const Sighting inverted{upright.start, 0, 0, rails.inverted()};
                decode(tape, upright);
                find_markers(upright);
                if (inverts_bits_ && layout_.parts.nrzm) // which gives the same bits
                    continue;
                if (inverts_bits_)
                    std::transform(bits_.begin(), bits_.end(), bits_.begin(), std::logical_not<>());
                else
                    decode(tape, inverted);
                find_markers(inverted);
            }
        std::stable_sort(in_chunk_.begin(), in_chunk_.end(),
                         [](const Sighting& a, const Sighting& b) { return a.start < b.start; });
    }

    void decode(Tape& tape, const Sighting& origin)
    {
        tape.read(origin, 0, symbols_.size(), symbols_.data());
        normalise_level(symbols_.data(), symbols_.size(), 0, symbols_.size());
        decoder_.process(symbols_.data(), 1, bits_.size(), bits_.data(), nullptr);
    }

    void find_markers(const Sighting& origin)
    {
        input_ = bits_;
        if (const Scrambler* scrambler = layout_.stream_scrambler())
            StreamScrambler(*scrambler).descramble(input_.data(), input_.size());
        std::array<bool, 256> begins_marker{};
        begins_marker[pack_byte(layout_.parts.marker.data())] = true;
        for (const Bits& other : layout_.parts.other_markers)
            begins_marker[pack_byte(other.data())] = true;

        for (std::size_t bit = lead_bits_; bit < lead_bits_ + start_bits_ + layout_.phases; ++bit) {
            const std::uint8_t* input = &input_[bit];
            if (!begins_marker[pack_byte(input)] || !layout_.starts_with_marker(input))
                continue;
            const std::int64_t start = origin.start + stride_ * symbols_in(bit);
            if (start < chunk_start_ || start >= chunk_start_ + chunk_ ||
                (confirms_ && !passes_crc(input)))
                continue;
            const auto rarity =
                double(layout_.parts.marker.size()) + (confirms_ ? layout_.usual.crc_bits() : 0);
            in_chunk_.push_back({start, bit % layout_.phases, rarity, origin.rails});
        }
    }

    bool passes_crc(const std::uint8_t* input)
    {
        layout_.read_word(layout_.usual, input, word_);
        return layout_.passes_crc(layout_.usual, word_);
    }

    const FrameLayout& layout_;
    const Code& code_;
    FrameViterbi decoder_;
    const std::int64_t stride_;
    const bool confirms_;     //!< the CRC must pass too
    const bool inverts_bits_; //!< inverted symbols decode to inverted bits
    std::size_t lead_bits_, start_bits_;
    std::int64_t chunk_;
    std::vector<Rails> rails_;

    std::int64_t chunk_start_ = -1;
    std::vector<Sighting> in_chunk_;
    std::vector<float> symbols_;
    Bits bits_, input_, word_;
};

} // namespace

std::unique_ptr<Finder> make_bit_finder(const FrameLayout& layout, Pairing pairing)
{
    return std::make_unique<BitFinder>(layout, pairing);
}

} // namespace gr::convcode
