// SPDX-License-Identifier: GPL-3.0-or-later
// When to look at a decoder's input, and what to conclude. The nearest codeword contradicts some of
// any input. If it contradicts as much as it does once the signs are made random, the input holds
// nothing of the code.
#include "base/errors.h"
#include "core/viterbi/fit_probe.h"

#include <gnuradio/convcode/fit.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::convcode {
namespace {

// In parity checks: a first look, a longer one if that leaves doubt, and the least that tells.
constexpr std::size_t first_look = 1024, second_look = 8192, fewest_checks = 200;
// Symbols between looks.
constexpr std::uint64_t first_rest = 1 << 19, later_rest = 1 << 22;
constexpr std::chrono::seconds longest_rest(1);

const char* const usual_causes =
    "it may be noise, or come from another code, puncturing, termination or frame length, or start "
    "in the middle of a step";

//! A turbo frame that has converged fits, whatever it contradicts.
std::optional<std::int64_t> contradictions_in(const FrameReport& report)
{
    return report.corrected || !report.converged.value_or(false) ? report.corrected : 0;
}

} // namespace

FitCheck::FitCheck(std::optional<FitModel> model, ItemType type) : wanted_checks_(first_look)
{
    if (model && type != ItemType::costs)
        probe_ = std::make_unique<FitProbe>(std::move(*model), type);
}

FitCheck::FitCheck(const FrameCoder& decoder) : FitCheck(decoder.fit_model(), decoder.ports().input)
{
}

FitCheck::FitCheck(FitCheck&&) noexcept = default;
FitCheck& FitCheck::operator=(FitCheck&&) noexcept = default;
FitCheck::~FitCheck() = default;

void FitCheck::set_puncturing(const Puncturing& puncturing)
{
    pattern_start_ = seen_;
    if (probe_)
        probe_->set_puncturing(puncturing);
}

bool FitCheck::is_due()
{
    if (seen_ < resumes_at_ && std::chrono::steady_clock::now() - rests_since_ < longest_rest)
        return false;
    resumes_at_ = 0;
    if (std::exchange(holds_last_, false))
        probe_->clear();
    if (probe_->symbols() == 0)
        sample_start_ = seen_;
    return true;
}

void FitCheck::rest(bool fits_clearly)
{
    probe_->clear();
    fitted_clearly_ = fits_clearly;
    wanted_checks_ = first_look;
    resumes_at_ = seen_ + (sample_start_ == 0 ? first_rest : later_rest);
    rests_since_ = std::chrono::steady_clock::now();
}

std::string FitCheck::stream(const void* in, std::size_t items)
{
    const std::uint64_t first = seen_, end = seen_ + items;
    const auto add = [&](std::uint64_t from, std::size_t count) {
        const auto* bytes = static_cast<const std::uint8_t*>(in);
        probe_->add(bytes + (from - first) * size_of(probe_->type()), count, from - pattern_start_);
    };
    while (probe_ && seen_ < end) {
        const std::size_t wanted = probe_->symbols_for(wanted_checks_);
        if (is_due()) {
            const std::size_t count =
                std::min<std::uint64_t>(end - seen_, wanted - std::min(wanted, probe_->symbols()));
            add(seen_, count);
            seen_ += count;
            if (std::string warning = probe_->symbols() >= wanted ? examine(false) : "";
                !warning.empty())
                return warning;
            continue;
        }
        const bool may_be_last = resumes_at_ >= end && end - seen_ >= wanted && fitted_clearly_;
        seen_ = std::min(end, resumes_at_);
        if (may_be_last) {
            probe_->clear();
            add(sample_start_ = end - wanted, wanted);
            holds_last_ = true;
        }
    }
    return {};
}

