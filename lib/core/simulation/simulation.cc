// SPDX-License-Identifier: GPL-3.0-or-later
// Stored results are resumed by batch number, so the way in which a batch is drawn must not change.
#include "base/bits.h"
#include "base/errors.h"

#include <gnuradio/convcode/runtime.h>
#include <gnuradio/convcode/simulation.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

namespace gr::convcode {
namespace {

enum Use : unsigned { for_payload, for_noise, for_fading, for_order, uses };

float* as_floats(std::vector<std::complex<float>>& values)
{
    return reinterpret_cast<float*>(values.data());
}

void to_levels(const std::uint8_t* bits, std::size_t count, float size, float* levels)
{
    for (std::size_t i = 0; i < count; ++i)
        levels[i] = static_cast<float>(2 * bits[i] - 1) * size;
}

void to_bits(const float* llrs, std::size_t count, std::uint8_t* bits)
{
    for (std::size_t i = 0; i < count; ++i)
        bits[i] = llrs[i] > 0;
}

float hard_llr(double crossover)
{
    const double bounded = std::clamp(crossover, 1e-12, 0.499);
    return static_cast<float>(std::log((1 - bounded) / bounded));
}

Reordering shuffled(std::size_t bits)
{
    Reordering::Indices indices(bits), words(bits);
    std::iota(indices.begin(), indices.end(), 0);
    RandomSequence(0, for_order).words(bits, words.data());
    for (std::size_t i = 1; i < bits; ++i)
        std::swap(indices[i], indices[std::uint64_t{words[i]} * (i + 1) >> 32]);
    return Reordering(std::move(indices));
}

} // namespace

Simulator::Simulator(std::shared_ptr<FrameCoder> encoder, std::shared_ptr<FrameCoder> decoder,
                     Link link, std::size_t payload_bits, std::size_t frames_per_batch,
                     std::uint64_t seed)
    : encoder_(std::move(encoder)), decoder_(std::move(decoder)), link_(std::move(link)),
      demapper_(link_.points, link_.algorithm), payload_bits_(payload_bits),
      sent_bits_(payload_bits), frames_(frames_per_batch), seed_(seed)
{
    check_frame_limit(payload_bits);
    if (!(link_.noise_density > 0 && link_.crossover >= 0 && link_.crossover <= 0.5))
        refuse("a link needs a noise density above 0, and a crossover from 0 to 0.5");
    if (!encoder_ != !decoder_)
        refuse("a link needs both an encoder and a decoder, or neither");
    if (encoder_) {
        encoder_->check_length(payload_bits);
        decoder_->check_length(payload_bits);
        sent_bits_ = encoder_->output_items(payload_bits);
        if (encoder_->ports().alphabet & (encoder_->ports().alphabet - 1))
            refuse("this machine takes ", encoder_->ports().alphabet,
                   " input symbols; a bit error rate needs a power of two");
        if (decoder_->ports().input != ItemType::float32 ||
            decoder_->input_items(payload_bits) != sent_bits_ ||
            decoder_->output_items(payload_bits) != payload_bits)
            refuse("the decoder must take a float for each sent bit and give the payload");
    }
    if (!(link_.k_factor >= 0 && link_.k_factor <= 1e6) || link_.fade_symbols == 0)
        refuse("fading needs a K factor from 0 to 1e6, and one or more symbols for each gain");
    if (link_.interleave && !link_.order && sends_symbols())
        link_.order = shuffled(sent_bits_);
    if (link_.order) {
        if (link_.order->length() != sent_bits_)
            refuse("the interleaver takes ", link_.order->length(), " bits, but a frame has ",
                   sent_bits_);
        restored_.resize(frames_ * sent_bits_);
        sent_bits_ = link_.order->sent_length();
        reordered_.resize(frames_ * sent_bits_);
    }
    decided_.resize(frames_ * payload_bits_);
    reports_.resize(frames_);
}

RandomSequence Simulator::random(std::uint64_t batch, unsigned use) const
{
    return RandomSequence(seed_, batch * uses + use);
}

void Simulator::draw_payload(std::uint64_t batch)
{
    words_.resize(ceil_div(frames_ * payload_bits_, 32));
    payload_.resize(32 * words_.size());
    random(batch, for_payload).words(words_.size(), words_.data());
    unpack_bits(reinterpret_cast<const std::uint8_t*>(words_.data()), 4 * words_.size(),
                payload_.data());
}

void Simulator::flip_bits(std::uint64_t batch, const std::uint8_t* sent)
{
    words_.resize(llrs_.size());
    random(batch, for_noise).words(words_.size(), words_.data());
    const auto threshold = static_cast<std::uint32_t>(std::llround(link_.crossover * 0x1p32));
    for (std::size_t i = 0; i < llrs_.size(); ++i)
        llrs_[i] = static_cast<float>(2 * (sent[i] ^ (words_[i] < threshold)) - 1);
}

//! With BPSK on AWGN an LLR is itself normal, with a variance of twice its mean.
void Simulator::send_antipodal(std::uint64_t batch, const std::uint8_t* sent)
{
    constexpr std::size_t piece = 2048; // stays in the nearest cache
    const auto mean = static_cast<float>(4 / link_.noise_density);
    const RandomSequence noise = random(batch, for_noise);
    for (std::size_t first = 0; first < llrs_.size(); first += piece) {
        const std::size_t count = std::min(piece, llrs_.size() - first);
        to_levels(sent + first, count, mean, &llrs_[first]);
        noise.add_normal(first, &llrs_[first], count, std::sqrt(2 * mean), &llrs_[first]);
    }
}

void Simulator::fade(std::uint64_t batch)
{
    const double k_factor = link_.channel == ChannelModel::rician ? link_.k_factor : 0;
    const std::size_t frame_symbols = symbols_.size() / frames_;
    fading_.assign(frames_ * ceil_div(frame_symbols, link_.fade_symbols),
                   static_cast<float>(std::sqrt(k_factor / (k_factor + 1))));
    const auto scattered = static_cast<float>(std::sqrt(0.5 / (k_factor + 1)));
    random(batch, for_fading)
        .add_normal(0, as_floats(fading_), 2 * fading_.size(), scattered, as_floats(fading_));
    gains_.resize(symbols_.size());
    auto gain = gains_.begin();
    std::size_t left = frame_symbols;
    for (const std::complex<float> path : fading_) {
        const std::size_t count = std::min(left, link_.fade_symbols);
        gain = std::fill_n(gain, count,
                           std::sqrt(path.real() * path.real() + path.imag() * path.imag()));
        left = left > count ? left - count : frame_symbols;
    }
    for (std::size_t i = 0; i < symbols_.size(); ++i)
        symbols_[i] *= gains_[i];
}

void Simulator::send_symbols(std::uint64_t batch, const std::uint8_t* sent)
{
    const std::size_t bits = demapper_.bits_per_symbol();
    const std::size_t frame_symbols = ceil_div(sent_bits_, bits); // frames share no symbol
    symbols_.resize(frames_ * frame_symbols);
    for (std::size_t frame = 0; frame < frames_; ++frame)
        demapper_.map(sent + frame * sent_bits_, sent_bits_, &symbols_[frame * frame_symbols]);
    llrs_.resize(symbols_.size() * bits);
    if (link_.own_channel) {
        fading_.assign(symbols_.size(), 1);
        link_.own_channel(batch, symbols_, fading_);
        if (symbols_.size() != frames_ * frame_symbols || fading_.size() != symbols_.size())
            refuse("a channel must keep the number of symbols and of gains");
        demapper_.demap(symbols_.data(), symbols_.size(), link_.noise_density, llrs_.data(),
                        fading_.data(), nullptr);
    } else {
        const bool fades = link_.channel != ChannelModel::awgn;
        if (fades)
            fade(batch);
        const auto sigma = static_cast<float>(std::sqrt(link_.noise_density / 2));
        random(batch, for_noise)
            .add_normal(0, as_floats(symbols_), 2 * symbols_.size(), sigma, as_floats(symbols_));
        demapper_.demap(symbols_.data(), symbols_.size(), link_.noise_density, llrs_.data(),
                        fades ? gains_.data() : nullptr);
    }
    for (std::size_t frame = 1; frame < frames_ && sent_bits_ % bits != 0; ++frame)
        std::memmove(&llrs_[frame * sent_bits_], &llrs_[frame * frame_symbols * bits],
                     sent_bits_ * sizeof(float));
    llrs_.resize(frames_ * sent_bits_);
}

bool Simulator::sends_symbols() const
{
    const bool is_antipodal = link_.channel == ChannelModel::awgn && link_.points == Link().points;
    return link_.own_channel || !(is_antipodal || link_.channel == ChannelModel::bsc);
}

void Simulator::receive(std::uint64_t batch, const std::uint8_t* sent)
{
    llrs_.resize(frames_ * sent_bits_);
    if (sends_symbols())
        send_symbols(batch, sent);
    else if (link_.channel == ChannelModel::bsc)
        flip_bits(batch, sent);
    else
        send_antipodal(batch, sent);
    if (link_.hard || link_.channel == ChannelModel::bsc) {
        const float size = hard_llr(link_.crossover);
        for (float& llr : llrs_)
            llr = std::copysign(size, llr);
    }
}

void Simulator::decode()
{
    const float* llrs = link_.order ? restored_.data() : llrs_.data();
    if (!decoder_)
        return to_bits(llrs, decided_.size(), decided_.data());
    const bool is_soft = decoder_->ports().output == ItemType::float32;
    soft_output_.resize(is_soft ? decided_.size() : 0);
    const bool can_fail = decoder_->can_fail(); // reports take time, and are of no other use
    std::fill(reports_.begin(), reports_.end(), FrameReport{});
    decoder_->process(llrs, frames_, payload_bits_,
                      is_soft ? static_cast<void*>(soft_output_.data()) : decided_.data(),
                      can_fail ? reports_.data() : nullptr);
    to_bits(soft_output_.data(), soft_output_.size(), decided_.data());
}

void Simulator::run(std::uint64_t batch, std::size_t counted_bits, std::uint32_t* errors)
{
    InterruptScope::poll();
    draw_payload(batch);
    if (encoder_) {
        coded_.resize(frames_ * encoder_->output_items(payload_bits_));
        encoder_->process(payload_.data(), frames_, payload_bits_, coded_.data(), nullptr);
    }
    const std::uint8_t* coded = encoder_ ? coded_.data() : payload_.data();
    if (link_.order) {
        link_.order->apply(ItemType::hard, coded, frames_, reordered_.data());
        receive(batch, reordered_.data());
        link_.order->undo(ItemType::float32, llrs_.data(), frames_, restored_.data());
    } else {
        receive(batch, coded);
    }
    decode();

    counted_bits = std::min(counted_bits, payload_bits_);
    for (std::size_t frame = 0; frame < frames_; ++frame) {
        const std::size_t first = frame * payload_bits_;
        std::uint32_t wrong = 0;
        if (std::memcmp(&payload_[first], &decided_[first], counted_bits) != 0)
            for (std::size_t i = first; i < first + counted_bits; ++i)
                wrong += payload_[i] ^ decided_[i];
        errors[frame] = reports_[frame].failed ? ceil_div(counted_bits, 2) : wrong;
    }
}

} // namespace gr::convcode
