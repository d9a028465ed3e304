// SPDX-License-Identifier: GPL-3.0-or-later
// Stored results are resumed by batch number, so the way in which a batch is drawn must not change.
#include "base/bits.h"
#include "base/errors.h"

#include <gnuradio/convcode/runtime.h>
#include <gnuradio/convcode/simulation.h>

#include <algorithm>
#include <cmath>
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
    order_.resize(sent_bits_);
    std::iota(order_.begin(), order_.end(), 0);
    if (link_.interleave) {
        words_.resize(sent_bits_);
        RandomSequence(0, for_order).words(sent_bits_, words_.data());
        for (std::size_t i = 1; i < sent_bits_; ++i)
            std::swap(order_[i], order_[std::uint64_t{words_[i]} * (i + 1) >> 32]);
    }
    llrs_.resize(frames_ * sent_bits_);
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
    fading_.assign(symbols_.size(), 0);
    gains_.resize(symbols_.size());
    random(batch, for_fading)
        .add_normal(0, as_floats(fading_), 2 * fading_.size(), std::sqrt(0.5F), as_floats(fading_));
    for (std::size_t i = 0; i < symbols_.size(); ++i) {
        const float re = fading_[i].real(), im = fading_[i].imag();
        gains_[i] = std::sqrt(re * re + im * im);
        symbols_[i] *= gains_[i];
    }
}

void Simulator::send_symbols(std::uint64_t batch, const std::uint8_t* sent)
{
    const std::size_t bits = demapper_.bits_per_symbol();
    const std::size_t padded = round_up(sent_bits_, bits); // frames share no symbol
    symbols_.resize(frames_ * padded / bits);
    auto symbol = symbols_.begin();
    for (std::size_t frame = 0; frame < frames_; ++frame, sent += sent_bits_)
        for (std::size_t first = 0; first < padded; first += bits) {
            std::size_t label = 0;
            for (std::size_t i = first; i < first + bits; ++i)
                label = label << 1 | (i < sent_bits_ ? sent[order_[i]] : 0);
            *symbol++ = link_.points[label];
        }
    const bool fades = link_.channel == ChannelModel::rayleigh;
    if (fades)
        fade(batch);
    const auto sigma = static_cast<float>(std::sqrt(link_.noise_density / 2));
    random(batch, for_noise)
        .add_normal(0, as_floats(symbols_), 2 * symbols_.size(), sigma, as_floats(symbols_));
    demapped_.resize(frames_ * padded);
    demapper_.demap(symbols_.data(), symbols_.size(), link_.noise_density, demapped_.data(),
                    fades ? gains_.data() : nullptr);
    for (std::size_t frame = 0; frame < frames_; ++frame)
        for (std::size_t i = 0; i < sent_bits_; ++i)
            llrs_[frame * sent_bits_ + order_[i]] = demapped_[frame * padded + i];
}

void Simulator::decode()
{
    if (!decoder_)
        return to_bits(llrs_.data(), decided_.size(), decided_.data());
    const bool is_soft = decoder_->ports().output == ItemType::float32;
    soft_output_.resize(is_soft ? decided_.size() : 0);
    const bool can_fail = decoder_->can_fail(); // reports take time, and are of no other use
    std::fill(reports_.begin(), reports_.end(), FrameReport{});
    decoder_->process(llrs_.data(), frames_, payload_bits_,
                      is_soft ? static_cast<void*>(soft_output_.data()) : decided_.data(),
                      can_fail ? reports_.data() : nullptr);
    to_bits(soft_output_.data(), soft_output_.size(), decided_.data());
}

void Simulator::run(std::uint64_t batch, std::size_t counted_bits, std::uint32_t* errors)
{
    InterruptScope::poll();
    draw_payload(batch);
    if (encoder_) {
        coded_.resize(llrs_.size());
        encoder_->process(payload_.data(), frames_, payload_bits_, coded_.data(), nullptr);
    }
    const std::uint8_t* sent = encoder_ ? coded_.data() : payload_.data();
    if (link_.channel == ChannelModel::bsc)
        flip_bits(batch, sent);
    else if (link_.channel == ChannelModel::awgn && link_.points == Link().points)
        send_antipodal(batch, sent);
    else
        send_symbols(batch, sent);
    if (link_.hard || link_.channel == ChannelModel::bsc) {
        const float size = hard_llr(link_.crossover);
        for (float& llr : llrs_)
            llr = std::copysign(size, llr);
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
