// SPDX-License-Identifier: GPL-3.0-or-later
// Decodes spans of a stream under hypotheses, many at a time.
#pragma once

#include "core/locking/hypotheses.h"
#include "core/viterbi/window.h"

namespace gr::convcode {

//! One span, decoded under one hypothesis.
struct Trial {
    struct Group {
        float evidence;
        std::uint8_t contradictions, nonzero;
    };

    std::uint64_t first_step = 0;
    std::vector<std::uint8_t> payload; //!< from first_step on; empty until the trial has run
    std::vector<Group> groups;
};

struct TrialRequest {
    const Hypothesis* hypothesis;
    const std::int8_t* symbols; //!< of the span, with Hypotheses::reach more on each side
    std::uint64_t first;        //!< the index of symbols[0]; even, and at least the reach
    std::size_t count;          //!< if it is not whole groups, erasures follow
    Trial* trial;
};

//! Serves one thread.
class TrialRunner {
public:
    TrialRunner(const Code& code, std::size_t reach);

    //! Up to kernels::batch_size requests.
    void run(const TrialRequest* requests, std::size_t count);

private:
    void weigh(const TrialRequest& request, const kernels::BytePass& pass,
               const std::int8_t* symbols);

    const kernels::Trellis& trellis_;
    std::size_t reach_;
    StartMetrics<std::uint8_t> starts_;
    kernels::Workspace workspace_;
    kernels::Scratch<std::int8_t> rows_, restored_;
    kernels::Scratch<std::uint8_t> coded_, sent_;
    kernels::Scratch<kernels::Agreement> agreements_;
};

} // namespace gr::convcode
