// SPDX-License-Identifier: GPL-3.0-or-later
// What the Viterbi decoder derives from a code. Each is fetched with cached<>().
#pragma once

#include "core/code/code_cache.h"
#include "kernels/viterbi/viterbi.h"

namespace gr::convcode {

struct PlainTrellis : kernels::Trellis {
    explicit PlainTrellis(const Code& code);
};

//! Labels end in the branch's input, so that a known bit is one more symbol, a certain one.
struct PinnedTrellis : kernels::Trellis {
    explicit PinnedTrellis(const Code& code);
};

//! The step that the tail takes from each state, as [steps remaining - 1][state].
struct TailSteps {
    explicit TailSteps(const Code& code);
    std::vector<Code::Step> steps;
};

//! Steps after which paths through the unpunctured code have all but certainly merged.
struct MergingDepth {
    explicit MergingDepth(const Code& code);
    std::size_t steps;
};

} // namespace gr::convcode
