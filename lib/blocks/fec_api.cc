// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/bits.h"
#include "base/errors.h"

#include <gnuradio/convcode/fec_api.h>

#include <cmath>

namespace gr::convcode {
namespace {

// The input of generic_work() is const from GNU Radio 3.10.11 on.
template <class Coder, class Input>
Input input_of(void (Coder::*)(Input, void*));
using EncoderInput = decltype(input_of(&fec::generic_encoder::generic_work));
using DecoderInput = decltype(input_of(&fec::generic_decoder::generic_work));

//! The length of the frames now being coded. A length that the code cannot take is kept as 0.
class FrameLength {
public:
    FrameLength(const CodeFrameCoder& coder, const FecFraming& framing)
        : coder_(coder), padded_(framing.padded), payload_(framing.frame_bits)
    {
        if (payload_ == 0)
            refuse("frame_bits is 0, but the FEC API works on frames; give their payload length");
        check(payload_);
    }

    std::size_t payload() const { return payload_; }
    std::size_t coded(std::size_t payload) const
    {
        return round_up(coder_.coded_items(payload), padded_ ? 8 : 1);
    }

    void set(std::size_t payload)
    {
        try {
            check(payload);
            payload_ = payload;
        } catch (const std::invalid_argument& error) {
            reject(error.what());
        }
    }

    void reject(const std::string& reason)
    {
        payload_ = 0;
        fault_ = reason;
    }

    //! Wrappers also try lengths that never come, so the warning waits for the frame.
    bool admit(gr::logger& logger) const
    {
        if (payload_ == 0)
            logger.warn("dropped a frame: {}", fault_);
        return payload_ != 0;
    }

private:
    void check(std::size_t payload) const
    {
        check_frame_limit(payload);
        coder_.check_length(payload);
        if (payload == 0 || coder_.coded_items(payload) == 0)
            refuse("nothing is sent of a payload of ", payload, " bits");
    }

    const CodeFrameCoder& coder_;
    bool padded_;
    std::size_t payload_;
    std::string fault_;
};

//! Payload items per sent bit. Wrappers truncate multiples of it, so it is never rounded down.
double items_per_sent_bit(const Code& code)
{
    const double rate = code.rate() * code.inputs() / std::log2(code.input_symbols());
    return static_cast<float>(rate) == rate ? rate : std::nextafter(rate, INFINITY);
}

class Encoder : public fec_encoder {
public:
    Encoder(const Code& code, Termination termination, const FecFraming& framing,
            const EncoderOptions& options)
        : fec_encoder("convcode_encoder"), coder_(code, termination, options),
          length_(coder_, framing)
    {
    }

    double rate() override { return 1 / items_per_sent_bit(coder_.code()); }
    int get_input_size() override { return static_cast<int>(length_.payload()); }
    int get_output_size() override
    {
        return length_.payload() ? static_cast<int>(length_.coded(length_.payload())) : 0;
    }

    bool set_frame_size(unsigned bits) override
    {
        length_.set(bits);
        return true; // after false, the async wrapper would throw
    }

    void generic_work(EncoderInput in, void* out) override
    {
        if (!length_.admit(*d_logger))
            return;
        coder_.process(in, 1, length_.payload(), out, nullptr);
        auto* sent = static_cast<std::uint8_t*>(out);
        std::fill(sent + coder_.coded_items(length_.payload()), sent + get_output_size(), 0);
    }

private:
    FrameEncoder coder_;
    FrameLength length_;
};

//! Decodes each frame of an endless stream in a window that also holds its neighbours' symbols.
class StreamWindow {
public:
    StreamWindow(const Code& code, ViterbiOptions options)
        : code_(code), input_type_(std::exchange(options.input_type, ItemType::float32)),
          margin_(options.traceback ? options.traceback : traceback_depth(code)),
          from_start_(code.punctured(Puncturing()), Termination::streaming, options),
          midstream_(from_start_.code(), Termination::streaming, at_any_state(options))
    {
    }

    //! Items after a frame that hold the margin. The puncturing restarts with each frame.
    std::size_t items_ahead(const FrameLength& length) const
    {
        const std::size_t steps = length.payload() / code_.inputs();
        return margin_ / steps * length.coded(length.payload()) +
               code_.puncturing().sent_before(margin_ % steps * code_.outputs());
    }

    void decode(const void* in, const FrameLength& length, bool look_ahead, std::uint8_t* out)
    {
        const std::size_t k = code_.inputs(), n = code_.outputs(), steps = length.payload() / k;
        const std::size_t before = soft_.size() / n, wanted = steps + (look_ahead ? margin_ : 0);
        const auto* frame = static_cast<const std::uint8_t*>(in);
        for (std::size_t done = 0; done < wanted; done += steps) {
            const std::size_t count = std::min(steps, wanted - done) * n;
            const float* soft =
                read_coded(input_type_, frame, code_.puncturing(), 0, count, scratch_);
            soft_.insert(soft_.end(), soft, soft + count);
            frame += length.coded(length.payload()) * size_of(input_type_);
        }
        bits_.resize((before + wanted) * k);
        (holds_start_ ? from_start_ : midstream_)
            .process(soft_.data(), 1, bits_.size(), bits_.data(), nullptr);
        std::copy_n(&bits_[before * k], length.payload(), out);

        soft_.resize((before + steps) * n);
        if (before + steps > margin_) {
            soft_.erase(soft_.begin(), soft_.end() - margin_ * n);
            holds_start_ = false;
        }
    }

private:
    static ViterbiOptions at_any_state(ViterbiOptions options)
    {
        options.start_state.reset();
        return options;
    }

