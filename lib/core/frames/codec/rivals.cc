// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/codec/rivals.h"
#include "base/bits.h"
#include "core/frames/codec/margins.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace gr::convcode {
namespace {

//! With a shorter word, a rotation needs so many zeros that it is rarer than a fault.
constexpr int shortest_cyclic_word = 254;

bool is_scrambled_before_code(const FrameLayout& layout, const FrameShape& shape)
{
    return layout.stream_scrambler() || (shape.parts->scrambled && !layout.parts.scramble_coded);
}

bool passes_longer(const FrameLayout& layout, const FrameShape& shape)
{
    const std::optional<Crc>& crc = shape.parts->crc;
    if (layout.parts.header && layout.parts.header->checked)
        return false;
    return crc ? !shape.reed_solomon && crc->parameters().final_xor == 0
               : shape.reed_solomon.has_value();
}

} // namespace

bool passes_rotated(const FrameShape& shape)
{
    return shape.reed_solomon && !shape.parts->crc &&
           shape.reed_solomon->parameters().n >= shortest_cyclic_word;
}

bool passes_shifted(const FrameLayout& layout, const FrameShape& shape)
{
    return passes_longer(layout, shape) && shape.parts->crc &&
           shape.parts->crc->parameters().initial == 0 && !layout.parts.marker_in_payload &&
           !is_scrambled_before_code(layout, shape) && !layout.parts.scramble_coded;
}

bool is_one_level(const FrameLayout& layout, const Bits& sent)
{
    const Code* code = layout.code();
    const std::size_t settling = code ? code->memory() * code->outputs() : 0;
    const std::size_t prefix = code ? std::size_t(double(layout.prefix_bits) / code->rate()) : 0;
    const std::size_t first = std::min(prefix + settling, sent.size() / 2);
    const std::size_t last = sent.size() - std::min(settling, sent.size() / 4);
    return std::equal(sent.data() + first + 1, sent.data() + last, sent.data() + first);
}

Rivals::Rivals(const FrameLayout& layout, InnerCode& inner, MarkerFit& marker,
               const Attempt& attempt, const Reading& frame, const Bits& word, const Bits& plain)
    : layout_(layout), inner_(inner), marker_(marker), attempt_(attempt), shape_(attempt.shape),
      frame_(frame), word_(word), plain_(plain),
      word_start_(inner.input_start() + layout.prefix_bits)
{
}

Verdict Rivals::verdict() const
{
    if (layout_.has_check() && is_constant())
        return Verdict::refused;
    // An interleaver or a turbo code makes noise of a slip. Without a marker, frames cannot move.
    if (layout_.turbo() || layout_.frame_order() || !layout_.has_marker)
        return Verdict::accepted;
    const Verdict verdict = passes_rotated(shape_) ? against_rotation() : Verdict::accepted;
    return verdict == Verdict::accepted && passes_longer(layout_, shape_) ? against_shift()
                                                                          : verdict;
}

/*!
 * A bare carrier gives one level, and a preamble one byte over and over. The latter can be a true
 * frame too, unless a scrambler is there to prevent it, or the check had to make its start so.
 */
bool Rivals::is_constant() const
{
    if (is_one_level(layout_, frame_.sent))
        return true;
    const std::uint8_t* word = &frame_.window[word_start_];
    if (shape_.word_bits < 16 || !std::equal(word + 8, word + shape_.word_bits, word))
        return false;
    // Its check says nothing, so the marker alone must tell it from other data.
    const double needed = std::min(margin::other_data, marker_.most_evidence() / 2);
    return is_scrambled_before_code(layout_, shape_) ||
           (!marker_.shows_only_in_bits() &&
            marker_.evidence(attempt_, 0, shape_.phase) < needed) ||
           (layout_.code() && !layout_.frame_order() && lack_at_start() > margin::fault);
}

//! How far a fault can reach into the word from the end at which this byte is. It is a short way
//! unless the byte had to be corrected.
std::size_t Rivals::doubtful_bits(std::size_t first) const
{
    const bool is_kept = std::equal(&plain_[first], &plain_[first] + 8, &frame_.window[first]);
    return is_kept ? std::min<std::size_t>(16, shape_.check_bits()) : shape_.check_bits();
}

