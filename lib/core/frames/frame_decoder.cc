// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/frame_decoder.h"
#include "base/bits.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

// In bits of evidence; see evidence.h.
constexpr double frame_needs = 32;      // beyond the bits that are free to fit the symbols
constexpr double unchecked_marker = 24; // where nothing else tells a frame from other data
constexpr double orienting_marker = 6;  // where it only has to rule out a shift or an inversion
constexpr double promising_marker = 14, convincing_marker = 20, certain_marker = 34;

//! Reed-Solomon alone is believed up to this doubt(); and up to the second on a quiet channel,
//! where errors come from bursts, whose likelihood is not known.
constexpr double negligible_doubt = 1e-9, tolerable_doubt = 1e-4, quiet_error_rate = 0.02;
//! The log-likelihood that a true repair may cost, and more for each byte. Bytes that a wrong
//! repair changes at random cost several times as much.
constexpr double repair_allowance = 15, allowance_per_byte = 4;
//! The share of the code's redundancy that each stretch of an unchecked frame must keep in
//! evidence.
constexpr double unchecked_margin = 0.06;
//! The log-likelihood from which a flip of polarity is the better explanation.
constexpr double flip_margin = 4;
//! Bits that seldom turn up in another place by chance.
constexpr std::size_t telling_match = 13;

int differing_bytes(const Bits& a, const Bits& b)
{
    int count = 0;
    for (std::size_t i = 0; i < a.size(); ++i)
        count += a[i] != b[i];
    return count;
}

} // namespace

FrameDecoder::FrameDecoder(const FrameLayout& layout)
    : layout_(layout), inner_(layout), repair_(layout, inner_)
{
    const std::optional<ReedSolomon>& outer = layout.reed_solomon;
    const double crc_bits = layout.parts.crc ? layout.parts.crc->width() : 0;
    if (!outer) {
        marker_needed_ = std::max(0.0, unchecked_marker - crc_bits);
    } else if (crc_bits == 0) {
        // A word that is hardly shortened stays one when it is rotated, or when a constant is
        // added.
        Bits ones(outer->block_bytes(), 0xFF);
        passes_inverted_ = outer->decode(ones.data(), 0) == 0;
        marker_needed_ = outer->parameters().n > 250 || outer->parity() < 8 ? orienting_marker : 0;
    }
}

ReceivedFrame FrameDecoder::decode(const Attempt& attempt)
{
    attempt_ = attempt;
    plain_fit_.reset();
    inner_.load(attempt.symbols, layout_.phases[attempt.marker->phase], attempt.looks_ahead);
    const bool converged = inner_.decode(plain_window_);
    const bool passes = repair_.check(plain_window_) && (converged || layout_.reed_solomon);
    return passes ? judge(FrameMethod::plain) : failure();
}

ReceivedFrame FrameDecoder::repair(double effort)
{
    if (layout_.turbo()) {
        Bits window;
        const bool converged = inner_.decode_harder(window, effort);
        const bool passes = repair_.check(window) && (converged || layout_.reed_solomon);
        return passes ? judge(FrameMethod::iterations) : failure();
    }
    const FrameMethod method = layout_.has_check() ? repair_.repair(effort) : FrameMethod::failed;
    return method != FrameMethod::failed ? judge(method) : failure();
}

const Fit& FrameDecoder::plain_fit()
{
    if (plain_fit_)
        return *plain_fit_;
    const std::vector<float>& soft = inner_.soft();
    return plain_fit_.emplace(
        measure_fit(soft.data(), inner_.encode(plain_window_).data(), inner_.frame_values()));
}

//! The evidence that is left when the bits that the decoder was free to choose are paid for.
double FrameDecoder::surplus(const Fit& fit, std::size_t free_bits) const
{
    const double uncoded = layout_.has_coded_marker() ? 0 : marker_support(fit);
    return fit.evidence + uncoded - static_cast<double>(free_bits + inner_.unknown_bits());
}

double FrameDecoder::marker_support(const Fit& fit) const
{
    return marker_evidence(attempt_.marker->taps, attempt_.symbols, fit.llr_scale);
}

