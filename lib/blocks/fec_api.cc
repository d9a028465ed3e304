// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/bits.h"
#include "base/errors.h"
#include "blocks/framing/fec_wrappers.h"
#include "core/viterbi/frame_in_stream.h"

#include <gnuradio/convcode/fec_api.h>
#include <gnuradio/convcode/fit.h>

#include <utility>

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

/*
 * A told length is worked out only at the wrapper's next call, which shows who told it. The tagged
 * wrapper asks for the output size, and makes room for that. The async one asks for something else,
 * and has made room for the told length alone.
 */
class Decoder : public fec_decoder {
public:
    Decoder(const Code& code, Termination termination, const FecFraming& framing,
            const ViterbiOptions& options)
        : fec_decoder("convcode_decoder"), coder_(code, termination, options),
          length_(coder_, framing), fit_(coder_), framing_(framing),
          takes_bytes_(options.input_type == ItemType::uint8),
          look_ahead_(framing.look_ahead && termination == Termination::streaming)
    {
        if (!takes_bytes_ && options.input_type != ItemType::float32)
            refuse("gr-fec's wrappers give floats or bytes; use the input type 'float' or 'uint8'");
        if (termination == Termination::streaming)
            stream_.emplace(code, options);
    }

    int get_input_item_size() override { return takes_bytes_ ? 1 : sizeof(float); }
    float get_shift() override { return takes_bytes_ ? byte_erasure : 0; }

    const char* get_input_conversion() override
    {
        settle_length(true);
        return takes_bytes_ ? "uchar" : "none";
    }

    int get_output_size() override
    {
        settle_length(false);
        return static_cast<int>(length_.payload());
    }

    int get_input_size() override
    {
        settle_length(true);
        input_size_asked_ = true;
        return static_cast<int>(symbols());
    }

    double rate() override
    {
        settle_length(true);
        rate_asked_ = true;
        return items_per_sent_bit(coder_.code());
    }

    int get_history() override
    {
        const bool looks = look_ahead_ && stream_ && length_.payload() != 0;
        return looks ? static_cast<int>(stream_->items_ahead({length_.payload(), symbols()})) : 0;
    }

    bool set_payload_bits(std::size_t bits) override
    {
        length_.set(bits);
        told_.reset();
        room_.reset();
        guess_ = {};
        input_size_asked_ = rate_asked_ = false;
        return true;
    }

    bool set_frame_size(unsigned bits) override
    {
        look_ahead_ = false; // wrappers that set lengths give one frame at a time
        if (!rate_asked_)
            return set_payload_bits(bits);
        told_ = {static_cast<int>(bits), input_size_asked_, false, length_.payload(), symbols()};
        input_size_asked_ = rate_asked_ = false;
        return true;
    }

    void generic_work(DecoderInput in, void* out) override
    {
        settle_length(true);
        input_size_asked_ = false;
        if (!length_.admit(*d_logger))
            return;
        const std::size_t payload = length_.payload(), room = room_.value_or(payload);
        warn_of_length(room);
        bits_.resize(payload);
        const void* sure = stream_ ? in : sure_input(in);
        if (stream_)
            stream_->decode(in, {payload, symbols()}, look_ahead_, bits_.data());
        else
            coder_.process(sure, 1, payload, bits_.data(), nullptr);
        if (const std::string warning = fit_.frames(coder_, sure, 1, payload, nullptr);
            !warning.empty())
            d_logger->warn("{}", warning);
        std::copy_n(bits_.data(), std::min(payload, room), static_cast<std::uint8_t*>(out));
    }

private:
    std::size_t symbols() const { return length_.coded(length_.payload()); }

    void settle_length(bool is_async)
    {
        if (!told_)
            return;
        ToldLength told = *std::exchange(told_, std::nullopt);
        told.is_async = is_async;
        guess_ = guess_length(coder_, framing_.padded, told, framing_.frame_bits);
        length_.set(guess_.payload);
        if (guess_.payload == 0)
            length_.reject("no payload has its length; check the code and the termination");
        // The old packed wrapper counts the tail as payload, which the manual tells.
        room_ = is_async && told.takes_tail_off ? std::max<std::int64_t>(told.bits, 0)
                : is_async                      ? std::min<std::int64_t>(told.bits, guess_.payload)
                                                : guess_.payload;
    }

    //! If the packet may be shorter than guessed, the doubtful end of its tail is not read.
    const void* sure_input(const void* in)
    {
        const std::size_t sent = coder_.coded_items(length_.payload());
        if (guess_.payload == 0 || guess_.sure_symbols >= sent || coder_.tail_steps() == 0)
            return in;
        const std::size_t size = get_input_item_size();
        erased_.assign(sent * size, takes_bytes_ ? byte_erasure : 0);
        std::memcpy(erased_.data(), in, guess_.sure_symbols * size);
        return erased_.data();
    }

    void warn_of_length(std::size_t room)
    {
        const std::size_t payload = length_.payload();
        if (room != payload) {
            if (!std::exchange(warned_of_room_, true))
                d_logger->warn("the async wrapper gives out {} bits for a payload of {}, as it "
                               "sizes its output from the rate; use pdu_decoder, or packets of "
                               "frame_bits",
                               room, payload);
        } else if (guess_.rival != 0 &&
                   !std::exchange(guess_.is_tie ? warned_of_tie_ : told_of_rival_, true)) {
            const std::string doubt = fmt::format(
                "the wrapper does not tell a payload of {} bits from one of {}, and the first is "
                "taken; use viterbi_decoder or pdu_decoder, or set frame_bits",
                payload, guess_.rival);
            // Whole bytes are nearly always right, so taking them is worth only a note.
            guess_.is_tie ? d_logger->warn("{}", doubt) : d_logger->info("{}", doubt);
        }
    }

    FrameViterbi coder_;
    FrameLength length_;
    FitCheck fit_;
    std::optional<FrameInStream> stream_;
    const FecFraming framing_;
    bool takes_bytes_, look_ahead_;
    bool rate_asked_ = false, input_size_asked_ = false; // since the last frame or length
    bool warned_of_room_ = false, warned_of_tie_ = false, told_of_rival_ = false;
    std::optional<ToldLength> told_; // until the next call
    GuessedLength guess_;
    std::optional<std::size_t> room_; // of the output, if a wrapper has told a length
    std::vector<std::uint8_t> bits_, erased_;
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