//! Of a stretch that starts where the marker meets the word, and that the check could have
//! corrected.
double Rivals::lack_at_start() const
{
    const auto before = [&](std::size_t bits) {
        return std::min(inner_.symbols_before(layout_.prefix_bits + bits), frame_.fit.size());
    };
    const std::size_t first =
        inner_.symbols_before(layout_.prefix_bits - std::min<std::size_t>(layout_.prefix_bits, 16));
    return frame_.fit.lack(shape_.parts->code->rate(), first, before(8),
                           before(doubtful_bits(word_start_)));
}

std::size_t Rivals::symbols_in_last(std::size_t bits) const
{
    return inner_.symbols_before(shape_.input_bits) -
           inner_.symbols_before(shape_.input_bits - bits);
}

//! A flip or a slip near the marker leaves a few bytes at the word's ends that had to be corrected.
Verdict Rivals::against_rotation() const
{
    const Bits& marker = layout_.parts.marker;
    const std::uint8_t* word_end = &frame_.window[word_start_] + shape_.word_bits;
    const bool began_in_a_payload =
        !attempt_.expected && layout_.has_coded_marker() && marker.size() < shape_.word_bits &&
        std::equal(marker.begin(), marker.end(), word_end - marker.size());
    if (began_in_a_payload)
        return Verdict::refused;

    const double at_start = lack_at_start();
    const std::size_t of_end = doubtful_bits(word_start_ + shape_.word_bits - 8);
    const double at_end = frame_.fit.lack_at_end(frame_.fit.size() - symbols_in_last(of_end));
    if (at_start > 0 && !layout_.parts.nrzm && fits_better_flipped())
        return Verdict::refused;
    if (std::max(at_start, at_end) <= margin::fault)
        return Verdict::accepted;
    if (!attempt_.looks_ahead())
        return Verdict::needs_lookahead;
    // One slip spoils both ends, where noise needs two faults.
    const bool spoils_both =
        std::min(at_start, at_end) > margin::fault &&
        marker_.evidence(attempt_, shape_.advance, shape_.next_phase) < margin::marker;
    return spoils_both || shows_rotation_in_bits() ||
                   has_stray_marker(8, std::max(of_end, doubtful_bits(word_start_)))
               ? Verdict::refused
               : Verdict::accepted;
}

//! Whether the inverted word fits better, with a slip of the carrier by half a turn near its start.
bool Rivals::fits_better_flipped() const
{
    const std::size_t reach = doubtful_bits(word_start_);
    Bits window = frame_.window, upright;
    std::for_each_n(&window[word_start_], reach + 8, [](std::uint8_t& bit) { bit ^= 1; });
    if (layout_.streams) // only then does the start not depend on the end
        window.resize(
            std::min(window.size(), round_up(word_start_ + reach + 8, layout_.code()->inputs())));
    inner_.encode(window, upright);
    const std::size_t count = inner_.symbols_before(layout_.prefix_bits + reach);
    Bits flipped(count);
    std::transform(upright.data(), upright.data() + count, flipped.begin(), std::logical_not<>());

    const float* symbols = attempt_.symbols + layout_.uncoded_bits;
    Fit before, after;
    before.measure(symbols, upright.data(), count, frame_.fit);
    after.measure(symbols, flipped.data(), count, frame_.fit);
    return after.evidence() + before.most_gain_at_start(after) >
           frame_.fit.evidence(0, count) + margin::fault;
}

bool Rivals::shows_rotation_in_bits() const
{
    const std::uint8_t *received = &plain_[word_start_], *word = &frame_.window[word_start_];
    const std::size_t size = shape_.word_bits;
    if (std::equal(word, word + 8, received))
        return false;

    // The bytes from before the slip turn up in another place.
    const std::size_t places = 2 * shape_.check_bits() / 8;
    const auto telling = static_cast<std::size_t>(bit_width(places) + margin::fault);
    const auto turns_up = [&](std::size_t rotation) {
        for (std::size_t i = 0; i < telling; ++i)
            if (received[i] != word[(i + rotation) % size])
                return false;
        return true;
    };
    for (std::size_t shift = 8; shift <= shape_.check_bits(); shift += 8)
        if (turns_up(shift) || turns_up(size - shift))
            return true;
    // Added bytes push the word's end out after it.
    return plain_.size() >= word_start_ + size + 8 && std::equal(word, word + 8, received + size);
}

