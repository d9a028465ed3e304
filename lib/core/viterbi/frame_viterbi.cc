// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/code/nrzm.h"
#include "core/coder/options.h"
#include "core/viterbi/path_decoder.h"

#include <algorithm>

namespace gr::convcode {
namespace {

//! Soft frames longer than this are decoded in windows, which can run side by side.
constexpr std::size_t longest_whole_soft_frame = 4096;
//! Bytes of decisions, beyond which any frame is decoded in windows.
constexpr std::size_t most_decision_bytes = std::size_t{1} << 28;

} // namespace

class FrameViterbi::Impl {
public:
    Impl(const Code& code, ViterbiOptions given)
        : options(std::move(given)), decoder(code, options), start_state(options.start_state)
    {
    }

    //! Works out all that frames of one length have in common.
    void prepare(const FrameViterbi& frames, std::size_t bits)
    {
        const Termination termination = frames.termination();
        received = {options.input_type, nullptr, frames.code().puncturing()};
        received.frame_items = frames.coded_items(bits);
        received.steps = frames.steps(bits);
        received.payload_steps = received.steps - frames.tail_steps();
        received.terminated = termination == Termination::terminated;
        received.circular = termination == Termination::tail_biting;
        received.is_stream = termination == Termination::streaming;
        received.end_state = state_or_any(options.end_state);
        const bool must_be_exact = received.circular ? !options.wrap_around
                                                     : options.input_type == ItemType::hard ||
                                                           options.input_type == ItemType::costs;
        whole = !received.is_stream && options.traceback == 0 &&
                decoder.memory_for(received.steps) <= most_decision_bytes &&
                (must_be_exact || received.steps <= longest_whole_soft_frame);
        payload_bits = bits;
    }

    const ViterbiOptions options;
    PathDecoder decoder;
    std::optional<std::uint64_t> start_state; // of the next frame
    std::vector<PathSummary> summaries;
    std::uint8_t carried_level = 0;

    std::optional<std::size_t> payload_bits; // for which the two below are prepared
    Received received{};
    bool whole = false;
};

FrameViterbi::FrameViterbi(Code code, Termination termination, ViterbiOptions options)
    : CodeFrameCoder(std::move(code), termination)
{
    check_viterbi(this->code(), termination, options);
    impl_ = std::make_unique<Impl>(this->code(), std::move(options));
}

FrameViterbi::~FrameViterbi() = default;

Ports FrameViterbi::ports() const { return viterbi_ports(code(), impl_->options); }

std::size_t FrameViterbi::coded_items(std::size_t payload_bits) const
{
    if (impl_->options.input_type == ItemType::costs)
        return steps(payload_bits) * code().output_symbols();
    return CodeFrameCoder::coded_items(payload_bits);
}

void FrameViterbi::check_length(std::size_t payload_bits) const
{
    CodeFrameCoder::check_length(payload_bits);
    check_known_bits_fit(impl_->options.known_bits, payload_bits);
}

void FrameViterbi::set_puncturing(const Puncturing& puncturing)
{
    check_viterbi(code().punctured(puncturing), termination(), impl_->options);
    CodeFrameCoder::set_puncturing(puncturing);
    impl_->payload_bits.reset();
}

std::optional<FitModel> FrameViterbi::fit_model() const
{
    return fit_model_of(*this, impl_->options);
}

void FrameViterbi::restart()
{
    impl_->start_state = impl_->options.start_state;
    impl_->carried_level = 0;
}

void FrameViterbi::process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                           FrameReport* reports)
{
    if (impl_->payload_bits != payload_bits) {
        check_length(payload_bits);
        impl_->prepare(*this, payload_bits);
    }
    if (payload_bits == 0)
        return;
    const ViterbiOptions& options = impl_->options;
    Received& received = impl_->received;
    received.counts_corrected = reports && options.input_type != ItemType::costs;

    constexpr std::size_t most_frames = 1 << 14;
    const std::size_t at_a_time = options.carry_state ? 1 : most_frames;
    const std::size_t frame_size = received.frame_items * size_of(options.input_type);
    for (std::size_t first = 0; first < frames; first += at_a_time) {
        const auto* data = static_cast<const std::uint8_t*>(in) + first * frame_size;
        received.data = data;
        received.frames = std::min(at_a_time, frames - first);
        received.out = static_cast<std::uint8_t*>(out) + first * payload_bits;
        received.start_state =
            received.circular ? kernels::any_state : state_or_any(impl_->start_state);
        impl_->summaries.resize(received.frames);
        impl_->decoder.decode(received, impl_->whole, impl_->summaries.data());

        for (std::size_t i = 0; i < received.frames; ++i) {
            std::uint8_t* payload = received.out + i * payload_bits;
            if (received.counts_corrected)
                reports[first + i].corrected = impl_->summaries[i].corrected;
            const std::uint8_t level =
                options.nrzm ? nrzm_decode(payload, payload_bits, impl_->carried_level) : 0;
            if (options.carry_state) {
                impl_->start_state = impl_->summaries[i].last_state;
                impl_->carried_level = level;
            }
        }
    }
}

std::vector<std::uint8_t> viterbi(const Code& code, const std::vector<float>& soft,
                                  Termination termination)
{
    FrameViterbi decoder(code, termination);
    const std::string mistake = soft_input_mistake(ItemType::float32, soft.data(), soft.size());
    if (!mistake.empty())
        refuse(mistake);
    std::vector<std::uint8_t> payload(decoder.payload_bits(soft.size(), false));
    decoder.process(soft.data(), 1, payload.size(), payload.data(), nullptr);
    return payload;
}

} // namespace gr::convcode
