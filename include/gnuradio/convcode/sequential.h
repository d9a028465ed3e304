// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/frame_coder.h>

namespace gr::convcode {

enum class SequentialAlgorithm {
    fano,
    bounded_search, //!< finds the codeword nearest to hard input
};

//! From "fano" or "bounded-search".
CONVCODE_CORE_API SequentialAlgorithm parse_sequential_algorithm(std::string_view name);

struct FanoOptions {
    ItemType input_type = ItemType::float32; //!< floats are LLRs; bytes are always scaled
    bool nrzm = false;
    std::uint64_t start_state = 0;
    SequentialAlgorithm algorithm = SequentialAlgorithm::fano;
    bool estimate_scale = false;   //!< floats may have any scale
    int work_limit = 10000;        //!< moves per bit, the tail's bits included
    std::optional<int> max_errors; //!< where the bounded search stops
    int threads = 1;
    //! Payload bits from the start of each frame: 0 or 1 pins the bit, and -1 leaves it free.
    std::vector<int> known_bits = {};

    template <class Visit>
    static void each_option(Visit visit)
    {
        visit("input_type", &FanoOptions::input_type);
        visit("nrzm", &FanoOptions::nrzm);
        visit("start_state", &FanoOptions::start_state);
        visit("algorithm", &FanoOptions::algorithm);
        visit("estimate_scale", &FanoOptions::estimate_scale);
        visit("work_limit", &FanoOptions::work_limit);
        visit("max_errors", &FanoOptions::max_errors);
        visit("threads", &FanoOptions::threads);
        visit("known_bits", &FanoOptions::known_bits);
    }
};

/*!
 * Sequential decoding of terminated or truncated frames, for any constraint length.
 *
 * A frame that it gives up on comes out as zeros, and only its report says so. A report's
 * `iterations` are the moves per bit, rounded up.
 */
class CONVCODE_CORE_API FrameFano : public CodeFrameCoder {
public:
    FrameFano(Code code, Termination termination, FanoOptions options = {});
    ~FrameFano() override;
    FrameFano(const FrameFano&) = delete;
    FrameFano& operator=(const FrameFano&) = delete;

    Ports ports() const override { return {options_.input_type, ItemType::hard, true}; }
    void check_length(std::size_t payload_bits) const override;
    bool can_fail() const override { return true; }
    void process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                 FrameReport* reports) override;

private:
    class Worker;
    FanoOptions options_;
    std::vector<std::unique_ptr<Worker>> workers_;
};

//! One frame of LLRs, to a bit per byte. Empty if the decoder gave up.
CONVCODE_CORE_API std::optional<std::vector<std::uint8_t>>
fano(const Code& code, const std::vector<float>& llr,
     Termination termination = Termination::terminated);

} // namespace gr::convcode
