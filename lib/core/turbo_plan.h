// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/turbo_wiring.h"
#include "kernels/turbo.h"

#include <array>

namespace gr::convcode {

/*!
 * How the decoder of one constituent lays a frame into lanes.
 *
 * The frame is cut into windows of `steps` steps, each of which starts `steps` or `steps` - 1 after
 * the last. A cell is one port of one step of one window, and its number is row * windows + window.
 * It has a lane for each of the frames that are decoded together.
 */
struct TurboStage {
    kernels::LaneTrellis trellis;
    std::size_t steps = 0;
    std::size_t warm_up = 0;         //!< steps of the neighbouring windows that lead into a window
    std::vector<std::size_t> starts; //!< of each window
    //! All ones in the lanes of windows that share a step with their neighbour.
    kernels::LaneRow overlaps_last{}, overlaps_next{};
    std::int16_t end_penalty = 0; //!< on the states that a frame cannot start or end in
    std::vector<std::uint32_t> channel_sources; //!< for each cell, a value of the frame
    //! For each cell, one of the other stage's messages, or the empty one that follows them.
    std::vector<std::uint32_t> prior_sources;
};

//! The tables that turn a TurboWiring into work on lanes.
struct TurboPlan {
    explicit TurboPlan(const TurboWiring& wiring);

    //! A bit that is sent twice, or inverted, has its values summed.
    struct Fold {
        std::uint32_t into, from;
        int sign;
    };

    std::size_t windows = 1, frames = 1; //!< their product is the number of lanes
    std::size_t values = 0;              //!< of a frame: those sent, a zero, then some for folds
    std::vector<Fold> folds;
    std::int16_t channel_limit = 0;
    std::array<TurboStage, 2> stages;
    std::vector<std::uint32_t> payload_sources; //!< cells of the second stage's posteriors
};

const TurboPlan& plan_of(const TurboCode& code);

} // namespace gr::convcode
