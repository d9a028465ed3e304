// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/viterbi/window.h"

namespace gr::convcode {

/*!
 * Finds the best path that ends in the state where it starts.
 *
 * Whatever metrics a pass starts from, what state s gains over the frame is a lower bound on the
 * best loop through s. One pass starts from zeros, and a second from where the first ended. Once
 * the survivors merge, the second's bounds all equal the cost of the loop that it finds, which
 * proves that loop the best. Only states with a lower bound get a pass of their own.
 */
template <class Metric>
class LoopSearch {
public:
    struct Frame {
        const typename kernels::Pass<Metric>::Symbol* symbols;
        const Window* window;
        bool doubtful = false; //!< saturation may have hidden the answer; try again with more bits
    };

    //! With `wrap_around`, the second pass's path is taken without proof.
    LoopSearch(std::size_t states, bool has_costs, bool wrap_around);

    //! Up to kernels::batch_size frames, of one length.
    void decode(const kernels::Trellis& trellis, std::vector<Frame>& frames,
                kernels::Workspace& workspace);

private:
    using Pass = kernels::Pass<Metric>;

    //! A frame whose best loop is not yet proven.
    struct Open {
        Frame* frame;
        Metric *first_metrics, *second_metrics;
        double first_removed;
        double best = 0;
        std::vector<std::pair<double, int>> rivals = {}; // bound and state, the lowest last
    };

    Pass pass_over(const Frame& frame, const Metric* start_metrics) const;
    void list_rivals(Open& open, const Pass& second) const;
    void try_rivals(const kernels::Trellis& trellis, kernels::Workspace& workspace);

    std::size_t states_;
    bool has_costs_, wrap_around_;
    StartMetrics<Metric> starts_;
    std::vector<Metric> metrics_;
    std::vector<Pass> passes_;
    std::vector<Open> open_;
    std::vector<std::uint8_t> trial_inputs_;
};

} // namespace gr::convcode
