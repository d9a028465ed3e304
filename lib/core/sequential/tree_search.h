// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/sequential/code_tree.h"

#include <gnuradio/convcode/sequential.h>

namespace gr::convcode {

struct SearchOutcome {
    bool found; //!< the frame's branches hold a whole path
    int moves_per_bit;
};

//! The search that the options ask for. The bounded search takes gains of -1 for each error.
class TreeSearch {
public:
    static std::unique_ptr<TreeSearch> make(const Code& code, const FanoOptions& options);
    virtual ~TreeSearch() = default;
    virtual SearchOutcome run(const TreeFrame& frame) const = 0;
};

} // namespace gr::convcode
