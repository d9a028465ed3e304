// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/code.h>
#include <gnuradio/convcode/items.h>

#include <functional>
#include <optional>

namespace gr::convcode {

//! What a decoder says of one frame. Blocks turn the fields that are set into tags or metadata.
struct FrameReport {
    std::optional<std::int64_t> corrected; //!< sent bits that contradict the decoded frame
    std::optional<int> iterations;
    std::optional<bool> converged;
    bool failed = false;                   //!< the output is not data, and blocks drop it
    std::optional<std::int64_t> rank = {}; //!< of the path that passed a check; 1 is the likeliest
};

//! The items on each side of a coder.
struct Ports {
    ItemType input;
    ItemType output;
    bool decodes;                 //!< the input is the sent side
    int alphabet = 2;             //!< values that a payload item can take
    bool knows_puncturing = true; //!< if not, a tag that changes it is a tag like any other
};

//! What a decoder expects of its input, so that a FitCheck can tell whether it gets that.
struct FitModel {
    std::optional<Code> code;
    Termination termination = Termination::streaming;
    std::optional<std::uint64_t> start_state = {}, end_state = {};
    //! In place of `code`: decodes a frame of soft values, and gives the mean size of its LLRs.
    std::function<double(const float* soft, std::size_t payload_bits)> certainty = {};
    //! With that: decodes a frame, and encodes the result again.
    std::function<void(const float* soft, std::uint8_t* sent)> codeword = {};
};

/*!
 * An encoder or decoder of whole frames. Array functions, blocks, PDU blocks and FEC API objects
 * all drive this one interface. An object serves one thread at a time.
 */
class CONVCODE_CORE_API FrameCoder {
public:
    virtual ~FrameCoder() = default;

    virtual Ports ports() const = 0;
    //! Items on the sent side of a frame. Never falls as the payload grows, and never throws.
    virtual std::size_t coded_items(std::size_t payload_bits) const = 0;
    //! Throws std::invalid_argument, naming lengths that work, if this one does not.
    virtual void check_length(std::size_t payload_bits) const = 0;
    //! Payloads are multiples of this.
    virtual std::size_t payload_multiple() const { return 1; }
    //! Codes `frames` frames that lie end to end. `reports` has one entry each, or is null.
    virtual void process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                         FrameReport* reports) = 0;
    //! Whether a report may say that a frame has failed.
    virtual bool can_fail() const { return false; }
    //! Unset if the input is not to be checked.
    virtual std::optional<FitModel> fit_model() const { return {}; }
    //! Forgets what earlier frames have left behind, if anything.
    virtual void restart() {}
    //! Applies from the next frame on. Throws unless overridden.
    virtual void set_puncturing(const Puncturing& puncturing);
    //! That of the coder's code, until the next set_puncturing(). Null if it has no code.
    virtual const Puncturing* code_puncturing() const { return nullptr; }

    virtual std::size_t input_items(std::size_t payload_bits) const;
    virtual std::size_t output_items(std::size_t payload_bits) const;
    //! Where a tag on this input item belongs in the frame's output. In proportion, by default.
    virtual std::size_t output_position(std::size_t input_position, std::size_t payload_bits) const;

    /*!
     * The payload of a frame of `items` input items; throws if no length, or more than one, fits.
     * With `whole_bytes` the payload is whole bytes and up to 7 items of padding may follow.
     */
    virtual std::size_t payload_bits(std::size_t items, bool whole_bytes) const;
};

//! Throws if a frame is longer than limits::frame_bits.
CONVCODE_CORE_API void check_frame_limit(std::size_t payload_bits);

//! The lengths of frames of one Code and termination, for coders of such frames to derive from.
class CONVCODE_CORE_API CodeFrameCoder : public FrameCoder {
public:
    CodeFrameCoder(Code code, Termination termination);

    const Code& code() const { return code_; }
    Termination termination() const { return termination_; }
    std::size_t tail_steps() const { return tail_steps_; }
    //! Trellis steps of a frame, tail included.
    std::size_t steps(std::size_t payload_bits) const
    {
        return payload_bits / code_.inputs() + tail_steps_;
    }

    std::size_t coded_items(std::size_t payload_bits) const override;
    void check_length(std::size_t payload_bits) const override;
    std::size_t payload_multiple() const override { return code_.inputs(); }
    std::size_t output_position(std::size_t input_position,
                                std::size_t payload_bits) const override;
    void set_puncturing(const Puncturing& puncturing) override;
    const Puncturing* code_puncturing() const override { return &code_.puncturing(); }

private:
    Code code_;
    Termination termination_;
    std::size_t tail_steps_;
    mutable std::size_t checked_tail_biting_length_ = 0;
};

} // namespace gr::convcode
