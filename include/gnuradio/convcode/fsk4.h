// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/frame_coder.h>

namespace gr::convcode {

/*!
 * Turns soft 4FSK symbols into the costs that a Viterbi decoder of `code` takes: the squared
 * distance to each output symbol of each step. The bits 01, 00, 10 and 11 are sent as 3, 1, -1 and
 * -3 times `level`. Its "payload" counts trellis steps.
 */
class CONVCODE_CORE_API Fsk4Costs : public FrameCoder {
public:
    explicit Fsk4Costs(const Code& code, double level = 1);

    Ports ports() const override { return {ItemType::float32, ItemType::float32, true, 2, false}; }
    std::size_t coded_items(std::size_t steps) const override { return steps * symbols_per_step_; }
    std::size_t output_items(std::size_t steps) const override { return steps * costs_per_step_; }
    void check_length(std::size_t steps) const override;
    std::size_t payload_bits(std::size_t symbols, bool whole_bytes) const override;
    std::size_t output_position(std::size_t symbol, std::size_t steps) const override;
    void process(const void* in, std::size_t frames, std::size_t steps, void* out,
                 FrameReport* reports) override;

private:
    std::size_t symbols_per_step_, costs_per_step_;
    double level_;
};

} // namespace gr::convcode