//! A marker right after the frame vouches for one at its start that is weak.
double FrameDecoder::next_marker_support(const Fit& fit) const
{
    const std::vector<kernels::Tap>& taps = attempt_.marker->taps;
    const FramePhase& phase = layout_.phases[attempt_.marker->phase];
    if (!attempt_.looks_ahead || phase.next != attempt_.marker->phase ||
        taps.back().offset >= lookahead_symbols(phase))
        return 0;
    const float* next = attempt_.symbols + phase.advance;
    const double inverted = layout_.parts.nrzm ? marker_evidence(taps, next, -fit.llr_scale) : 0;
    return std::max({0.0, marker_evidence(taps, next, fit.llr_scale), inverted});
}

//! Without a check, the sign of errors is a stretch of symbols that says less than it should carry.
bool FrameDecoder::has_faded(const Bits& coded) const
{
    const Code* code = layout_.code();
    if (layout_.has_check() || !code)
        return false;
    const std::size_t first =
        (inner_.input_start() + layout_.prefix_bits) / code->inputs() * code->outputs();
    const Fit fit =
        measure_fit(&inner_.soft()[first], &coded[first], inner_.frame_values() - first);
    const double sent_share = code->inputs() / (code->outputs() * code->rate());
    return fit.weakest < sent_share * (code->rate() + unchecked_margin * (1 - code->rate()));
}

bool FrameDecoder::is_promising()
{
    if (attempt_.expected)
        return true;
    if (layout_.turbo())
        return turbo_marker_support() >= convincing_marker;
    const double marker = marker_support(plain_fit());
    const auto taps = static_cast<double>(attempt_.marker->taps.size());
    return marker >= certain_marker || (marker >= std::min(promising_marker, taps / 4) &&
                                        surplus(plain_fit(), layout_.word_bits) > 0);
}

bool FrameDecoder::is_convincing()
{
    if (layout_.turbo())
        return turbo_marker_support() >= certain_marker;
    const double marker = marker_support(plain_fit());
    const auto taps = static_cast<double>(attempt_.marker->taps.size());
    return marker >= certain_marker || (marker >= std::min(convincing_marker, 0.75 * taps) &&
                                        surplus(plain_fit(), layout_.word_bits) > frame_needs);
}

//! A turbo decoder that fails leaves no path from which to learn the LLRs' scale.
double FrameDecoder::turbo_marker_support() const
{
    const auto with = [&](double llr_scale) {
        return marker_evidence(attempt_.marker->taps, attempt_.symbols, llr_scale);
    };
    return std::max({with(1), with(2), with(4)});
}

ReceivedFrame FrameDecoder::failure()
{
    ReceivedFrame frame;
    frame.payload = layout_.payload_of(repair_.word());
    frame.channel_ber = plain_fit().error_rate();
    return frame;
}

ReceivedFrame FrameDecoder::judge(FrameMethod method)
{
    const Bits window = inner_.with_word(repair_.window(), repair_.word());
    const Bits coded = inner_.encode(window);
    const Fit fit = measure_fit(inner_.soft().data(), coded.data(), inner_.frame_values());
    Bits plain_word;
    layout_.read_word(&plain_window_[inner_.input_start()], plain_word);
    const int changed = differing_bytes(plain_word, repair_.word());

    // A short frame or marker cannot give the full evidence, and one that is expected needs less.
    const double redundancy = double(layout_.phases[0].symbols) - double(layout_.payload_bits);
    const double frame_needed = attempt_.expected ? 0 : std::min(frame_needs, redundancy / 2);
    const double marker_needed =
        std::min(marker_needed_, static_cast<double>(attempt_.marker->taps.size()) / 2);
    const auto lacks_marker = [&] {
        const double own = marker_support(fit);
        return own < marker_needed && next_marker_support(fit) + std::max(own, 0.0) < marker_needed;
    };
    if (surplus(fit, layout_.payload_bits) < frame_needed || has_faded(coded) ||
        (!attempt_.expected && marker_needed > 0 && lacks_marker()) ||
        !is_likely_repair(coded, fit, changed) || may_have_flipped(window, coded, fit) ||
        may_have_slipped(window) || is_unmodulated(window))
        return failure();
    return {layout_.payload_of(repair_.word()), 0, method, fit.error_rate(), changed};
}

bool FrameDecoder::is_likely_repair(const Bits& coded, const Fit& fit, int changed_bytes)
{
    const double crc_chance = layout_.parts.crc ? std::exp2(-layout_.parts.crc->width()) : 1;
    const double doubt = repair_.doubt() * crc_chance;
    if (doubt <= negligible_doubt ||
        (doubt <= tolerable_doubt && plain_fit().error_rate() < quiet_error_rate))
        return true;
    const Bits best = inner_.encode(plain_window_);
    double loss = 0;
    for (std::size_t i = 0; i < coded.size(); ++i)
        loss += fit.llr_scale * inner_.soft()[i] * (best[i] - coded[i]);
    return loss <= repair_allowance + allowance_per_byte * changed_bytes;
}

