// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/codec/frame_codec.h"
#include "core/frames/codec/margins.h"
#include "core/frames/codec/rivals.h"
#include "core/frames/header_fields.h"

#include <numeric>

namespace gr::convcode {
namespace {

constexpr double paths_per_effort = 1024;
//! Reed-Solomon's list makes up, when work is to spare, for the frames where the budget cuts it
//! short.
constexpr double longer_list = 1.5;
//! With fewer, Reed-Solomon corrects too many random words to tell a frame from other data alone.
constexpr int few_parity_bytes = 8;

double as_double(std::size_t count) { return static_cast<double>(count); }

//! For each symbol: halfway from what noise gives at most to what a signal at the cutoff rate
//! gives.
double evidence_wanted(const FrameShape& shape, std::size_t symbols)
{
    const double rate =
        std::min(shape.parts->code->rate(), as_double(shape.input_bits) / as_double(symbols));
    const double gain_at_cutoff = rate * (1 - rate) * 2 / 3; // within 0.03 for every rate
    return rate + gain_at_cutoff / 2;
}

} // namespace

FrameCodec::FrameCodec(const FrameLayout& layout, const std::vector<MarkerPattern>& patterns,
                       double effort)
    : layout_(layout), effort_(effort), inner_(layout), repair_(layout, inner_),
      marker_(layout, patterns)
{
}

std::size_t FrameCodec::lookahead_symbols(const FrameShape& shape) const
{
    // The next marker is wanted, even if it is a few bytes late; but not the whole next frame.
    constexpr std::size_t late = 32;
    const std::size_t next_start = std::max(shape.advance, shape.symbols) - shape.symbols;
    const std::size_t of_next = std::min(marker_.span() + late, layout_.shortest.symbols / 2);
    return std::max({inner_.lookahead_symbols(shape), next_start + of_next, std::size_t{1}});
}

Verdict FrameCodec::decode(const Attempt& attempt)
{
    attempt_ = attempt;
    method_ = FrameMethod::failed;
    is_plain_assessed_ = false;
    marker_evidence_.reset();
    const FrameShape& shape = attempt_.shape;
    inner_.load(attempt.symbols, shape, attempt.looks_ahead());
    const bool converged = inner_.decode(plain_.window).converged.value_or(true);
    const bool passes = repair_.check(shape, plain_.window) && (converged || shape.reed_solomon);
    const Verdict verdict = passes ? judge(FrameMethod::plain) : Verdict::refused;
    if (verdict == Verdict::accepted && shape.crc_bits() > margin::strong_check)
        saved_paths_ = std::min(saved_paths_ + paths_per_frame(), effort_ * paths_per_effort);
    return verdict;
}

//! The wrong words that a CRC may be asked about.
double FrameCodec::paths_per_frame() const
{
    const int width = attempt_.shape.crc_bits();
    return std::exp2(width - margin::against_chance(width, effort_));
}

Verdict FrameCodec::repair(Allowance& work, double share)
{
    const FrameShape& shape = attempt_.shape;
    if (layout_.turbo()) {
        Bits window;
        const FrameReport report = inner_.decode_harder(window, effort_);
        work.spend(report.iterations.value_or(0) * budget::per_exact_turbo_bit *
                   as_double(shape.input_bits));
        const bool passes =
            repair_.check(shape, window) && (report.converged.value_or(true) || shape.reed_solomon);
        return passes ? judge(FrameMethod::iterations) : Verdict::refused;
    }
    // Where no frame follows, a list would spend its paths on the noise after this one.
    if (layout_.continuous && attempt_.looks_ahead() && marker_.span() > 0 &&
        marker_.evidence(attempt_, shape.advance, shape.next_phase) < margin::marker) {
        inner_.load(attempt_.symbols, shape, false);
        inner_.decode(plain_.window);
        is_plain_assessed_ = false;
        repair_.check(shape, plain_.window);
    }
    // The rate of wrong frames is over all frames, so those that needed no list leave theirs.
    const double own = paths_per_frame() - 1, most = std::ceil(effort_ * paths_per_effort) - 1;
    const double paths =
        shape.reed_solomon ? longer_list * most
                           : std::min(most, own + share / budget::share_for_list(0) * saved_paths_);
    const FrameMethod method =
        repair_.repair(effort_, static_cast<std::size_t>(paths), work, share);
    saved_paths_ =
        std::max(0.0, saved_paths_ - std::max(0.0, as_double(repair_.paths_tried()) - own));
    return method != FrameMethod::failed ? judge(method) : Verdict::refused;
}

void FrameCodec::assess(Reading& reading)
{
    inner_.encode(reading.window, reading.sent);
    reading.fit.measure(attempt_.symbols + layout_.uncoded_bits, reading.sent.data(),
                        reading.sent.size());
}

const Reading& FrameCodec::plain()
{
    if (!is_plain_assessed_)
        assess(plain_);
    is_plain_assessed_ = true;
    return plain_;
}

Verdict FrameCodec::judge(FrameMethod method)
{
    const FrameShape& shape = attempt_.shape;
    judged_.window = repair_.window();
    inner_.write_word(repair_.word(), judged_.window);
    assess(judged_);
    if (layout_.parts.marker_in_payload &&
        !layout_.starts_with_marker(inner_.input_in(judged_.window)))
        return Verdict::refused;
    if (!beats_noise() || !beats_other_data() || !beats_chance() ||
        (!shape.reed_solomon && is_cut_off(judged_)))
        return Verdict::refused;
    const Verdict verdict =
        Rivals(layout_, inner_, marker_, attempt_, judged_, repair_.word(), plain_.window)
            .verdict();
    method_ = verdict == Verdict::accepted ? method : FrameMethod::failed;
    return verdict;
}

double FrameCodec::marker_evidence()
{
    if (!marker_evidence_ && marker_.shows_only_in_bits())
        marker_evidence_ = layout_.starts_with_marker(inner_.input_in(plain_.window))
                               ? marker_.most_evidence()
                               : 0;
    if (!marker_evidence_)
        marker_evidence_ = marker_.evidence(attempt_, 0, attempt_.shape.phase);
    return *marker_evidence_;
}

//! The evidence that is left when the bits that the decoder was free to choose are paid for.
double FrameCodec::surplus(const Reading& reading, std::size_t free_bits)
{
    const double uncoded = layout_.parts.marker_coded ? 0 : marker_evidence();
    return reading.fit.evidence() + uncoded - as_double(free_bits + inner_.unknown_bits());
}

//! A short frame cannot give the full margin, and one that is expected has only one place to be.
bool FrameCodec::beats_noise()
{
    const FrameShape& shape = attempt_.shape;
    const double redundancy = as_double(shape.symbols) - as_double(shape.payload_bits);
    return surplus(judged_, shape.payload_bits) >=
           (attempt_.expected ? 0 : std::min(margin::noise, redundancy / 2));
}

//! The marker must make up for a check that is short, or that is blind to a frame's place.
bool FrameCodec::beats_other_data()
{
    const FrameShape& shape = attempt_.shape;
    const bool is_blind = passes_rotated(shape) || passes_shifted(layout_, shape) ||
                          (shape.reed_solomon && shape.reed_solomon->parity() < few_parity_bytes);
    const double wanted =
        std::max(margin::other_data - as_double(shape.check_bits()), is_blind ? margin::fault : 0);
    const double needed =
        std::min(wanted, marker_.most_evidence() / 2) / (attempt_.expected ? 2 : 1);
    if (needed <= 0 || marker_evidence() >= needed)
        return true;
    // The next marker vouches for this one, if a check or a trace of it says that there was one.
    const double next = marker_.evidence(attempt_, shape.advance, shape.next_phase);
    return (layout_.has_check() || marker_evidence() >= margin::marker) &&
           next + std::max(0.0, marker_evidence()) >= needed;
}

/*!
 * A word that passes by chance is one of 2^-check_bits, and is seldom near the likeliest path. So
 * the evidence that it loses to that path comes off the check's bits.
 */
bool FrameCodec::beats_chance()
{
    const FrameShape& shape = attempt_.shape;
    const std::optional<ReedSolomon>& outer = shape.reed_solomon;
    const bool is_likeliest =
        outer ? inner_.can_write_word() && judged_.window == repair_.best_window()
              : repair_.paths_tried() == 0;
    if (is_likeliest || layout_.turbo())
        return true;
    const double bits = shape.crc_bits() + (outer ? 8 * outer->parity() : 0);
    const double needed = margin::against_chance(bits, effort_);
    const double without_loss = outer ? shape.crc_bits() - std::log2(repair_.doubt()) : 0;
    if (without_loss >= needed)
        return true;
    if (outer && !inner_.can_write_word()) // so the loss is not known
        return without_loss >= margin::weak_check;

    best_.window = repair_.best_window();
    assess(best_);
    Fit own;
    own.measure(attempt_.symbols + layout_.uncoded_bits, judged_.sent.data(), judged_.sent.size(),
                best_.fit);
    // On a quiet channel, errors come in bursts that no path foresees, and frames are seldom lost.
    const double rate = shape.parts->code->rate();
    const bool is_quiet = best_.fit.evidence() > (1 + rate) / 2 * as_double(best_.fit.size());
    if (is_quiet && without_loss >= margin::weak_check)
        return true;
    // The length of its list already keeps a CRC to its margin.
    return best_.fit.evidence() - own.evidence() <= bits - (outer ? needed : 0);
}

/*!
 * Whether some stretch is nearer to noise than to a signal that the code can read, by more than the
 * check can make up. Chance alone takes the logarithm of the number of stretches.
 */
bool FrameCodec::is_cut_off(const Reading& reading) const
{
    const FrameShape& shape = attempt_.shape;
    if (layout_.turbo())
        return false;
    const Code& code = *shape.parts->code;
    const std::size_t size = reading.fit.size();
    const std::size_t spread = layout_.frame_order() ? layout_.frame_order()->sent_length() : 0;
    const double rate = code.rate(), wanted = evidence_wanted(shape, size);
    const std::size_t first = spread > 0 ? 0 : inner_.symbols_before(layout_.prefix_bits);
    return reading.fit.lack(wanted, first, size, size) > as_double(shape.check_bits()) +
                                                             code.memory() + 2 * std::log2(size) +
                                                             rate * as_double(spread);
}

Presence FrameCodec::presence_of_marker(const Attempt& attempt)
{
    constexpr double places_in_noise = 22; // as a power of two: a few seconds of a fast link
    const double evidence = marker_.evidence(attempt, 0, attempt.shape.phase);
    // A failure after each 256th burst would be a nuisance, where a long marker can prevent it.
    const double anywhere = margin::marker + places_in_noise;
    const double needed = attempt.expected
                              ? std::clamp(marker_.most_evidence() / 6, margin::marker, anywhere)
                              : anywhere;
    return evidence - attempt.luck >= needed || !layout_.has_marker ? Presence::sure
                                                                    : Presence::none;
}

Presence FrameCodec::presence()
{
    const FrameShape& shape = attempt_.shape;
    const double evidence = marker_evidence();
    if (presence_of_marker(attempt_) == Presence::sure ||
        (attempt_.expected && marker_.shows_only_in_bits() && evidence > 0))
        return Presence::sure;
    // In a signal of the right code, the marker need only stand out from the places in one frame.
    const double places = std::log2(shape.symbols);
    const double most = marker_.most_evidence();
    if (layout_.turbo()) // its failures leave no path to measure
        return evidence >= places + margin::marker ? Presence::possible : Presence::none;
    const double of_code = surplus(plain(), shape.word_bits);
    if (of_code > margin::noise && evidence >= std::min(places + margin::marker, 0.75 * most))
        return evidence > margin::other_data ? Presence::sure : Presence::likely;
    const double needed = attempt_.expected ? -margin::fault : std::min(places, most / 4);
    return of_code > 0 && evidence >= needed ? Presence::possible : Presence::none;
}

double FrameCodec::marker_weakness()
{
    const double strong = std::min(margin::other_data, marker_.most_evidence());
    return std::clamp((strong - marker_evidence()) / (strong * 2 / 3), 0.0, 1.0);
}

bool FrameCodec::can_be_saved()
{
    if (layout_.turbo())
        return true;
    // Weakness that is spread over a frame makes errors, which take twice the parity of erasures.
    const FrameShape& shape = attempt_.shape;
    const Fit& fit = plain().fit;
    const double lack = evidence_wanted(shape, fit.size()) * as_double(fit.size()) - fit.evidence();
    const bool is_too_weak =
        shape.reed_solomon && lack > std::max(1.0, effort_) * as_double(shape.check_bits()) / 2;
    return !is_too_weak && ((shape.reed_solomon && effort_ > 1) || !is_cut_off(plain_));
}

ReceivedFrame FrameCodec::frame()
{
    const FrameShape& shape = attempt_.shape;
    ReceivedFrame frame{FrameLayout::payload_of(shape, repair_.word()), 0, method_};
    frame.channel_ber = (frame.ok() ? judged_ : plain()).fit.error_rate();
    if (frame.ok()) {
        Bits plain_word;
        layout_.read_word(shape, inner_.input_in(plain_.window), plain_word);
        frame.corrected_bytes =
            std::inner_product(plain_word.begin(), plain_word.end(), repair_.word().begin(), 0,
                               std::plus<>(), std::not_equal_to<>());
    }
    if (const std::optional<FrameHeader>& header = layout_.parts.header) {
        frame.sequence = sequence_in(*header, shape.header);
        frame.mode = header->modes.empty() ? "" : header->modes[shape.mode].name;
    }
    return frame;
}

Bits FrameCodec::sent_bits()
{
    Bits sent;
    layout_.wrap(attempt_.shape, (method_ != FrameMethod::failed ? judged_ : plain()).sent, sent);
    return sent;
}

/*!
 * As a rule, a decoder fits noise by less than a bit of evidence for each bit that it may choose. A
 * run of stretches that do better is sure if it follows the marker, or beats noise by the margin.
 */
Tentative FrameCodec::tentative()
{
    constexpr std::size_t stretch = 96;
    Tentative sent{sent_bits(), Bits(layout_.uncoded_bits, 1)};
    const Fit& fit = plain().fit;
    const double rate = as_double(attempt_.shape.input_bits) / as_double(fit.size());
    sent.is_sure.resize(layout_.uncoded_bits + fit.size());
    std::uint8_t* const is_sure = &sent.is_sure[layout_.uncoded_bits];
    double surplus = margin::noise;
    for (std::size_t first = 0, unmarked = 0; first < fit.size(); first += stretch) {
        const std::size_t last = std::min(fit.size(), first + stretch);
        const double own = fit.evidence(first, last) - rate * as_double(last - first);
        surplus = own > 0 ? surplus + own : 0;
        if (surplus >= margin::noise)
            std::fill(is_sure + unmarked, is_sure + last, 1);
        if (surplus >= margin::noise || own <= 0)
            unmarked = last;
    }
    sent.is_sure.resize(sent.bits.size());
    return sent;
}

const char* name_of(FrameMethod method)
{
    constexpr const char* names[] = {"failed",   "plain", "marker",    "pinned",
                                     "erasures", "list",  "iterations"};
    return names[static_cast<int>(method)];
}

} // namespace gr::convcode
