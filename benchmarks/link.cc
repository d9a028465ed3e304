// SPDX-License-Identifier: GPL-3.0-or-later
#include "link.h"
#include "direct_block.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/trellis/viterbi.h>

namespace bench {

Link::Link(const cc::Code& code, cc::Termination termination, std::size_t frames,
           std::size_t frame_bits, Channel channel, const cc::ViterbiOptions& options)
    : code(code), termination(termination),
      frames(quick() ? std::min<std::size_t>(frames, 2) : frames),
      frame_bits(quick() ? std::min(frame_bits, 2 * GrFecDecoder::frame_bits) : frame_bits),
      frame_symbols(cc::FrameEncoder(code, termination).coded_items(this->frame_bits)),
      channel_(std::move(channel)), options_(options), frame_decoder_(code, termination, options)
{
    if (termination == cc::Termination::streaming)
        stream_decoder_ = cc::make_stream_viterbi(code, options);
    decoded_.grow(this->frames * this->frame_bits);
}

Link::Link(const cc::Code& code, cc::Termination termination, std::size_t frames,
           std::size_t frame_bits, double ebn0_db, const cc::ViterbiOptions& options)
    : Link(code, termination, frames, frame_bits, gaussian(ebn0_db), options)
{
}

void Link::refresh()
{
    payload = random_bits(frames * frame_bits);
    for (std::size_t i = 0; i < payload.size() && !options_.known_bits.empty(); ++i)
        if (i % frame_bits < options_.known_bits.size() && options_.known_bits[i % frame_bits] >= 0)
            payload[i] = options_.known_bits[i % frame_bits];
    coded.resize(frames * frame_symbols);
    cc::FrameEncoder(code, termination)
        .process(payload.data(), frames, frame_bits, coded.data(), nullptr);
    soft = channel_(coded, static_cast<double>(frame_bits) / static_cast<double>(frame_symbols));

    if (options_.input_type == cc::ItemType::costs) {
        costs_ = costs(0);
    } else if (options_.input_type != cc::ItemType::float32) {
        double sum = 0;
        for (const float value : soft)
            sum += std::abs(value);
        const auto gain = static_cast<float>(32 * static_cast<double>(soft.size()) / sum);
        bytes_ = as_bytes<std::uint8_t>(128, gain, 1, 255);
        for (std::size_t i = 0; i < soft.size(); ++i)
            bytes_[i] = options_.input_type == cc::ItemType::hard   ? soft[i] > 0
                        : options_.input_type == cc::ItemType::int8 ? bytes_[i] ^ 128
                                                                    : bytes_[i];
    }
}

const void* Link::input() const
{
    if (size_of(options_.input_type) == 1)
        return bytes_.data();
    return costs_.empty() ? soft.data() : costs_.data();
}

Contender Link::ours()
{
    const auto run = [this] {
        if (!stream_decoder_)
            return frame_decoder_.process(input(), frames, frame_bits, decoded_.bytes.data(),
                                          nullptr);
        decoded_.bytes.clear();
        stream_decoder_->push(input(), costs_.empty() ? soft.size() : costs_.size(), decoded_);
        stream_decoder_->finish(decoded_, false);
    };
    return {run, frames * frame_bits, [this] { return errors_of(decoded_.bytes.data()); }};
}

Contender Link::ours_one_by_one()
{
    Contender side = ours();
    side.run = [this] {
        cc::FrameReport report;
        for (std::size_t i = 0; i < frames; ++i)
            frame_decoder_.process(&soft[i * frame_symbols], 1, frame_bits,
                                   &decoded_.bytes[i * frame_bits], &report);
    };
    return side;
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
            const float cost = std::max(i >> bit & 1 ? -value : value, 0.0F);
            costs[i] += cost - (has_joint_costs ? std::min(cost, costs[i]) / 4 : 0);
        }
    return costs;
}

std::size_t Link::ml_errors() const
{
    const GrTrellisDecoder exact(*this);
    Bits symbols(frames * exact.steps);
    for (std::size_t frame = 0; frame < frames; ++frame)
        exact.decode(costs(frame), &symbols[frame * exact.steps]);
    return exact.errors(symbols);
}

GrTrellisDecoder::GrTrellisDecoder(const Link& link)
    : steps(cc::FrameEncoder(link.code, link.termination).steps(link.frame_bits)), link_(link)
{
    const cc::Code& code = link.code;
    std::vector<int> next, output;
    for (std::uint64_t state = 0; state < code.num_states(); ++state)
        for (int input = 0; input < code.input_symbols(); ++input) {
            next.push_back(static_cast<int>(code.step(state, input).next_state));
            output.push_back(static_cast<int>(code.step(state, input).output));
        }
    const gr::trellis::fsm fsm(code.input_symbols(), static_cast<int>(code.num_states()),
                               code.output_symbols(), next, output);
    const int end = link.termination == cc::Termination::terminated ? 0 : -1;
    decode_ = [block =
                   DirectBlock(gr::trellis::viterbi_b::make(fsm, static_cast<int>(steps), 0, end)),
               steps = steps](const std::vector<float>& costs, std::uint8_t* symbols) {
        block.run(costs.data(), costs.size(), symbols, steps);
    };
}

void GrTrellisDecoder::decode(const std::vector<float>& costs, std::uint8_t* symbols) const
{
    decode_(costs, symbols);
}

std::size_t GrTrellisDecoder::errors(const Bits& symbols) const
{
    const std::size_t k = link_.code.inputs();
    Bits decoded;
    for (std::size_t i = 0; i < link_.frames; ++i)
        for (std::size_t bit = 0; bit < link_.frame_bits; ++bit)
            decoded.push_back(symbols[i * steps + bit / k] >> (k - 1 - bit % k) & 1);
    return link_.errors_of(decoded.data());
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

Result against_gr_fec(const Contender& ours, const std::function<std::size_t()>& ml_errors)
{
    Link link(GrFecDecoder::code(), cc::Termination::streaming, 1, usual_bits, 2.5);
    GrFecDecoder peer(link);
    link.refresh();
    peer.refresh();
    Result result = compare(nullptr, ours, peer.contender(), 9, ml_errors);
    result.peer.errors.reset(); // they are not on our input
    return result;
}

} // namespace bench
