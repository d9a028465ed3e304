// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/stream_coder.h>

namespace gr::convcode {

/*!
 * Encodes `steps` steps from `state` without puncturing, and returns the state it ends in.
 * Reads steps * k payload items, of which only the lowest bit counts, and writes steps * n bits.
 */
CONVCODE_CORE_API std::uint64_t encode_steps(const Code& code, std::uint64_t state,
                                             const std::uint8_t* payload, std::size_t steps,
                                             std::uint8_t* coded);

//! Writes the tail_steps() * n bits that bring `state` to zero.
CONVCODE_CORE_API void encode_tail(const Code& code, std::uint64_t state, std::uint8_t* coded);

//! The state in which this payload both starts and ends. Throws if there is not exactly one.
CONVCODE_CORE_API std::uint64_t circulation_state(const Code& code, const std::uint8_t* payload,
                                                  std::size_t steps);

//! Throws, naming lengths that work, unless tail-biting frames of `steps` steps can be told apart.
CONVCODE_CORE_API void check_tail_biting(const Code& code, std::size_t steps);

struct EncoderOptions {
    bool nrzm = false;             //!< a 1 toggles the bit that enters the encoder
    std::uint64_t start_state = 0; //!< not for tail-biting
    bool carry_state = false;      //!< each frame starts in the state where the last one ended

    template <class Visit>
    static void each_option(Visit visit)
    {
        visit("nrzm", &EncoderOptions::nrzm);
        visit("start_state", &EncoderOptions::start_state);
    }
};

//! "streaming" frames are truncated ones that may be of any length.
class CONVCODE_CORE_API FrameEncoder : public CodeFrameCoder {
public:
    FrameEncoder(Code code, Termination termination, EncoderOptions options = {});

    Ports ports() const override;
    void process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                 FrameReport* reports) override;
    void restart() override;

private:
    EncoderOptions options_;
    std::uint64_t start_state_; // of the next frame
    std::uint8_t carried_level_ = 0;
    std::vector<std::uint8_t> precoded_, coded_;
};

class CONVCODE_CORE_API StreamEncoder : public StreamCoder {
public:
    explicit StreamEncoder(Code code, EncoderOptions options = {});

    Ports ports() const override;
    bool is_immediate() const override { return true; }
    void push(const void* in, std::size_t items, StreamOutput& out) override;
    //! A last step that lacks inputs is filled with zeros.
    void finish(StreamOutput& out, bool whole_bytes) override;
    void mark(StreamOutput& out) override { out.marks.push_back(progress_.written); }
    void set_puncturing(const Puncturing& puncturing, std::optional<std::uint64_t> bit) override;
    std::uint64_t items_before(std::uint64_t bit) const override;

private:
    struct Progress {
        std::uint64_t state = 0;
        std::uint64_t read = 0, written = 0;
        std::uint64_t pattern_position = 0;
        std::uint8_t nrzm_level = 0;
    };

    Code code_;
    EncoderOptions options_;
    Progress progress_;
    std::vector<std::uint8_t> waiting_, coded_;
};

//! One frame, a bit per byte.
CONVCODE_CORE_API std::vector<std::uint8_t>
encode(const Code& code, const std::vector<std::uint8_t>& bits,
       Termination termination = Termination::terminated);

} // namespace gr::convcode
