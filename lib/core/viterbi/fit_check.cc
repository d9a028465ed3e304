// SPDX-License-Identifier: GPL-3.0-or-later
// When to look at a decoder's input. That depends only on the count of symbols, so the verdict is
// the same however the input is cut into pieces, and however fast it comes.
#include "core/viterbi/fit_sample.h"

#include <algorithm>

namespace gr::convcode {

FitCheck::FitCheck(std::optional<FitModel> model, ItemType type)
{
    if (model && type != ItemType::costs)
        sample_ = std::make_unique<FitSample>(std::move(*model), type);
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
    if (sample_)
        sample_->set_puncturing(puncturing);
}

void FitCheck::look()
{
    constexpr std::uint64_t growth = 8, longest_rest = 1 << 21;
    misfit_ = sample_->judge(seen_);
    next_look_ = std::min(growth * seen_, seen_ + longest_rest);
}

//! Counts symbols, and keeps those that a look will see. The present call ends at symbol `end`.
void FitCheck::pass(const void* in, std::size_t items, std::uint64_t index, std::uint64_t end)
{
    for (std::size_t done = 0; done < items && !misfit_;) {
        const std::size_t count = std::min<std::uint64_t>(items - done, next_look_ - seen_);
        seen_ += count;
        done += count;
        const std::uint64_t span = sample_->span(), later = std::min(next_look_, end) - seen_;
        if (const std::size_t kept = std::min<std::uint64_t>(count, span - std::min(span, later)))
            sample_->add(static_cast<const char*>(in) + (done - kept) * size_of(sample_->type()),
                         kept, index + done - kept);
        if (seen_ == next_look_)
            look();
    }
}

std::string FitCheck::conclusion()
{
    if (!misfit_)
        return {};
    sample_.reset();
    return misfit_->message;
}

std::string FitCheck::stream(const void* in, std::size_t items)
{
    if (!sample_)
        return {};
    next_look_ = next_look_ ? next_look_ : sample_->span();
    pass(in, items, seen_ - pattern_start_, seen_ + items);
    return conclusion();
}

std::string FitCheck::frames(const FrameCoder& decoder, const void* in, std::size_t count,
                             std::size_t payload_bits, const FrameReport* reports)
{
    if (!sample_ || payload_bits == 0)
        return {};
    sample_->follow(decoder);
    const auto* of_code = dynamic_cast<const CodeFrameCoder*>(&decoder);
    // Anything after the sent symbols, such as priors, is not looked at.
    const std::size_t sent = of_code ? of_code->CodeFrameCoder::coded_items(payload_bits)
                                     : decoder.coded_items(payload_bits);
    const std::size_t frame_size = decoder.input_items(payload_bits) * size_of(sample_->type());
    const std::uint64_t span = sample_->span(sent, payload_bits), end = seen_ + count * sent;
    next_look_ = next_look_ ? next_look_ : span;
    // Of a longer frame it sees parts, just as of a stream.
    const bool is_stream = of_code && of_code->termination() == Termination::streaming;
    const std::uint64_t longest_whole = is_stream ? span : 2 * span;
    for (std::size_t i = 0; i < count && sent > 0 && !misfit_; ++i) {
        const char* frame = static_cast<const char*>(in) + i * frame_size;
        if (sent > longest_whole) {
            pass(frame, sent, 0, end);
        } else {
            seen_ += sent;
            if (seen_ + span > std::min(next_look_, end))
                sample_->add(frame, sent, 0, payload_bits, reports ? reports[i] : FrameReport{});
            if (seen_ >= next_look_)
                look();
        }
        // The ends are judged once the rest has been, as a mistake in that would show in them too.
        if (of_code && !misfit_)
            sample_->add_ends(frame, of_code->steps(payload_bits));
        if (!misfit_ && seen_ >= span && sample_->has_all_ends())
            misfit_ = sample_->judge_ends();
    }
    return conclusion();
}

std::string FitCheck::finish()
{
    if (!sample_)
        return {};
    misfit_ = sample_->judge(seen_);
    if (!misfit_)
        misfit_ = sample_->judge_ends();
    return conclusion();
}

} // namespace gr::convcode
