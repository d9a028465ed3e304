// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/inner_code.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/viterbi.h>

#include <algorithm>

namespace gr::convcode {
namespace {

constexpr int plain_iterations = 10, iterations_per_effort = 30;

} // namespace

InnerCode::InnerCode(const FrameLayout& layout) : layout_(layout)
{
    if (layout.turbo()) {
        TurboOptions options;
        options.iterations = plain_iterations;
        encoder_ = layout.make_encoder();
        decoder_ = make_turbo_decoder(options);
        window_bits_ = layout.input_bits;
        frame_values_ = layout.coded_bits;
        return;
    }
    const Code whole = layout.code()->punctured(Puncturing());
    const Termination termination =
        layout.streams ? Termination::truncated : layout.parts.termination;
    ViterbiOptions options;
    options.nrzm = layout.parts.nrzm;
    encoder_ = std::make_unique<FrameEncoder>(whole, termination, EncoderOptions{options.nrzm});
    decoder_ = std::make_unique<FrameViterbi>(whole, termination, options);
    list_.emplace(whole, termination, options.nrzm);
    lead_steps_ = layout.streams ? whole.memory() + 1 : 0;
    lookahead_steps_ = layout.continuous ? traceback_depth(*layout.code()) : 0;
}

std::unique_ptr<FrameCoder> InnerCode::make_turbo_decoder(TurboOptions options) const
{
    // A CRC that is tried after every iteration would pass wrong frames that much more often.
    if (layout_.parts.crc && layout_.parts.crc->width() >= 24 && !layout_.reed_solomon)
        options.accepts = [&layout = layout_](const std::uint8_t* bits, std::size_t /*count*/) {
            Bits word;
            layout.read_word(bits, word);
            return layout.passes_crc(word);
        };
    return std::make_unique<TurboDecoder>(*layout_.turbo(), options);
}

std::size_t InnerCode::lookahead_symbols(const FramePhase& phase) const
{
    if (lookahead_steps_ == 0)
        return 0;
    const std::size_t n = layout_.code()->outputs(), end = phase.first_step + phase.steps;
    const Puncturing& puncturing = layout_.code()->puncturing();
    return puncturing.sent_before((end + lookahead_steps_) * n) - puncturing.sent_before(end * n);
}

void InnerCode::load(const float* symbols, const FramePhase& phase, bool looks_ahead)
{
    if (!layout_.continuous) {
        unwrapped_.resize(layout_.coded_bits);
        layout_.unwrap(symbols, unwrapped_.data());
        symbols = unwrapped_.data();
    }
    const Code* code = layout_.code();
    if (!code) {
        soft_.swap(unwrapped_);
        return;
    }
    const std::size_t k = code->inputs(), n = code->outputs(), lead = lead_steps_ * n;
    const std::size_t after = looks_ahead ? lookahead_steps_ : 0;
    input_start_ = lead_steps_ * k + phase.skew;
    window_bits_ = (lead_steps_ + phase.steps + after) * k;
    soft_.resize(encoder_->coded_items(window_bits_));
    frame_values_ = soft_.size() - after * n;
    std::fill_n(soft_.begin(), lead, 0.0F);
    code->puncturing().depuncture(symbols, phase.first_step * n, soft_.size() - lead, &soft_[lead]);
}

std::size_t InnerCode::unknown_bits() const
{
    const std::size_t header = layout_.parts.marker_coded ? layout_.parts.header_bits : 0;
    const std::size_t around = layout_.streams ? layout_.code()->memory() : 0;
    return around + header + layout_.parts.spare_bits;
}

std::pair<std::size_t, std::size_t> InnerCode::bits_that_matter() const
{
    const std::size_t end = input_start_ + layout_.input_bits;
    if (!layout_.streams)
        return {0, end};
    // A pinned marker settles the state, but not the level of NRZ-M, nor a recursive code's state.
    const bool is_settled = layout_.has_coded_marker() && !layout_.code()->is_recursive();
    return {is_settled ? input_start_ - layout_.parts.nrzm : 0, end + (window_bits_ - end) / 2};
}

bool InnerCode::run(FrameCoder& decoder, Bits& window) const
{
    FrameReport report;
    window.resize(window_bits_);
    decoder.process(soft_.data(), 1, window_bits_, window.data(),
                    layout_.turbo() ? &report : nullptr);
    return report.converged.value_or(true);
}

bool InnerCode::decode(Bits& window) { return run(*decoder_, window); }

bool InnerCode::decode_harder(Bits& window, double effort)
{
    if (!harder_decoder_) {
        TurboOptions options;
        options.algorithm = MapAlgorithm::log_map;
        options.estimate_scale = true;
        options.iterations = plain_iterations + static_cast<int>(effort * iterations_per_effort);
        harder_decoder_ = make_turbo_decoder(options);
    }
    return run(*harder_decoder_, window);
}

PathList* InnerCode::start_list(const std::vector<std::int8_t>& known, std::size_t most_paths)
{
    // A live stream cannot wait for the largest lists that fit in memory.
    constexpr std::size_t share_of_limit = 16;
    if (!list_ || !list_->fits(window_bits_ * share_of_limit))
        return nullptr;
    list_->start({soft_.data(), window_bits_, most_paths, known.data()});
    return &*list_;
}

Bits InnerCode::with_word(const Bits& window, const Bits& word) const
{
    Bits changed = window;
    layout_.write_input(word, &changed[input_start_]);
    if (layout_.parts.nrzm && input_start_ > 0) {
        // An error across the frame's start would otherwise leave every level inverted.
        std::size_t inverted_levels = 0;
        for (std::size_t i = 0, inverted = 0; i < window.size(); ++i)
            inverted_levels += inverted ^= window[i] ^ changed[i];
        changed[input_start_ - 1] ^= 2 * inverted_levels > window.size();
    }
    return changed;
}

Bits InnerCode::encode(const Bits& window) const
{
    Bits coded(soft_.size());
    encoder_->process(window.data(), 1, window.size(), coded.data(), nullptr);
    return coded;
}

} // namespace gr::convcode