//! Whether a marker that the frame does not explain is a multiple of `unit` bits from its place.
bool Rivals::has_stray_marker(std::size_t unit, std::size_t most_bits) const
{
    const double telling = std::log2(3.0 * double(most_bits) / double(unit)) + margin::marker;
    const double in_place = marker_.evidence(attempt_, shape_.advance, shape_.next_phase);
    const auto is_stray = [&](std::size_t symbol, std::size_t phase, double rival) {
        const auto in_fit = [&](std::size_t place) {
            return std::clamp(place, layout_.uncoded_bits, shape_.symbols) - layout_.uncoded_bits;
        };
        const double own = frame_.fit.evidence(in_fit(symbol), in_fit(symbol + marker_.span()));
        return marker_.evidence(attempt_, symbol, phase) >=
               std::max(telling, std::max(own, rival) + margin::fault);
    };
    for (std::size_t bits = unit; bits <= most_bits; bits += unit) {
        const std::size_t shift = symbols_in_last(bits);
        if (is_stray(shift, shape_.phase, 0) ||
            is_stray(shape_.advance - shift, shape_.next_phase, in_place) ||
            is_stray(shape_.advance + shift, shape_.next_phase, in_place))
            return true;
    }
    return false;
}

//! Whole units of them, in the order in which the word is sent.
std::size_t Rivals::zeros_at(bool the_end, std::size_t unit) const
{
    std::size_t count = 0;
    for (; count < shape_.word_bits; ++count) {
        const std::size_t i = the_end ? shape_.word_bits - 1 - count : count;
        if (word_[i / 8] >> (layout_.parts.lowest_bit_first ? i % 8 : 7 - i % 8) & 1)
            break;
    }
    return count / unit * unit;
}

//! How much better the symbols of the outermost zeros fit noise, or silence. It is 0 if they are
//! clear.
double Rivals::lack_of_zeros(bool at_end, std::size_t zeros, std::size_t unit) const
{
    const Fit& fit = frame_.fit;
    const std::size_t start = inner_.symbols_before(layout_.prefix_bits);
    double most = 0;
    for (std::size_t bits = std::min(unit, zeros), done = 0; done < zeros;
         done = std::exchange(bits, std::min(2 * bits, zeros))) {
        const std::size_t count = std::max<std::size_t>(1, symbols_in_last(bits));
        const std::size_t first = at_end ? fit.size() - count : start;
        const std::size_t last = std::min(first + count, fit.size());
        const double evidence =
            std::min(fit.evidence(first, last), fit.evidence_against_silence(first, last));
        // A true word ends in so many zeros only by chance, and one that was made longer always
        // does.
        most = std::max(most, (at_end ? static_cast<double>(bits) : 0) - evidence);
        if (done < 8 && !fit.is_clear(first, last))
            most = std::max(most, std::numeric_limits<double>::min());
    }
    return most;
}

//! Zeros at either end of the word may have come from a slip, or from a shorter frame.
Verdict Rivals::against_shift() const
{
    const bool shifts = passes_shifted(layout_, shape_);
    const bool is_bitwise =
        shifts && shape_.parts->crc->parameters().reflected == layout_.parts.lowest_bit_first;
    const std::size_t unit = round_up(is_bitwise ? 1 : 8, layout_.code()->inputs());
    const std::size_t trailing = zeros_at(true, unit), leading = shifts ? zeros_at(false, unit) : 0;
    const double lack =
        std::max(lack_of_zeros(true, trailing, unit), lack_of_zeros(false, leading, unit));
    if (lack == 0)
        return Verdict::accepted;
    if (!attempt_.looks_ahead())
        return Verdict::needs_lookahead;
    const double vouched =
        std::max(0.0, marker_.evidence(attempt_, shape_.advance, shape_.next_phase));
    const std::size_t most_bits = std::min(std::max(trailing, leading), shape_.check_bits());
    // Without a marker to show a slip, few symbols decide; so few true frames may be lost to them.
    return lack > margin::weak_check + vouched || has_stray_marker(unit, std::max(unit, most_bits))
               ? Verdict::refused
               : Verdict::accepted;
}

} // namespace gr::convcode
