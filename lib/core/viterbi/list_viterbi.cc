// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"
#include "core/evidence/scale.h"
#include "core/coder/options.h"
#include "core/viterbi/list_paths.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/list_viterbi.h>

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

constexpr std::size_t shortest_list = 4, longest_list = 1024; // unless a size is given
//! From this width on, two paths that nearly tie do not both pass, so the byte decoder can go
//! first.
constexpr int telling_crc_width = 16;

} // namespace

std::size_t safe_list_size(const Crc& check)
{
    return std::size_t{1} << std::clamp(check.width() - 13, 0, 20);
}

class ListViterbi::Impl {
public:
    Impl(const Code& code, Termination termination, ViterbiOptions given)
        : options(std::move(given)), plain(code, termination, options),
          list(code, termination, options.nrzm), known_(options.known_bits.size())
    {
        std::copy(options.known_bits.begin(), options.known_bits.end(), known_.begin());
    }

    //! Depunctures a frame, and brings it to a level at which sums of floats are safe.
    void read(const void* in, std::size_t payload_bits)
    {
        const std::size_t count = plain.steps(payload_bits) * plain.code().outputs();
        const float* values =
            read_coded(options.input_type, in, plain.code().puncturing(), 0, count, scratch_);
        gain = std::ldexp(1.0, -std::ilogb(median_magnitude(values, count)));
        soft_.resize(count);
        for (std::size_t i = 0; i < count; ++i)
            soft_[i] = static_cast<float>(values[i] * gain);
    }

    void start_list(std::size_t payload_bits)
    {
        known_.resize(payload_bits, -1);
        list.start({soft_.data(), payload_bits, options.list_size, known_.data(),
                    options.start_state, options.end_state});
    }

    //! Erasures decode as zeros, which pass many CRCs.
    bool is_mostly_erased(std::size_t payload_bits) const
    {
        const auto is_heard = [](float value) { return std::abs(value) > 0; };
        const std::size_t pinned = std::count_if(
            options.known_bits.begin(), options.known_bits.end(), [](int bit) { return bit >= 0; });
        return std::count_if(soft_.begin(), soft_.end(), is_heard) + pinned < payload_bits;
    }

    std::optional<std::int64_t> contradictions(const std::vector<std::uint8_t>& payload) const
    {
        if (!options.start_state && plain.termination() != Termination::tail_biting)
            return {};
        FrameEncoder encoder(plain.code().punctured(Puncturing()), plain.termination(),
                             {options.nrzm, options.start_state.value_or(0)});
        std::vector<std::uint8_t> coded(soft_.size());
        encoder.process(payload.data(), 1, payload.size(), coded.data(), nullptr);
        std::int64_t count = 0;
        for (std::size_t i = 0; i < coded.size(); ++i)
            count += coded[i] ? soft_[i] < 0 : soft_[i] > 0;
        return count;
    }

    //! `payload` comes as the plain decoder's, with its `report`.
    void settle(const void* in, std::uint8_t* payload, std::size_t bits, FrameReport& report)
    {
        const Crc& check = *options.check;
        read(in, bits);
        report.failed = is_mostly_erased(bits);
        if (report.failed)
            return;
        report.rank = 1;
        if (check.width() >= telling_crc_width && check.passes(payload, bits))
            return;
        for (start_list(bits); list.next(); ++*report.rank)
            if (check.passes(list.bits().data(), bits)) {
                std::copy_n(list.bits().data(), bits, payload);
                report.corrected = contradictions(list.bits());
                return;
            }
        report.rank.reset();
        report.failed = true;
    }

    ViterbiOptions options;
    FrameViterbi plain;
    PathList list;
    double gain = 1;

private:
    std::vector<std::int8_t> known_;
    std::vector<float> soft_, scratch_;
};

ListViterbi::ListViterbi(Code code, Termination termination, ViterbiOptions options)
    : CodeFrameCoder(std::move(code), termination)
{
    check_bitwise_input(options.input_type, "list decoding");
    if (termination == Termination::streaming)
        refuse("list decoding is for frames; use termination 'terminated', 'truncated' or "
               "'tail-biting', or a deframer for a stream with markers");
    if (options.list_size > limits::list_size)
        refuse("list_size is ", options.list_size, "; it must be at most ", limits::list_size);
    if (options.list_size == 0 && !options.check)
        refuse("without a check, give list_size: the number of paths that you want");
    if (options.list_size == 0)
        options.list_size = std::clamp(safe_list_size(*options.check), shortest_list, longest_list);
    impl_ = std::make_unique<Impl>(this->code(), termination, std::move(options));
}

ListViterbi::~ListViterbi() = default;

Ports ListViterbi::ports() const { return impl_->plain.ports(); }

void ListViterbi::check_length(std::size_t payload_bits) const
{
    impl_->plain.check_length(payload_bits);
    if (const auto& check = impl_->options.check)
        check->check_frame_length(payload_bits);
    if (!impl_->list.fits(payload_bits))
        refuse("a frame of ", payload_bits, " bits is too long for list decoding with ",
               code().num_states(), " states; split it");
}

std::size_t ListViterbi::output_items(std::size_t payload_bits) const
{
    const std::size_t width = impl_->options.check ? impl_->options.check->width() : 0;
    return payload_bits - std::min(width, payload_bits);
}

void ListViterbi::set_puncturing(const Puncturing& puncturing)
{
    impl_->plain.set_puncturing(puncturing);
    CodeFrameCoder::set_puncturing(puncturing);
}

void ListViterbi::process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                          FrameReport* reports)
{
    check_length(payload_bits);
    if (!impl_->options.check)
        refuse("there is no check by which to choose a path");
    std::vector<std::uint8_t> payloads(frames * payload_bits);
    std::vector<FrameReport> own(frames);
    impl_->plain.process(in, frames, payload_bits, payloads.data(), own.data());
    const std::size_t frame_size = coded_items(payload_bits) * size_of(impl_->options.input_type);
    const std::size_t kept = output_items(payload_bits);
    for (std::size_t i = 0; i < frames; ++i) {
        std::uint8_t* payload = &payloads[i * payload_bits];
        impl_->settle(static_cast<const char*>(in) + i * frame_size, payload, payload_bits, own[i]);
        std::copy_n(payload, kept, static_cast<std::uint8_t*>(out) + i * kept);
    }
    if (reports)
        std::copy(own.begin(), own.end(), reports);
}

ListViterbi::Paths ListViterbi::best_paths(const void* in, std::size_t payload_bits)
{
    check_length(payload_bits);
    const std::size_t count =
        payload_bits < 32 ? std::min(impl_->options.list_size, std::size_t{1} << payload_bits)
                          : impl_->options.list_size;
    if (count > limits::listed_bits / std::max<std::size_t>(payload_bits, 1))
        refuse(count, " paths of ", payload_bits, " bits are more than the limit of ",
               limits::listed_bits, " bits for a list; lower list_size");
    impl_->read(in, payload_bits);
    Paths paths;
    PathList& list = impl_->list;
    for (impl_->start_list(payload_bits); list.next();) {
        paths.bits.insert(paths.bits.end(), list.bits().begin(), list.bits().end());
        paths.costs.push_back(list.cost() / impl_->gain);
    }
    return paths;
}

std::shared_ptr<FrameCoder> make_frame_viterbi(const Code& code, Termination termination,
                                               const ViterbiOptions& options)
{
    if (options.check)
        return std::make_shared<ListViterbi>(code, termination, options);
    if (options.list_size != 0)
        refuse("list_size needs a check, by which to choose among the paths");
    return std::make_shared<FrameViterbi>(code, termination, options);
}

} // namespace gr::convcode
