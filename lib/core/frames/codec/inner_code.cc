// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/codec/inner_code.h"
#include "core/check/stream_scrambler.h"
#include "core/frames/budget.h"
#include "core/frames/codec/margins.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/viterbi.h>

#include <algorithm>

namespace gr::convcode {
namespace {

constexpr int iterations_per_effort = 30;

} // namespace

InnerCode::InnerCode(const FrameLayout& layout, bool open_end) : layout_(layout)
{
    if (layout.turbo()) {
        TurboOptions options;
        options.iterations = budget::turbo_iterations;
        encoder_ = layout.make_encoder();
        decoder_ = make_turbo_decoder(options);
        return;
    }
    const Code whole = layout.code()->punctured(Puncturing());
    const Termination termination =
        layout.streams || open_end ? Termination::truncated : layout.parts.termination;
    ViterbiOptions options;
    options.nrzm = layout.parts.nrzm;
    encoder_ = std::make_unique<FrameEncoder>(whole, termination, EncoderOptions{options.nrzm});
    if (termination == Termination::truncated)
        serial_ = serial_form(whole);
    const Code& decoded = serial_ ? serial_->code : whole;
    decoder_ = std::make_unique<FrameViterbi>(decoded, termination, options);
    list_.emplace(decoded, termination, options.nrzm, termination != Termination::tail_biting);
    erased_steps_ = layout.streams ? whole.memory() + 1 : 0;
    settling_steps_ = layout.settling_bits() / whole.inputs();
    // A frame's verdict must come before that of the next one.
    if (layout.continuous)
        lookahead_steps_ = std::min(traceback_depth(*layout.code()), layout.shortest.steps - 1);
}

std::unique_ptr<FrameCoder> InnerCode::make_turbo_decoder(TurboOptions options) const
{
    // A CRC that is tried after every iteration would pass wrong frames that much more often.
    if (layout_.usual.crc_bits() > margin::strong_check && !layout_.parts.reed_solomon)
        options.accepts = [&layout = layout_](const std::uint8_t* bits, std::size_t /*count*/) {
            Bits word;
            layout.read_word(layout.usual, bits, word);
            return layout.passes_crc(layout.usual, word);
        };
    return std::make_unique<TurboDecoder>(*layout_.turbo(), options);
}

std::size_t InnerCode::symbols_in(std::size_t first_step, std::size_t steps) const
{
    const Code& code = layout_.continuous ? *layout_.code() : *shape_->parts->code;
    return code.puncturing().sent_before((first_step + steps) * code.outputs()) -
           code.puncturing().sent_before(first_step * code.outputs());
}

std::size_t InnerCode::lead_symbols() const
{
    return layout_.continuous ? symbols_in(0, settling_steps_) : 0;
}

std::size_t InnerCode::lookahead_symbols(const FrameShape& shape) const
{
    return layout_.continuous ? symbols_in(shape.first_step + shape.steps, lookahead_steps_) : 0;
}

std::size_t InnerCode::symbols_before(std::size_t input_bit) const
{
    return symbols_in(shape_->first_step, (shape_->skew + input_bit) / layout_.code()->inputs());
}

void InnerCode::load(const float* symbols, const FrameShape& shape, bool looks_ahead)
{
    shape_ = &shape;
    if (!layout_.continuous)
        layout_.unwrap(shape, symbols, unwrapped_);
    if (layout_.turbo()) {
        window_bits_ = shape.input_bits;
        soft_.swap(unwrapped_);
        return;
    }
    const Code& code = *shape.parts->code;
    const std::size_t k = code.inputs(), n = code.outputs(), erased = erased_steps_ * n;
    const std::size_t before = erased_steps_ + settling_steps_;
    input_start_ = before * k + shape.skew;
    window_bits_ = (before + shape.steps + (looks_ahead ? lookahead_steps_ : 0)) * k;
    soft_.resize(encoder_->coded_items(window_bits_));
    std::fill_n(soft_.begin(), erased, 0.0F);
    code.puncturing().depuncture(layout_.continuous ? symbols - lead_symbols() : unwrapped_.data(),
                                 shape.first_step * n, soft_.size() - erased, &soft_[erased]);
    if (serial_) {
        serial_->spread(soft_, k, unwrapped_);
        soft_.swap(unwrapped_);
    }
}

std::size_t InnerCode::unknown_bits() const
{
    const std::size_t header = layout_.parts.marker_coded ? layout_.parts.header_bits : 0;
    const std::size_t around = layout_.streams ? layout_.code()->memory() : 0;
    return around + header + layout_.parts.spare_bits;
}

std::pair<std::size_t, std::size_t> InnerCode::bits_that_matter() const
{
    const std::size_t end = input_start_ + shape_->input_bits;
    if (!layout_.streams)
        return {0, end};
    // A pinned marker settles the state, but not the level of NRZ-M, nor a recursive code's state.
    const bool is_settled = layout_.has_coded_marker() && !layout_.code()->is_recursive();
    const std::size_t first = is_settled ? input_start_ - layout_.parts.nrzm : 0;
    return {first - std::min(first, layout_.settling_bits() / 2), end + (window_bits_ - end) / 2};
}

FrameReport InnerCode::run(FrameCoder& decoder, Bits& window) const
{
    FrameReport report;
    window.resize(window_bits_);
    decoder.process(soft_.data(), 1, window_bits_, window.data(),
                    layout_.turbo() ? &report : nullptr);
    return report;
}

FrameReport InnerCode::decode(Bits& window) { return run(*decoder_, window); }

FrameReport InnerCode::decode_harder(Bits& window, double effort)
{
    if (!harder_decoder_) {
        TurboOptions options;
        options.algorithm = MapAlgorithm::log_map;
        options.estimate_scale = true;
        options.iterations =
            budget::turbo_iterations + static_cast<int>(effort * iterations_per_effort);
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

const std::uint8_t* InnerCode::input_in(const Bits& window)
{
    if (!layout_.stream_scrambler())
        return &window[input_start_];
    descrambled_ = window;
    StreamScrambler(*layout_.stream_scrambler()).descramble(descrambled_.data(), window.size());
    return &descrambled_[input_start_];
}

bool InnerCode::can_write_word() const
{
    return !layout_.stream_scrambler() && !(layout_.streams && layout_.code()->is_recursive());
}

void InnerCode::write_word(const Bits& word, Bits& window) const
{
    if (!can_write_word())
        return;
    const bool keeps_levels = layout_.has_either_level();
    const Bits before = keeps_levels ? window : Bits();
    layout_.write_input(*shape_, word, &window[input_start_]);
    if (keeps_levels && before != window) {
        // An error across the frame's start would otherwise leave every level inverted.
        std::size_t inverted_levels = 0;
        for (std::size_t i = 0, inverted = 0; i < window.size(); ++i)
            inverted_levels += inverted ^= window[i] ^ before[i];
        window[input_start_ - 1] ^= 2 * inverted_levels > window.size();
    }
}

void InnerCode::encode(const Bits& window, Bits& sent)
{
    coded_.resize(encoder_->coded_items(window.size()));
    encoder_->process(window.data(), 1, window.size(), coded_.data(), nullptr);
    if (layout_.turbo()) {
        sent.swap(coded_);
    } else {
        const Code& code = *shape_->parts->code;
        const std::size_t n = code.outputs(), first = (erased_steps_ + settling_steps_) * n;
        sent.resize(coded_.size());
        const std::size_t count = code.puncturing().puncture(
            &coded_[first], shape_->first_step * n,
            layout_.streams ? std::min(shape_->steps * n, coded_.size() - first) : coded_.size(),
            sent.data());
        sent.resize(count);
    }
    layout_.arrange(*shape_, sent);
}

} // namespace gr::convcode
