// SPDX-License-Identifier: GPL-3.0-or-later
// The forward and backward recursions of the BCJR algorithm (Bahl, Cocke, Jelinek and Raviv, 1974),
// on logarithms (Robertson, Villebrun and Hoeher, 1995).
#pragma once

#include "kernels/turbo/rows.h"

#include <initializer_list>
#include <vector>

namespace gr::convcode::kernels {

struct Branch {
    std::uint16_t state; //!< at its other end
    std::uint16_t label;
};

/*!
 * A branch's label holds the input and output bits of a step that the decoder hears of or is asked
 * about. From the lowest up:
 *
 *     |<------------- label_bits ------------->|
 *     |<------- decided ------->|              |    these get a posterior
 *     |<-- exchanged -->|       |              |    these take and give messages
 */
struct LaneTrellis {
    static constexpr int most_states = 256, most_label_bits = 8;

    int states = 0;
    int fan = 0; //!< branches that leave a state, and that enter it
    int label_bits = 0, decided = 0, exchanged = 0;
    /*!
     * A message is the extrinsic LLR of an exchanged bit. If this is set, those bits form a symbol,
     * and message s - 1 is the extrinsic ln P(s)/P(0).
     */
    bool by_symbol = false;
    std::int16_t message_limit = 0; //!< on the gap between any two values of a bit or symbol
    std::vector<Branch> leaving;    //!< at state * fan + input
    std::vector<Branch> entering;   //!< at state * fan + i, in the order of `leaving`

    int messages() const { return by_symbol ? (1 << exchanged) - 1 : exchanged; }
};

/*!
 * Log-MAP needs ln(e^a + e^b) = max(a, b) + ln(1 + e^-gap), where gap = |a - b|. The last term is
 * taken to be ((reach - gap) * slope)^4 / 2^48 up to a gap of `reach`, and 0 beyond. That takes
 * three multiplications and no table. With an LLR of 1 held as 32:
 *
 *     gap        0     16     32     64     96    128
 *     exact   22.2   15.2   10.0    4.1    1.6    0.6
 *     ours      23     16     10      4      1      0
 */
struct Correction {
    static constexpr int finest_unit = 32;
    static constexpr int finest_reach = 184, finest_slope = 49; //!< fitted for that unit

    LaneRow reach, slope;

    //! For a lane that holds an LLR of 1 as `unit`. As that falls to 0, log-MAP becomes max-log.
    void set(std::size_t lane, double unit);
};

//! What the sweeps of one constituent's decoder work on.
struct LanePass {
    //! With bytes, each half of a lane holds another frame. They need one decided bit a step.
    enum Arithmetic { max_log_words, log_map_words, max_log_bytes };

    Arithmetic arithmetic;
    const LaneTrellis* trellis;
    const Correction* correction; //!< for log-MAP
    std::int16_t message_weight;  //!< in units of 2^-15
    const LaneRow* channel;       //!< `label_bits` rows a step
    const LaneRow* priors;        //!< the other decoder's messages, `messages()` rows a step
    LaneRow* messages;            //!< as many
    LaneRow* posteriors;          //!< `decided` rows a step
    std::size_t posterior_stride; //!< `decided`, or 0 to keep none and so spare the cache
    LaneRow* history;             //!< working memory of `states` rows a step
    const std::uint8_t* upcoming; //!< each backward step fetches a row's worth into the cache
};

//! A recursion over the steps from `first` up to `end`.
struct Sweep {
    enum Kind {
        forward,         //!< fills the history
        backward,        //!< gives messages and posteriors, from the history of the same call
        backward_margin, //!< gives only metrics
    };

    Kind kind;
    std::size_t first, end;
    const LaneRow* from; //!< the metrics that it starts with, a row for each state
    LaneRow* to;         //!< those that it ends with, normalised
};

//! Makes the sweeps in order. Sums of words wrap round, so the caller must limit its values.
void make_sweeps(const LanePass& pass, std::initializer_list<Sweep> sweeps);

} // namespace gr::convcode::kernels
