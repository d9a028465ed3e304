// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/turbo/turbo_wiring.h"
#include "kernels/turbo/route.h"

#include <array>

namespace gr::convcode {

/*!
 * How the decoder of one constituent lays a frame into lanes.
 *
 * The frame is cut into windows of `steps` steps, and neighbours share `overlap` steps or none.
 * A cell is one port of one step of one window, and its number is row * windows + window.
 * It has a lane for each of the frames that are decoded together.
 */
struct TurboStage {
    kernels::LaneTrellis trellis;
    std::size_t steps = 0, overlap = 0;
    std::size_t warm_up = 0;         //!< steps of the neighbouring windows that lead into a window
    std::vector<std::size_t> starts; //!< of each window
    //! All ones in the lanes of windows that share steps with their neighbour.
    kernels::LaneRow overlaps_last{}, overlaps_next{};
    std::int16_t end_penalty = 0; //!< on the states that a frame cannot start or end in
    kernels::LaneRoute channel;   //!< from the values of the frames
    kernels::LaneRoute priors;    //!< from the other stage's messages, and an empty one after them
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
    //! Each window's lane takes a run of so many values. Those that are left have a cell each.
    std::size_t run = 0;
    std::vector<Fold> folds;
    std::int16_t channel_limit = 0;
    std::array<TurboStage, 2> stages;
    std::size_t payload_bits = 0;
    kernels::LaneRoute payload; //!< from the second stage's posteriors, to a cell per bit
};

const TurboPlan& plan_of(const TurboCode& code);

} // namespace gr::convcode
