// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/turbo/turbo_plan.h"

#include <bitset>

namespace gr::convcode {

using FrameSet = std::bitset<2 * kernels::turbo_lanes>;

/*!
 * The frames that are decoded together, on their way into the lanes and out of them.
 *
 * A cell has a lane for each frame. With 8-bit metrics a lane holds two frames, an even one in its
 * low byte and the next in its high byte. Routes move both at once.
 */
class FrameGroup {
public:
    static std::size_t capacity(const TurboPlan& plan, const TurboOptions& options);

    void read(const TurboCode& code, const TurboOptions& options, const std::uint8_t* in,
              std::size_t frames);
    const TurboPlan& plan() const { return *plan_; }
    //! What the stages' channel routes read.
    const kernels::LaneRow* values() const { return values_.data(); }
    const kernels::Correction& correction() const { return correction_; }

    //! The frames whose shared bits all have posteriors of a typical size, and as `opinions` say.
    FrameSet firm(const kernels::LaneRow* posteriors, const kernels::LaneRow* opinions) const;

    //! From the second stage, for the three functions below.
    void take_payloads(const kernels::LaneRow* posteriors);
    void write_bits(std::size_t frame, std::uint8_t* bits) const;
    void write_llrs(std::size_t frame, float* llrs) const;
    std::size_t undecided_bits(std::size_t frame) const;

private:
    //! How a frame's LLRs are held as integers.
    struct Level {
        double llr_of_one;
        int typical;
    };

    Level quantise(const TurboCode& code, const TurboOptions& options, const void* in,
                   std::int16_t* values);
    void spread_over_lanes(std::size_t used_lanes);
    std::size_t lane_of(std::size_t frame) const { return has_bytes_ ? frame / 2 : frame; }
    std::int16_t part_of(std::int16_t lane, std::size_t frame) const;
    template <class Visit>
    void each_posterior(std::size_t frame, Visit visit) const;

    const TurboPlan* plan_ = nullptr;
    bool has_bytes_ = false;
    Puncturing unpunctured_;
    std::vector<Level> levels_;
    std::vector<float> floats_;
    std::vector<std::int16_t> quantised_, high_bytes_;
    Rows values_, payloads_;
    kernels::Correction correction_{};
};

} // namespace gr::convcode