std::string FitCheck::frames(const FrameCoder& decoder, const void* in, std::size_t count,
                             std::size_t payload_bits, const FrameReport* reports)
{
    if (!probe_ || payload_bits == 0)
        return {};
    const auto* of_code = dynamic_cast<const CodeFrameCoder*>(&decoder);
    if (of_code)
        probe_->set_puncturing(of_code->code().puncturing());
    // Anything after the sent symbols, such as priors, is not looked at.
    const std::size_t sent = of_code ? of_code->CodeFrameCoder::coded_items(payload_bits)
                                     : decoder.coded_items(payload_bits);
    const std::size_t frame_size = decoder.input_items(payload_bits) * size_of(probe_->type());
    const auto* bytes = static_cast<const std::uint8_t*>(in);

    // `taken` symbols of frame i are in the sample. A long frame may have to give more.
    for (std::size_t i = 0, taken = 0; i < count && sent > 0;) {
        if (!is_due()) {
            const std::size_t passed =
                std::min<std::uint64_t>(count - i, (resumes_at_ - seen_ - 1) / sent + 1);
            i += passed;
            seen_ += passed * sent;
            continue;
        }
        const std::uint8_t* frame = bytes + i * frame_size;
        const std::size_t wanted = probe_->symbols_for(wanted_checks_);
        const std::size_t missing = wanted - std::min(wanted, probe_->symbols());
        const std::size_t part = !of_code || (missing > 0 && sent <= wanted && taken == 0)
                                     ? sent
                                     : std::min(missing, sent - taken);
        if (part == sent)
            probe_->add(frame, sent, 0, payload_bits,
                        reports ? contradictions_in(reports[i]) : std::nullopt);
        else if (part > 0)
            probe_->add(frame + taken * size_of(probe_->type()), part, taken);
        if (taken == 0 && probe_->wants_ends())
            probe_->add_ends(frame, of_code->steps(payload_bits));
        taken += part;
        // Only a sample that fits has to wait for the ends of more frames.
        const bool is_ready =
            probe_->symbols() >= wanted &&
            (!probe_->wants_ends() || (missing > 0 && !probe_->as_received().is_clear_fit()));
        if (std::string warning = is_ready ? examine(false) : ""; !warning.empty())
            return warning;
        if (taken == sent || !is_ready || probe_->symbols() == 0) {
            ++i;
            seen_ += sent;
            taken = 0;
        }
    }
    // These frames may be the last.
    std::size_t missing = probe_->symbols_for(first_look);
    if (of_code && fitted_clearly_ && seen_ < resumes_at_ && count * sent >= 4 * missing) {
        probe_->clear();
        sample_start_ = seen_ - missing;
        holds_last_ = true;
        for (std::size_t i = count, part = 0; missing > 0; missing -= part) {
            part = std::min(missing, sent);
            probe_->add(bytes + --i * frame_size + (sent - part) * size_of(probe_->type()), part,
                        sent - part);
        }
    }
    return {};
}

std::string FitCheck::finish()
{
    holds_last_ = false;
    return probe_ && probe_->symbols() > 0 ? examine(true) : "";
}

std::string FitCheck::examine(bool ended)
{
    FitProbe& probe = *probe_;
    const Mismatch received = probe.as_received();
    const bool is_clear = received.is_clear_fit();
    std::string warning = probe.wrong_values(received);
    const std::string where = sample_start_ == 0 ? "" : text(" by symbol ", sample_start_);

    if (warning.empty() && is_clear && probe.has_wrong_ends()) {
        warning = text("the ends of the frames fit no better than noise", where, ": ",
                       probe.has_wrong_ends(true)
                           ? "the sender may use another termination, frame length or start state"
                           : "they fit when the input is inverted; a positive value must mean 1");
    } else if (warning.empty() && !is_clear && received.checks > 0) {
        // By chance, noise's ratio differs from 1 by about this much.
        const double spread = 1 / std::sqrt(received.checks);
        const double ratio = received.share() / std::max(probe.with_random_signs().share(), 1e-9);
        const bool is_doubtful = ratio > 0.85 - 3 * spread;
        // Some mistakes leave a part of the code intact, and so fit like a weak signal.
        const std::string cause =
            is_doubtful || ratio > 0.55 ? probe.wrong_arrangement(received) : "";
        if (cause.empty() && is_doubtful && !ended && wanted_checks_ == first_look) {
            wanted_checks_ = second_look;
            return {};
        }
        // How sure a turbo decoder is varies more from frame to frame than contradictions do.
        const double fewest = probe.model().code ? fewest_checks : first_look;
        const bool is_noise =
            received.checks >= fewest && ratio > 1 - std::clamp(2.5 * spread, 0.05, 0.09);
        if (is_noise || !cause.empty())
            warning = text("the input fits the code ", is_noise ? "" : "little or ",
                           "no better than noise", where,
                           ", so the output is wrong: ", cause.empty() ? usual_causes : cause);
    }
    if (warning.empty())
        rest(is_clear);
    else
        probe_.reset();
    return warning;
}

} // namespace gr::convcode