    Code code_;
    ItemType input_type_;
    std::size_t margin_; // steps
    FrameViterbi from_start_, midstream_;
    bool holds_start_ = true;
    std::vector<float> soft_, scratch_;
    std::vector<std::uint8_t> bits_;
};

/*
 * The tagged and async wrappers never say how many symbols a frame has. They give set_frame_size()
 * that number times rate(), truncated or rounded, and take the tail off only in some versions. One
 * that takes it off has first asked for the present sizes; one that sizes the output by itself asks
 * again before generic_work(). `sizes_asked_` tells them apart.
 */
class Decoder : public fec_decoder {
public:
    Decoder(const Code& code, Termination termination, const FecFraming& framing,
            const ViterbiOptions& options)
        : fec_decoder("convcode_decoder"), coder_(code, termination, options),
          length_(coder_, framing), usual_bits_(framing.frame_bits), room_(framing.frame_bits),
          takes_bytes_(options.input_type == ItemType::uint8),
          look_ahead_(framing.look_ahead && termination == Termination::streaming)
    {
        if (!takes_bytes_ && options.input_type != ItemType::float32)
            refuse("gr-fec's wrappers give floats or bytes; use the input type 'float' or 'uint8'");
        if (termination == Termination::streaming)
            window_.emplace(code, options);
    }

    int get_input_item_size() override { return takes_bytes_ ? 1 : sizeof(float); }
    const char* get_input_conversion() override { return takes_bytes_ ? "uchar" : "none"; }
    float get_shift() override { return takes_bytes_ ? byte_erasure : 0; }
    int get_output_size() override { return static_cast<int>(length_.payload()); }
    int get_history() override
    {
        const bool looks = look_ahead_ && window_ && length_.payload() != 0;
        return looks ? static_cast<int>(window_->items_ahead(length_)) : 0;
    }

    int get_input_size() override
    {
        sizes_asked_ = true;
        return static_cast<int>(length_.coded(length_.payload()));
    }

    double rate() override
    {
        rate_asked_ = true;
        return items_per_sent_bit(coder_.code());
    }

    bool set_payload_bits(std::size_t bits) override
    {
        length_.set(room_ = bits);
        sizes_asked_ = rate_asked_ = false;
        return true;
    }

    bool set_frame_size(unsigned told) override
    {
        look_ahead_ = false; // wrappers that set lengths give one frame at a time
        if (!rate_asked_)
            return set_payload_bits(told);
        const std::size_t payload = payload_behind(static_cast<int>(told));
        set_payload_bits(payload);
        if (payload == 0)
            length_.reject("no payload has its length; check the code and the termination");
        room_ = told;
        return true;
    }

    void generic_work(DecoderInput in, void* out) override
    {
        const std::size_t payload = length_.payload();
        const std::size_t room = std::exchange(sizes_asked_, false) ? room_ : payload;
        if (!length_.admit(*d_logger))
            return;
        auto* bits = static_cast<std::uint8_t*>(out);
        if (room < payload) {
            whole_frame_.resize(payload);
            bits = whole_frame_.data();
        }
        if (window_)
            window_->decode(in, length_, look_ahead_, bits);
        else
            coder_.process(in, 1, payload, bits, nullptr);
        if (room < payload)
            std::copy_n(bits, room, static_cast<std::uint8_t*>(out));
    }

private:
    //! The payload for which a wrapper works out `told`, or 0. Puncturing can leave a choice.
    std::size_t payload_behind(long told) const
    {
        const double rate = items_per_sent_bit(coder_.code());
        const auto is_told = [&](std::size_t payload, double rounding) {
            const auto scaled = [&](std::size_t bits) {
                return static_cast<long>(static_cast<double>(length_.coded(bits)) * rate +
                                         rounding);
            };
            const auto now = static_cast<long>(length_.payload());
            return scaled(payload) - (sizes_asked_ ? scaled(now) - now : 0) == told;
        };
        const long k = coder_.code().inputs(), reach = 16 * k;
        const long centre = told / k * k - (sizes_asked_ ? 0 : k * coder_.tail_steps());
        std::size_t best = 0;
        int best_rank = 0;
        for (long bits = std::max(centre - reach, k); bits <= centre + reach; bits += k) {
            const auto payload = static_cast<std::size_t>(bits);
            const bool truncated = is_told(payload, 0), rounded = is_told(payload, 0.5);
            const int rank = 8 * (payload == usual_bits_) + 4 * (payload % 8 == 0) +
                             2 * (sizes_asked_ ? truncated : rounded) + 1;
            if ((truncated || rounded) && rank > best_rank) {
                best = payload;
                best_rank = rank;
            }
        }
        return best;
    }

    FrameViterbi coder_;
    FrameLength length_;
    std::optional<StreamWindow> window_;
    std::size_t usual_bits_, room_;
    bool takes_bytes_, look_ahead_;
    bool rate_asked_ = false, sizes_asked_ = false;
    std::vector<std::uint8_t> whole_frame_;
};

} // namespace

fec_encoder::sptr fec_encoder::make(const Code& code, Termination termination,
                                    const FecFraming& framing, EncoderOptions options)
{
    options.carry_state = termination == Termination::streaming;
    return std::make_shared<Encoder>(code, termination, framing, options);
}

fec_decoder::sptr fec_decoder::make(const Code& code, Termination termination,
                                    const FecFraming& framing, const ViterbiOptions& options)
{
    return std::make_shared<Decoder>(code, termination, framing, options);
}

} // namespace gr::convcode