/*!
 * If the carrier's phase slips by half a turn just after the marker, Reed-Solomon "corrects" the
 * first bytes and passes the inverted word. So this asks whether the other word and a flip fit
 * better.
 */
bool FrameDecoder::may_have_flipped(const Bits& window, const Bits& coded, const Fit& fit) const
{
    if (!passes_inverted_ || layout_.parts.nrzm || layout_.parts.interleaver || !layout_.has_marker)
        return false;
    Bits other = window;
    std::uint8_t* word = &other[inner_.input_start() + layout_.prefix_bits];
    std::transform(word, word + layout_.word_bits, word, std::logical_not<>());
    const Bits other_coded = inner_.encode(other);
    const std::size_t reach = window.size() - layout_.payload_bits; // of Reed-Solomon's repairs
    const std::size_t count = std::min(inner_.frame_values(), reach * coded.size() / window.size());
    float gain = 0, before_flip = 0, best_before_flip = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const float value = inner_.soft()[i];
        gain += value * static_cast<float>(1 - other_coded[i] - coded[i]);
        before_flip += value * static_cast<float>(2 * other_coded[i] - 1);
        best_before_flip = std::max(best_before_flip, before_flip);
    }
    return fit.llr_scale * (gain + best_before_flip) > flip_margin;
}

/*!
 * If whole bytes go missing or are added near the marker's end, Reed-Solomon may pass the rotated
 * word. That shows in what it has "corrected" at the two ends.
 */
bool FrameDecoder::may_have_slipped(const Bits& window) const
{
    const std::optional<ReedSolomon>& outer = layout_.reed_solomon;
    if (!outer || outer->parameters().n != 255 || layout_.parts.crc || !layout_.has_marker)
        return false;
    const std::size_t first = inner_.input_start() + layout_.prefix_bits, size = layout_.word_bits;
    const std::uint8_t *received = &plain_window_[first], *word = &window[first];
    const std::size_t before = std::min<std::size_t>(layout_.prefix_bits, 16);
    if (std::equal(word - before, word + 16, received - before))
        return false;

    // The bytes from before the slip turn up in another place.
    const std::size_t telling = telling_match + bit_width(outer->depth());
    const auto turns_up = [&](std::size_t rotation) {
        for (std::size_t i = 0; i < telling; ++i)
            if (received[i] != word[(i + rotation) % size])
                return false;
        return true;
    };
    const bool starts_right = std::equal(word, word + 8, received);
    for (std::size_t shift = 8; !starts_right && shift <= size - layout_.payload_bits; shift += 8)
        if (turns_up(shift) || turns_up(size - shift))
            return true;

    // Added bytes push the word's end out after it. Missing ones draw the next marker into it.
    if (!layout_.continuous || layout_.parts.spare_bits != 0 || !layout_.has_coded_marker())
        return false;
    if (!attempt_.looks_ahead || window.size() < first + size + 8)
        return !attempt_.looks_ahead; // it is tried again with what follows
    if (!starts_right && std::equal(word, word + 8, received + size))
        return true;
    const Bits& marker = layout_.parts.marker;
    const std::size_t compared = std::min(marker.size(), window.size() - first - size);
    for (std::size_t shift = 8; shift <= size - layout_.payload_bits; shift += 8)
        if (std::equal(marker.data(), marker.data() + compared, received + size - shift))
            return true;
    return false;
}

//! A bare carrier or a preamble decodes as one byte over and over, which Reed-Solomon may pass. A
//! scrambler is there so that no true frame looks like that.
bool FrameDecoder::is_unmodulated(const Bits& window) const
{
    const std::uint8_t* word = &window[inner_.input_start() + layout_.prefix_bits];
    return layout_.reed_solomon && layout_.parts.scrambler && !layout_.parts.scramble_coded &&
           std::equal(word + 8, word + layout_.word_bits, word);
}

const char* name_of(FrameMethod method)
{
    constexpr const char* names[] = {"failed",   "plain", "marker",    "pinned",
                                     "erasures", "list",  "iterations"};
    return names[static_cast<int>(method)];
}

} // namespace gr::convcode
