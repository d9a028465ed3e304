// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/fit_sample.h"
#include "base/bits.h"
#include "base/errors.h"
#include "core/evidence/fit.h"
#include "core/evidence/scale.h"
#include "core/viterbi/path_decoder.h"
#include "kernels/quantize.h"

#include <gnuradio/convcode/encoding.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

namespace gr::convcode {
namespace {

//! Chance gives this much once in 2^24 tries, and a sample takes a few hundred.
constexpr double sure_bits = 24;
/*
 * A sample's weight is symbols * rate * (1 - rate). At the least weight, a signal 1 dB below the
 * cutoff rate is 4.5 standard deviations from a warning. At the full one, 2 dB below is.
 */
constexpr double least_weight = 250, full_weight = 1000;
// A turbo decoder shows no nearest word, only how sure it is. On noise, the logarithm of that has a
// standard deviation of at most 3.6 / sqrt(payload bits), and 3 of them make the threshold.
constexpr double least_turbo_bits = 1900, full_turbo_bits = 4000, turbo_doubt = 3 * 3.6;

//! Short enough to have one level, and long enough to measure it.
constexpr std::size_t usual_stretch = 512;

template <class Visit>
void each_stretch(std::size_t symbols, std::size_t shortest, Visit visit)
{
    const std::size_t count = std::max<std::size_t>(symbols / shortest, 1);
    for (std::size_t i = 0; i < count; ++i)
        visit(symbols * i / count, symbols * (i + 1) / count - symbols * i / count);
}

//! A level that changes within a stretch hides how well the symbols fit.
Mistake quick_jumps()
{
    return {"", [](std::vector<float>& soft, std::uint64_t /*index*/) {
                constexpr std::size_t shortest = 64;
                each_stretch(soft.size(), shortest, [&](std::size_t first, std::size_t count) {
                    normalise_level(&soft[first], count, 0, count);
                });
            }};
}

//! Makes noise with the magnitudes that the symbols have.
Mistake random_signs(std::mt19937& random)
{
    return {"", [&random](std::vector<float>& soft, std::uint64_t /*index*/) {
                std::uint32_t signs = 0;
                for (std::size_t i = 0; i < soft.size(); ++i) {
                    signs = i % 32 == 0 ? random() : signs >> 1;
                    soft[i] *= 1 - 2 * static_cast<float>(signs & 1);
                }
            }};
}

//! The sent bits of the nearest path. A whole frame, with its `payload_bits`, has the model's ends.
void nearest_path(const FitModel& model, PathDecoder& decoder, const float* soft, std::size_t count,
                  std::uint64_t index, std::size_t payload_bits, std::uint8_t* sent)
{
    const Code& code = *model.code;
    const std::size_t n = code.outputs(), first = code.puncturing().position_of(index);
    const std::size_t used = code.puncturing().position_of(index + count - 1) + 1 - first;
    Received received{ItemType::float32, nullptr, Puncturing()};
    received.steps = received.payload_steps = ceil_div(first % n + used, n);
    if (payload_bits > 0 && model.termination != Termination::streaming) {
        received.terminated = model.termination == Termination::terminated;
        received.circular = model.termination == Termination::tail_biting;
        received.payload_steps = payload_bits / code.inputs();
        received.steps = received.payload_steps + (received.terminated ? code.tail_steps() : 0);
        received.start_state = state_or_any(received.circular ? std::nullopt : model.start_state);
        received.end_state = state_or_any(model.end_state);
    }
    std::vector<float> values(received.steps * n);
    std::vector<std::uint8_t> payload(received.payload_steps * code.inputs()), coded(values.size());
    code.puncturing().depuncture(soft, first, used, &values[first % n]);
    received.data = values.data();
    received.out = payload.data();
    PathSummary path{};
    decoder.decode(received, true, &path);
    encode_steps(code, path.first_state, payload.data(), received.payload_steps, coded.data());
    if (received.payload_steps < received.steps)
        encode_tail(code, path.last_state, &coded[received.payload_steps * n]);
    code.puncturing().puncture(&coded[first % n], first, used, sent);
}

} // namespace

std::size_t FitSample::span(std::size_t sent, std::size_t payload_bits) const
{
    if (!model_.code)
        return sent * ceil_div(static_cast<std::size_t>(full_turbo_bits), payload_bits);
    const double rate = std::min(model_.code->rate(), 0.97);
    return static_cast<std::size_t>(full_weight / (rate * (1 - rate)));
}

void FitSample::set_puncturing(const Puncturing& puncturing)
{
    if (!model_.code || model_.code->puncturing().pattern() == puncturing.pattern())
        return;
    model_.code = model_.code->punctured(puncturing);
    pieces_.clear();
    symbols_ = 0;
}

void FitSample::follow(const FrameCoder& decoder)
{
    const Puncturing* puncturing = decoder.code_puncturing();
    if (puncturing && model_.code)
        return set_puncturing(*puncturing);
    if (!puncturing || puncturing->pattern() == turbo_pattern_)
        return;
    turbo_pattern_ = puncturing->pattern();
    model_ = decoder.fit_model().value_or(model_);
    pieces_.clear();
    symbols_ = 0;
}

void FitSample::add(const void* in, std::size_t items, std::uint64_t index,
                    std::size_t payload_bits, const FrameReport& report)
{
    if (index == 0 || pieces_.empty() || pieces_.back().index + pieces_.back().soft.size() != index)
        pieces_.push_back({{}, index, payload_bits, report});
    std::vector<float>& soft = pieces_.back().soft;
    soft.resize(soft.size() + items);
    to_soft(type_, in, items, soft.data() + soft.size() - items);
    symbols_ += items;
    trim(soft.size() / 2);
}

//! Drops the oldest symbols, but no part of a whole frame. Up to `slack` more may stay.
void FitSample::trim(std::size_t slack)
{
    const std::size_t kept = span(pieces_.back().soft.size(), pieces_.back().payload_bits);
    for (; symbols_ - pieces_.front().soft.size() >= kept; pieces_.pop_front())
        symbols_ -= pieces_.front().soft.size();
    if (Piece& oldest = pieces_.front(); oldest.payload_bits == 0 && symbols_ > kept + slack) {
        oldest.soft.erase(oldest.soft.begin(), oldest.soft.begin() + (symbols_ - kept));
        oldest.index += std::exchange(symbols_, kept) - kept;
    }
}

FitSample::Pieces FitSample::undone(Pieces pieces, const Mistake& mistake)
{
    for (Piece& piece : pieces)
        mistake.undo(piece.soft, piece.index);
    return pieces;
}

//! For the nearest codeword. An empty model has only the word of zeros.
double FitSample::evidence(const FitModel& model, const Pieces& pieces)
{
    std::vector<float> soft;
    for (const Piece& piece : pieces)
        soft.insert(soft.end(), piece.soft.begin(), piece.soft.end());
    each_stretch(soft.size(), usual_stretch, [&](std::size_t first, std::size_t count) {
        normalise_level(&soft[first], count, 0, count);
    });
    std::optional<PathDecoder> decoder;
    ViterbiOptions quick;
    quick.wrap_around = true;
    if (model.code)
        decoder.emplace(model.code->punctured(Puncturing()), quick);
    std::vector<std::uint8_t> sent(soft.size());
    std::size_t at = 0;
    for (const Piece& piece : pieces) {
        if (decoder)
            nearest_path(model, *decoder, &soft[at], piece.soft.size(), piece.index,
                         piece.payload_bits, &sent[at]);
        else if (model.codeword)
            model.codeword(&soft[at], &sent[at]);
        at += piece.soft.size();
    }
    Fit fit;
    double total = 0;
    each_stretch(soft.size(), usual_stretch, [&](std::size_t first, std::size_t count) {
        fit.measure(&soft[first], &sent[first], count);
        total += fit.evidence();
    });
    return total;
}

//! Without those of long runs of erasures, which are gaps in the signal and no puncturing.
double FitSample::payload_bits() const
{
    constexpr std::size_t shortest_gap = 32;
    const double bits_per_item =
        model_.code ? std::log2(model_.code->input_symbols()) / model_.code->inputs() : 1;
    double items = 0;
    for (const auto& [soft, index, payload, report] : pieces_) {
        std::size_t in_gaps = 0, run = 0;
        const bool may_have_gaps = soft.size() - kernels::count_nonzero(soft.data(), soft.size()) >=
                                   std::min(shortest_gap, soft.size());
        for (std::size_t i = 0; may_have_gaps && i < soft.size(); ++i) {
            run = std::abs(soft[i]) > 0 ? 0 : run + 1;
            in_gaps += run == std::min(shortest_gap, soft.size()) ? run : run > shortest_gap;
        }
        items += double(soft.size() - in_gaps) *
                 (payload ? double(payload) / double(soft.size()) : model_.code->rate());
    }
    return items * bits_per_item;
}

//! Whether what the decoder has reported leaves nothing to look for.
bool FitSample::is_reported_clear(double heard, double payload) const
{
    double errors = 0;
    for (const Piece& piece : pieces_) {
        // Later, or in a short frame, a turbo decoder may settle near to inverted input too.
        const bool is_settled = piece.report.converged == true && piece.report.iterations <= 2 &&
                                piece.payload_bits >= 256;
        if (!piece.report.corrected && !is_settled)
            return false;
        errors += double(piece.report.corrected.value_or(0));
    }
    return heard * evidence_of_signs(errors / heard) - payload > (heard - payload) / 8;
}

//! The finding of the one that gives the most evidence, which must be clearly the most so far.
std::string FitSample::best_of(const FitModel& model, const std::vector<Mistake>& mistakes,
                               double& most) const
{
    // Two codes differ by chance too, with a standard deviation of a quarter of this root.
    const double margin = sure_bits + std::sqrt(double(symbols_));
    std::string found;
    for (const Mistake& mistake : mistakes)
        if (const double changed = evidence(model, undone(pieces_, mistake));
            changed > most + margin) {
            found = mistake.finding;
            most = changed;
        }
    return found;
}

std::string FitSample::mistake(double received, double payload, bool fits) const
{
    const std::vector<Mistake> of_level = mistakes_of_level(type_, pieces_[0].soft);
    if (fits && model_.code && of_level.empty())
        return "";
    // Idle data fits in many ways, so a mistake has to beat a constant too.
    const double constant =
        std::max(evidence({}, pieces_), evidence({}, undone(pieces_, inversion())));
    const double least = std::max({received, payload, constant});
    for (const Mistake& mistake : of_level) {
        double most = mistake.gives_a_constant && received < constant + sure_bits ? payload : least;
        if (!best_of(model_, {mistake}, most).empty())
            return mistake.finding;
    }
    if (fits && model_.code)
        return "";

    const std::size_t period = model_.code
                                   ? model_.code->puncturing().sent_before(
                                         model_.code->period_steps() * model_.code->outputs())
                                   : 2;
    std::vector<Mistake> mistakes =
        fits ? std::vector<Mistake>() : mistakes_of_order(type_, period);
    // Where all ones are a codeword, inverted input fits as well, and may decode by luck.
    const Piece ones{std::vector<float>(pieces_[0].soft.size(), 1), 0, pieces_[0].payload_bits, {}};
    if (model_.code || evidence(model_, {ones}) < double(ones.soft.size() - 1))
        mistakes.insert(mistakes.begin(), inversion());
    double most = least;
    std::string found = best_of(model_, mistakes, most);

    // With another code, a stream may also have been joined anywhere.
    mistakes = early_starts(model_.termination == Termination::streaming ? period : 1);
    mistakes.push_back({"as it is", [](std::vector<float>& /*soft*/, std::uint64_t /*index*/) {}});
    for (const CodeVariant& variant :
         model_.code ? likeliest_variants(*model_.code) : std::vector<CodeVariant>()) {
        FitModel other = model_;
        other.code = variant.of(*model_.code);
        if (!best_of(other, mistakes, most).empty())
            found = "it fits when " + variant.description();
    }
    return found;
}

bool FitSample::is_noise(double received, double heard, double payload) const
{
    if (received > payload ||
        (model_.code ? payload * (1 - payload / heard) < least_weight : payload < least_turbo_bits))
        return false;
    const auto score = [&](Pieces pieces) {
        if (model_.code)
            return evidence(model_, pieces) - payload;
        double certainty = 1e-30;
        for (Piece& piece : pieces) {
            normalise_level(piece.soft.data(), piece.soft.size(), 0, piece.soft.size());
            certainty += model_.certainty(piece.soft.data(), piece.payload_bits);
        }
        return std::log(certainty);
    };
    std::mt19937 random; // NOLINT(cert-msc32-c,cert-msc51-cpp): a verdict must repeat
    const Mistake scrambling = random_signs(random);
    constexpr int draws = 4;
    double of_noise = 0;
    for (int draw = 0; draw < draws; ++draw)
        of_noise += score(undone(pieces_, scrambling)) / draws;
    return model_.code ? received - payload < of_noise / 2
                       : score(pieces_) < of_noise + turbo_doubt / std::sqrt(payload);
}

std::optional<Misfit> FitSample::judge(std::uint64_t seen)
{
    if (pieces_.empty())
        return {};
    trim(0);
    double heard = 0;
    for (const Piece& piece : pieces_)
        heard += double(kernels::count_nonzero(piece.soft.data(), piece.soft.size()));
    const double payload = payload_bits(), checks = heard - payload;
    const std::uint64_t first = seen - symbols_;
    const auto misfit = [&](Misfit::Kind kind, const auto& symptom, const std::string& cause) {
        return Misfit{kind, text(symptom, first == 0 ? "" : text(" by symbol ", first),
                                 ", so the output is wrong: ", cause)};
    };
    std::optional<Misfit> found;
    if (checks <= 0 && payload >= least_weight && model_.code && model_.code->rate() < 1) {
        found =
            misfit(Misfit::no_redundancy, "so many symbols are erased that no redundancy is left",
                   "is it depunctured twice? A decoder undoes its code's own puncturing, and needs "
                   "no Depuncturer for that");
    } else if (checks > sure_bits && !(is_reported_clear(heard, payload) &&
                                       mistakes_of_level(type_, pieces_[0].soft).empty())) {
        // A mistake may leave a part of a trellis code intact, but not an eighth of its checks.
        const double received = evidence(model_, pieces_);
        const double enough = payload + (model_.code ? checks / 8 : sure_bits);
        const bool fits =
            received > enough ||
            (model_.code && evidence(model_, undone(pieces_, quick_jumps())) > enough);
        if (const std::string cause = mistake(received, payload, fits); !cause.empty())
            found = misfit(Misfit::mistake,
                           fits ? "the input is not as the decoder takes it"
                                : "the input fits the code little or no better than noise",
                           cause);
        else if (!fits && is_noise(received, heard, payload))
            found = misfit(Misfit::noise, "the input fits the code no better than noise",
                           "it may be noise, or come from another code, puncturing, termination or "
                           "frame length");
    }
    pieces_.clear();
    symbols_ = 0;
    return found;
}

// Erasures stand for the middle of a long frame. Any state leads to any other across them.
void FitSample::add_ends(const void* frame, std::size_t steps)
{
    if (!wants_ends_ || has_all_ends() || !model_.code ||
        model_.termination == Termination::streaming)
        return;
    const Code& code = *model_.code;
    const std::size_t n = code.outputs(), gap = 2 * code.memory(), kept = 8 * code.memory() + 16;
    std::vector<float> ends, scratch;
    const auto append = [&](std::size_t first, std::size_t count) {
        const float* soft =
            read_coded(type_, frame, code.puncturing(), first * n, count * n, scratch);
        ends.insert(ends.end(), soft, soft + count * n);
    };
    append(0, steps <= 2 * kept + gap ? steps : kept);
    if (steps > 2 * kept + gap) {
        ends.resize(ends.size() + gap * n);
        append(steps - kept, kept);
    }
    const std::size_t tail = model_.termination == Termination::terminated ? code.tail_steps() : 0;
    ends_.push_back({ends, 0, (ends.size() / n - tail) * code.inputs(), {}});
}

std::optional<Misfit> FitSample::judge_ends()
{
    constexpr std::size_t fewest = 3; // fewer could hardly give sure_bits
    if (ends_.size() < fewest)
        return {};
    wants_ends_ = false;
    const Pieces ends = std::exchange(ends_, {});
    FitModel model = model_;
    model.code = model.code->punctured(Puncturing());
    // Free ends take as many bits to choose as the states that the termination gives.
    const int states = (model.start_state || model.termination == Termination::tail_biting) +
                       (model.end_state || model.termination == Termination::terminated);
    const double free =
        evidence({model.code}, ends) - double(ends.size()) * states * model.code->memory();
    if (free < evidence(model, ends) + sure_bits)
        return {};
    return Misfit{
        Misfit::wrong_ends,
        text("the ends of the frames fit no better than noise: ",
             evidence(model, undone(ends, inversion())) > free
                 ? inversion().finding
                 : "the sender may use another termination, frame length or start state")};
}

} // namespace gr::convcode
