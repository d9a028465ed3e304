// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/codec/header_codec.h"
#include "base/bits.h"
#include "core/frames/budget.h"
#include "core/frames/codec/margins.h"
#include "core/frames/header_fields.h"

#include <array>

namespace gr::convcode {
namespace {

constexpr int most_words = 3;

//! Adds to each word's score the symbols that it has as ones, a byte at a time.
void score_words(const std::vector<std::uint64_t>& words, int word_bits, const float* symbols,
                 std::vector<float>& scores)
{
    scores.assign(words.size(), 0);
    for (int shift = 0; shift < word_bits; shift += 8) {
        std::array<float, 256> of_byte{};
        for (int bit = 0; bit < std::min(8, word_bits - shift); ++bit)
            for (int lower = 0; lower < 1 << bit; ++lower)
                of_byte[lower | 1 << bit] = of_byte[lower] + symbols[word_bits - 1 - shift - bit];
        for (std::size_t i = 0; i < scores.size(); ++i)
            scores[i] += of_byte[words[i] >> shift & 0xFF];
    }
}

} // namespace

HeaderCodec::HeaderCodec(const FrameLayout& layout)
    : layout_(layout), header_(*layout.parts.header),
      coding_(header_.coding ? header_.coding->layout() : layout), words_(all_words(header_))
{
    if (header_.words.empty())
        inner_.emplace(coding_, layout.has_coded_header());
}

double HeaderCodec::price() const
{
    return inner_ ? budget::price_of(coding_, coding_.shortest)
                  : budget::per_attempt + budget::per_header_word * double(words_.size());
}

std::vector<HeaderCodec::Header> HeaderCodec::read(const Attempt& attempt)
{
    found_.clear();
    const float* after_marker = attempt.symbols + layout_.parts.marker.size();
    if (layout_.has_coded_header())
        read_in_frame(attempt);
    else
        header_.coding ? read_coded(after_marker) : read_word(after_marker);
    return found_;
}

void HeaderCodec::offer(std::uint64_t value, double evidence, std::size_t free_bits)
{
    if (const std::optional<FrameFields> fields = fields_in(layout_, value))
        found_.push_back({*fields, evidence - static_cast<double>(free_bits)});
}

//! A word is weaker than the frame behind it, so the runners-up get their chance too.
void HeaderCodec::read_word(const float* symbols)
{
    score_words(words_, header_.word_bits, symbols, scores_);
    Bits& bits = reading_.sent = Bits(header_.word_bits);
    Fit& best = reading_.fit;
    Fit other;
    for (int rank = 0; rank < std::min<int>(most_words, int(scores_.size())); ++rank) {
        const auto top = std::max_element(scores_.begin(), scores_.end());
        const std::uint64_t value = top - scores_.begin();
        *top = -HUGE_VALF;
        write_symbol(words_[value], header_.word_bits, bits.data());
        if (rank == 0)
            best.measure(symbols, bits.data(), bits.size());
        other.measure(symbols, bits.data(), bits.size(), best);
        if (other.evidence() < best.evidence() - margin::fault)
            break;
        offer(value, other.evidence(), header_.bits);
    }
}

void HeaderCodec::read_coded(const float* symbols)
{
    const FrameShape& shape = coding_.usual;
    inner_->load(symbols, shape, false);
    inner_->decode(reading_.window);
    Bits word, bits(round_up(header_.bits, 8));
    coding_.read_word(shape, inner_->input_in(reading_.window), word);
    if (!coding_.passes_crc(shape, word))
        return;
    inner_->encode(reading_.window, reading_.sent);
    reading_.fit.measure(symbols + coding_.uncoded_bits, reading_.sent.data(),
                         reading_.sent.size());
    unpack_bits(word.data(), bits.size() / 8, bits.data());
    offer(read_symbol<std::uint64_t>(bits.data(), header_.bits), reading_.fit.evidence(),
          header_.bits);
}

void HeaderCodec::read_in_frame(const Attempt& attempt)
{
    const FrameShape& shape = attempt.shape;
    inner_->load(attempt.symbols, shape, false);
    inner_->decode(reading_.window);
    const std::uint64_t value = layout_.read_header(inner_->input_in(reading_.window));
    if (!fields_in(layout_, value))
        return;
    inner_->encode(reading_.window, reading_.sent);
    Fit& fit = reading_.fit;
    fit.measure(attempt.symbols + layout_.uncoded_bits, reading_.sent.data(),
                inner_->symbols_before(shape.input_bits));
    offer(value, fit.evidence(inner_->symbols_before(layout_.header_start()), fit.size()),
          shape.input_bits - layout_.header_start());
}

} // namespace gr::convcode
