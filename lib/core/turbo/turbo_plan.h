// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * How the turbo decoder lays frames into lanes. It has two stages, one for each constituent.
 *
 * Every array of a stage has some rows for each step, such as one for each bit of a label. A row
 * has a cell for each window, and a cell has a lane for each frame that is decoded with the others.
 * LTE's 256 bits make 2 windows, which leaves room for 16 frames. Its channel values lie so:
 *
 *                    lanes 0 to 15      lanes 16 to 31
 *     row 0          input 0            input 128
 *     row 1          parity 0           parity 128
 *     row 2          input 1            input 129
 *
 * Whatever moves values between arrays, the interleaver too, is a LaneRoute made here.
 */
#pragma once

#include "core/turbo/channel_values.h"
#include "core/turbo/windows.h"
#include "kernels/dispatch.h"
#include "kernels/turbo/route.h"
#include "kernels/turbo/sweeps.h"

#include <array>

namespace gr::convcode {

using Rows = kernels::Scratch<kernels::LaneRow>;

struct TurboStage {
    kernels::LaneTrellis trellis;
    Windows windows;
    std::int16_t end_penalty = 0; //!< on the states that a frame cannot start or end in
    kernels::LaneRoute channel;   //!< from the values of the frames
    kernels::LaneRoute priors;    //!< from the other stage's messages, and a row of 0 after them
    //! To each window's first metrics, from the margin in the window before it, or after it. The
    //! source has the metrics at which a margin reaches the overlap, and then those at its end.
    kernels::LaneRoute from_earlier, from_later;
};

struct TurboPlan {
    explicit TurboPlan(const TurboWiring& wiring);

    std::size_t windows = 1, frames = 1; //!< their product is the number of lanes
    std::size_t payload_bits = 0;
    std::size_t values = 0; //!< of a frame, as ChannelValues counts them
    //! Each window's column takes so many values in a row. Those that are left have a cell each.
    std::size_t column_values = 0;
    std::vector<ChannelValues::Fold> folds;
    std::int16_t channel_limit = 0; //!< on the magnitude of a value
    //! The second knows the payload and decides: it is b, or the outer code of a serial pair.
    std::array<TurboStage, 2> stages;
    //! From the first stage's posteriors, and a row of 0 after them, to the places of the second's.
    kernels::LaneRoute first_opinions;
    //! In the same places: high for the bits that only the second stage has, and otherwise 0.
    //! Those, such as a tail's, need not be firm for a frame to converge.
    std::vector<kernels::LaneRow> unshared;
    kernels::LaneRoute payload; //!< from the second stage's posteriors, to a cell per bit
};

const TurboPlan& plan_of(const TurboCode& code);

} // namespace gr::convcode
