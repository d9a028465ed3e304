// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/fit_probe.h"
#include "base/bits.h"
#include "base/errors.h"
#include "core/channel/level.h"
#include "kernels/quantize.h"

#include <gnuradio/convcode/encoding.h>

#include <algorithm>
#include <cmath>
#include <random>

namespace gr::convcode {
namespace {

constexpr std::size_t most_ends = 12;

//! So that a few impulses or certainties do not outweigh all the rest. NaN becomes an erasure.
void limit_magnitudes(std::vector<float>& values)
{
    const auto limit = static_cast<float>(3 * median_magnitude(values.data(), values.size()));
    for (float& value : values) {
        const float known = value == value ? value : 0; // NOLINT(misc-redundant-expression)
        value = std::max(std::min(known, limit), -limit);
    }
}

void negate(std::vector<float>& soft, std::size_t first = 0, std::size_t stride = 1)
{
    for (std::size_t i = first; i < soft.size(); i += stride)
        soft[i] = -soft[i];
}

//! Reverses each whole group of `size` symbols; groups are counted from the pattern's start.
void reverse_groups(std::vector<float>& soft, std::uint64_t index, std::size_t size)
{
    for (std::size_t i = (size - index % size) % size; i + size <= soft.size(); i += size)
        std::reverse(&soft[i], &soft[i] + size);
}

bool is_far_better(const Mismatch& changed, const Mismatch& received)
{
    constexpr double too_few_to_tell = 8;
    return received.contradictions >= too_few_to_tell && changed.checks > 0 &&
           changed.share() < (changed.checks < 400 ? 0.25 : 0.55) * received.share();
}

} // namespace

// By the rate-distortion bound (Shannon, 1959), the nearest of 2^(symbols - checks) codewords
// contradicts a share p of random signs, where the entropy of p is checks / symbols or more.
bool Mismatch::is_clear_fit() const
{
    constexpr double allowance = 0.85; // for chance
    const double p = contradictions / std::max(symbols, 1.0) / allowance;
    if (p == 0 || p >= 0.5)
        return p == 0;
    return -p * std::log2(p) - (1 - p) * std::log2(1 - p) < checks / symbols;
}

void Mismatch::operator+=(const Mismatch& other)
{
    contradicting += other.contradicting;
    magnitude += other.magnitude;
    contradictions += other.contradictions;
    symbols += other.symbols;
    checks += other.checks;
}

FitProbe::FitProbe(FitModel model, ItemType type) : model_(std::move(model)), type_(type) {}

void FitProbe::set_puncturing(const Puncturing& puncturing)
{
    if (!model_.code || model_.code->puncturing().pattern() == puncturing.pattern())
        return;
    model_.code = model_.code->punctured(puncturing);
    clear();
}

void FitProbe::clear()
{
    pieces_.clear();
    ends_.clear();
    symbols_ = 0;
}

std::size_t FitProbe::symbols_for(std::size_t checks) const
{
    // A code that is not a trellis is judged by whole frames, and a few of them may well fail.
    const double redundancy = model_.code ? std::max(1 - model_.code->rate(), 0.03) : 0.125;
    return static_cast<std::size_t>(static_cast<double>(checks) / redundancy);
}

void FitProbe::add(const void* in, std::size_t items, std::uint64_t index, std::size_t payload_bits,
                   std::optional<std::int64_t> corrected)
{
    constexpr std::size_t longest_piece = 1 << 13;
    const bool continues = index > 0 && !pieces_.empty() &&
                           pieces_.back().index + pieces_.back().soft.size() == index &&
                           pieces_.back().soft.size() < longest_piece;
    if (!continues)
        pieces_.push_back({{}, index, payload_bits, corrected});
    std::vector<float>& soft = pieces_.back().soft;
    soft.resize(soft.size() + items);
    to_soft(type_, in, items, soft.data() + soft.size() - items);
    symbols_ += items;
}

bool FitProbe::wants_ends() const
{
    constexpr std::size_t most_states = 256; // an exact tail-biting search of more takes long
    return model_.code && model_.termination != Termination::streaming &&
           model_.code->num_states() <= most_states && ends_.size() < most_ends;
}

// Erasures stand for the middle of a long frame. Any state leads to any other across them.
void FitProbe::add_ends(const void* frame, std::size_t steps)
{
    const Code& code = *model_.code;
    const std::size_t n = code.outputs(), gap = 2 * code.memory(), kept = 8 * code.memory() + 16;
    std::vector<float>& ends = ends_.emplace_back();
    const auto append = [&](std::size_t first, std::size_t count) {
        const float* soft =
            read_coded(type_, frame, code.puncturing(), first * n, count * n, values_);
        ends.insert(ends.end(), soft, soft + count * n);
    };
    if (steps <= 2 * kept + gap)
        return append(0, steps);
    append(0, kept);
    ends.resize(ends.size() + gap * n);
    append(steps - kept, kept);
}

double FitProbe::checks_among(double symbols, const Piece& piece) const
{
    if (!model_.code)
        return std::max(symbols - static_cast<double>(piece.payload_bits), 0.0);
    const Code& code = *model_.code;
    const double bits_per_item = std::log2(code.input_symbols()) / code.inputs();
    const double bits = static_cast<double>(piece.soft.size()) * code.rate() * bits_per_item;
    return std::max(symbols - bits - code.memory(), 0.0);
}

Mismatch FitProbe::compare(const std::vector<float>& values)
{
    const std::size_t count = values.size();
    contradicting_.resize(count);
    const std::uint8_t* __restrict coded = coded_.data();
    const float* __restrict soft = values.data();
    float* __restrict contradicting = contradicting_.data();
    for (std::size_t i = 0; i < count; ++i)
        contradicting[i] = std::max(soft[i] * static_cast<float>(1 - 2 * coded[i]), 0.0F);
    const kernels::Magnitude all = kernels::measure(soft, count);
    const kernels::Magnitude wrong = kernels::measure(contradicting, count);
    return {wrong.sum, all.sum, double(wrong.count), double(all.count)};
}

Mismatch FitProbe::nearest_path(const std::vector<float>& values, bool has_ends)
{
    const Code& code = *model_.code;
    const std::size_t n = code.outputs();
    Received received{ItemType::float32, values.data(), Puncturing()};
    received.steps = received.payload_steps = values.size() / n;
    if (has_ends) {
        received.terminated = model_.termination == Termination::terminated;
        received.circular = model_.termination == Termination::tail_biting;
        received.payload_steps -= received.terminated ? code.tail_steps() : 0;
        received.start_state = state_or_any(received.circular ? std::nullopt : model_.start_state);
        received.end_state = state_or_any(model_.end_state);
    }
    if (received.payload_steps == 0)
        return {};
    payload_.resize(received.payload_steps * code.inputs());
    received.out = payload_.data();
    if (!decoder_)
        decoder_.emplace(code.punctured(Puncturing()), ViterbiOptions());
    PathSummary path{};
    decoder_->decode(received, true, &path);

    coded_.resize(values.size());
    encode_steps(code, path.first_state, payload_.data(), received.payload_steps, coded_.data());
    if (received.payload_steps < received.steps)
        encode_tail(code, path.last_state, &coded_[received.payload_steps * n]);
    return compare(values);
}

Mismatch FitProbe::mismatch_of(const Piece& piece, std::vector<float>& soft)
{
    limit_magnitudes(soft);
    if (!model_.code) {
        // Such a decoder has no nearest codeword to show, but a worse fit makes it less sure.
        const kernels::Magnitude all = kernels::measure(soft.data(), soft.size());
        const auto count = static_cast<double>(all.count);
        const double certainty = std::max(model_.certainty(soft.data(), piece.payload_bits), 1e-30);
        return {all.sum / std::max(count, 1.0) / certainty, 1, count / 2, count};
    }
    const Puncturing& puncturing = model_.code->puncturing();
    const std::size_t n = model_.code->outputs();
    const std::uint64_t first = puncturing.position_of(piece.index);
    const std::size_t count = puncturing.position_of(piece.index + soft.size()) - first;
    values_.assign(round_up(first % n + count, n), 0);
    puncturing.depuncture(soft.data(), first, count, values_.data() + first % n);
    return nearest_path(values_, false);
}

Mismatch FitProbe::mismatch(const Change& change)
{
    Mismatch total;
    for (const Piece& piece : pieces_) {
        changed_ = piece.soft;
        if (change)
            change(changed_, piece.index);
        Mismatch part = mismatch_of(piece, changed_);
        part.checks = checks_among(part.symbols, piece);
        total += part;
    }
    return total;
}

Mismatch FitProbe::as_received()
{
    const auto is_decoded = [](const Piece& piece) { return piece.corrected.has_value(); };
    if (!model_.code && std::any_of(pieces_.begin(), pieces_.end(), is_decoded))
        return {};
    Mismatch reported;
    for (const Piece& piece : pieces_) {
        if (!piece.corrected)
            return mismatch(nullptr);
        const auto symbols = double(kernels::count_nonzero(piece.soft.data(), piece.soft.size()));
        reported += {0, 0, double(*piece.corrected), symbols, checks_among(symbols, piece)};
    }
    return reported.is_clear_fit() ? reported : mismatch(nullptr);
}

Mismatch FitProbe::with_random_signs()
{
    std::minstd_rand random; // NOLINT(cert-msc32-c,cert-msc51-cpp): a verdict must repeat
    return mismatch([&](std::vector<float>& soft, std::uint64_t /*index*/) {
        constexpr std::size_t bits_per_draw = 24;
        std::uint32_t bits = 0;
        for (std::size_t i = 0; i < soft.size(); ++i, bits >>= 1) {
            bits = i % bits_per_draw == 0 ? random() >> 3 : bits;
            soft[i] *= static_cast<float>(1 - 2 * static_cast<int>(bits & 1));
        }
    });
}

bool FitProbe::has_wrong_ends(bool inverted)
{
    // Right ends cost this much in about one frame of ten, and wrong ones in nine.
    constexpr double symbols_lost = 0.75;
    constexpr std::size_t fewest = 5, enough_for_a_majority = 8;
    const std::size_t excused = ends_.size() < enough_for_a_majority ? 0 : ends_.size() / 4;
    std::size_t right = 0;
    for (std::size_t i = 0; ends_.size() >= fewest && i < ends_.size() && right <= excused; ++i) {
        changed_ = ends_[i];
        if (inverted)
            negate(changed_);
        limit_magnitudes(changed_);
        const Mismatch free = nearest_path(changed_, false);
        const double loss = nearest_path(changed_, true).contradicting - free.contradicting;
        right += loss * free.symbols <= symbols_lost * free.magnitude;
    }
    return ends_.size() >= fewest && right <= excused;
}

std::string FitProbe::wrong_values(const Mismatch& received)
{
    if (type_ == ItemType::hard || pieces_.empty())
        return {};
    constexpr std::size_t glance = 256;
    const std::vector<float>& first = pieces_[0].soft;
    const std::size_t count = std::min(first.size(), glance);
    const kernels::Magnitude size = kernels::measure(first.data(), count);
    float sum = 0;
    for (std::size_t i = 0; i < count; ++i)
        sum += std::isfinite(first[i]) ? first[i] : 0;
    const auto measured = [&] { return received.magnitude > 0 ? received : mismatch(nullptr); };

    if (const float centre = sum / static_cast<float>(count); std::abs(sum) > size.sum / 2) {
        // Idle data is lopsided too, but moving its centre only spoils the fit.
        const auto fits_centred = [&](float sign) {
            double turned = 0;
            const Mismatch centred =
                mismatch([&](std::vector<float>& soft, std::uint64_t /*index*/) {
                    for (float& value : soft) {
                        turned += value * (value - centre) <= 0;
                        value = sign * (value - centre);
                    }
                });
            constexpr double fewest_checks = 24;
            constexpr double sure_share = 0.3; // noise gives a turbo decoder about 0.8
            if (!model_.code)
                return centred.share() < sure_share && 4 * turned > centred.symbols;
            return centred.is_clear_fit() && centred.checks >= fewest_checks &&
                   (4 * turned > centred.symbols || is_far_better(centred, measured()));
        };
        if (fits_centred(1) || fits_centred(-1))
            return text("the input is off centre: its values lie on both sides of ",
                        std::round(100 * (centre + (type_ == ItemType::uint8 ? 128 : 0))) / 100,
                        ", not of ", type_ == ItemType::uint8 ? 128 : 0,
                        ", so the output is wrong; move them there before decoding");
    }
    if (size_of(type_) == 1 && size.sum > 64 * static_cast<float>(size.count)) {
        const Mismatch other = mismatch([](std::vector<float>& soft, std::uint64_t /*index*/) {
            for (float& value : soft)
                value += value < 0 ? 128 : -128;
        });
        const bool is_signed = type_ == ItemType::int8;
        if (is_far_better(other, measured()))
            return text("the input fits the code far better as ", is_signed ? "unsigned" : "signed",
                        " bytes; use the input type '", is_signed ? "uint8" : "int8", "'");
    }
    return {};
}

std::string FitProbe::wrong_arrangement(const Mismatch& received)
{
    using Soft = std::vector<float>;
    const auto helps = [&](const Change& change) {
        return is_far_better(mismatch(change), received);
    };
    if (helps([](Soft& soft, std::uint64_t /*index*/) { negate(soft); }))
        return "it fits when it is inverted: a positive value must mean 1";

    constexpr std::size_t farthest = 16;
    const std::size_t n = model_.code ? model_.code->outputs() : 0;
    const std::size_t period =
        n ? model_.code->puncturing().sent_before(model_.code->period_steps() * n) : 2;
    if (helps([](Soft& soft, std::uint64_t /*index*/) {
            soft.pop_back();
            soft.insert(soft.begin(), 0);
        }))
        return "it fits when it is moved by one symbol, so it starts one symbol late or early; "
               "for a stream, sync=True finds the alignment";
    for (std::size_t shift = 1; shift < std::min(period, farthest); ++shift)
        if (helps([shift](Soft& soft, std::uint64_t /*index*/) {
                soft.resize(soft.size() + shift);
                soft.erase(soft.begin(), soft.begin() + shift);
            }))
            return text(
                "it fits without its first ", shift == 1 ? "symbol" : text(shift, " symbols"),
                ", so it starts early or late; for a stream, sync=True finds the alignment");

    if (type_ == ItemType::hard &&
        helps([](Soft& soft, std::uint64_t index) { reverse_groups(soft, index, 8); }))
        return "it fits when each byte's bits are reversed: packed bits must come MSB first";
    if (n < 2 || !model_.code->puncturing().sends_all())
        return {};
    if (helps([n](Soft& soft, std::uint64_t index) { reverse_groups(soft, index, n); }))
        return "it fits when the generators are given in the opposite order";
    for (std::size_t output = 0; output < n; ++output)
        if (helps([=](Soft& soft, std::uint64_t index) {
                negate(soft, (output + n - index % n) % n, n);
            }))
            return "it fits when one of the code's outputs is inverted; see the code's invert";
    return {};
}

} // namespace gr::convcode
