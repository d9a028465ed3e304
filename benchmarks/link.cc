// SPDX-License-Identifier: GPL-3.0-or-later
#include "link.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/fec/cc_decoder.h>

namespace bench {
namespace {

cc::ViterbiOptions on_threads(int threads)
{
    cc::ViterbiOptions options;
    options.threads = threads;
    return options;
}

} // namespace

Link::Link(const cc::Code& code, cc::Termination termination, std::size_t frames,
           std::size_t frame_bits, double ebn0_db, int threads)
    : code(code), termination(termination),
      frames(quick() ? std::min<std::size_t>(frames, 2) : frames),
      frame_bits(quick() ? std::min(frame_bits, 2 * GrFecDecoder::frame_bits) : frame_bits),
      frame_symbols(cc::FrameEncoder(code, termination).coded_items(this->frame_bits)),
      ebn0_db_(ebn0_db), frame_decoder_(code, termination, on_threads(threads)),
      stream_decoder_(cc::make_stream_viterbi(code, on_threads(threads)))
{
    decoded_.grow(this->frames * this->frame_bits);
}

void Link::refresh()
{
    payload = random_bits(frames * frame_bits);
    coded.resize(frames * frame_symbols);
    cc::FrameEncoder(code, termination)
        .process(payload.data(), frames, frame_bits, coded.data(), nullptr);
    soft = noisy(coded, ebn0_db_,
                 static_cast<double>(frame_bits) / static_cast<double>(frame_symbols));
}

Contender Link::ours()
{
    const auto run = [this] {
        if (termination != cc::Termination::streaming)
            return frame_decoder_.process(soft.data(), frames, frame_bits, decoded_.bytes.data(),
                                          nullptr);
        decoded_.bytes.clear();
        stream_decoder_->push(soft.data(), soft.size(), decoded_);
        stream_decoder_->finish(decoded_, false);
    };
    return {run, frames * frame_bits, [this] { return errors_of(decoded_.bytes.data()); }};
}

std::size_t Link::errors_of(const std::uint8_t* decoded) const
{
    return differences(decoded, payload.data(), payload.size());
}

std::vector<float> Link::costs(std::size_t frame) const
{
    const std::size_t steps = frame_decoder_.steps(frame_bits), n = code.outputs();
    std::vector<float> values(steps * n), costs(steps << n);
    code.puncturing().depuncture(soft.data() + frame * frame_symbols, 0, values.size(),
                                 values.data());
    for (std::size_t i = 0; i < costs.size(); ++i)
        for (std::size_t bit = 0; bit < n; ++bit) {
            const float value = values[(i >> n) * n + n - 1 - bit];
            costs[i] += std::max(i >> bit & 1 ? -value : value, 0.0F);
        }
    return costs;
}

std::size_t Link::ml_errors() const
{
    cc::ViterbiOptions options;
    options.input_type = cc::ItemType::costs;
    const bool is_stream = termination == cc::Termination::streaming;
    cc::FrameViterbi exact(code.punctured("1"),
                           is_stream ? cc::Termination::truncated : termination, options);
    Bits decoded(payload.size());
    for (std::size_t frame = 0; frame < frames; ++frame)
        exact.process(costs(frame).data(), 1, frame_bits, decoded.data() + frame * frame_bits,
                      nullptr);
    return errors_of(decoded.data());
}

GrFecDecoder::GrFecDecoder(const Link& link) : link_(link), decoded_(link.frames * link.frame_bits)
{
    const auto mode = link.termination == cc::Termination::streaming ? CC_STREAMING : CC_TERMINATED;
    decode_frame_ = [decoder =
                         gr::fec::code::cc_decoder::make(frame_bits, 7, 2, {109, 79}, 0, -1, mode)](
                        std::uint8_t* in, std::uint8_t* out) { decoder->generic_work(in, out); };
}

void GrFecDecoder::refresh() { symbols_ = link_.as_bytes<std::uint8_t>(128, 48, 0, 255); }

Contender GrFecDecoder::contender()
{
    const auto run = [this] {
        const std::size_t frames = decoded_.size() / frame_bits,
                          symbols = link_.soft.size() / frames;
        for (std::size_t i = 0; i < frames; ++i)
            decode_frame_(symbols_.data() + i * symbols, decoded_.data() + i * frame_bits);
    };
    return {run, decoded_.size(), [this] { return link_.errors_of(decoded_.data()); }};
}

} // namespace bench
