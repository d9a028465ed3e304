// SPDX-License-Identifier: GPL-3.0-or-later
// Forward and backward recursions in 16 bits, with a window of some frame in each lane.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::convcode::kernels {

//! The same on every instruction set, so that all of them cut frames alike.
constexpr std::size_t turbo_lanes = 32;
//! What log-MAP takes an LLR of 1 to be.
constexpr int turbo_llr_unit = 32;

struct alignas(64) LaneRow {
    std::int16_t lane[turbo_lanes];
};

/*!
 * A port is an input or output bit of a step that the decoder hears of or is asked about. A label
 * has bit p set if port p is 1 on that branch. Branch tables are indexed by state * fan + i.
 */
struct LaneTrellis {
    static constexpr int most_states = 256, most_ports = 8;

    int states = 0, fan = 0;
    int ports = 0;
    int exchanged = 0; //!< so many of the first ports take and give messages
    int decided = 0;   //!< so many of the first ports get a posterior
    //! Set if the code is one register, and its input the only decided port.
    unsigned feedback = 0;
    unsigned parity = 0; //!< set too if there is one other port: this generator, not inverted
    std::vector<std::uint16_t> next, next_label; //!< by input
    std::vector<std::uint16_t> from, from_label; //!< by rising earlier state
    std::int16_t message_limit = 0;
};

/*!
 * Some steps of a recursion. A message holds an extrinsic LLR above two flags: 2 in every message,
 * so that 0 is none, and 1 if its sender decided on a 0.
 */
struct LaneSweep {
    const LaneTrellis* trellis;
    bool log_map;
    std::size_t first, end; //!< steps
    const LaneRow* channel; //!< `ports` rows a step
    const LaneRow* priors;  //!< messages, `exchanged` rows a step
    LaneRow* metrics;       //!< `states` rows, carried through the steps
    //! Up to `states` rows a step, written forward and read backward. If null, nothing below is
    //! used.
    LaneRow* history;
    LaneRow* messages;   //!< `exchanged` rows a step
    LaneRow* posteriors; //!< `decided` rows a step
    //! If not null, lowered to the least posterior, taken as negative where the prior's sender
    //! disagrees.
    LaneRow* margin;
    std::int16_t extrinsic_scale; //!< 16384 is 1
};

void sweep_forward(const LaneSweep& sweep);
void sweep_backward(const LaneSweep& sweep);

//! Rounds in * scale to a size from 1 to `limit`, so that a fade keeps its signs. 0 and NaN give 0.
void quantise_llrs(const float* in, std::size_t count, float scale, float limit, std::int16_t* out);

} // namespace gr::convcode::kernels
