// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/turbo/turbo.h"

namespace gr::convcode::kernels {

//! Lane i of the `count` rows takes the values that start at runs[i].
void transpose_runs(const std::int16_t* const* runs, std::size_t count, LaneRow* rows);

//! Fills rows of cells from other cells: an interleaver. A cell has a lane for each frame.
class LaneRoute {
public:
    LaneRoute() = default;
    //! `sources` names a cell for each cell, and fills whole rows.
    LaneRoute(std::vector<std::uint32_t> sources, std::size_t frames);

    //! Reads whole rows of `from`, also where only some of their cells are named.
    void apply(const std::int16_t* from, LaneRow* to) const;

    //! Rows that are each a shuffle of one row, as a quadratic interleaver's are.
    struct Shuffles {
        std::vector<std::uint32_t> rows;
        std::vector<LaneRow> lanes;
    };

private:
    std::vector<std::uint32_t> sources_;
    std::size_t frames_ = 1;
    Shuffles shuffles_; // for the first rows
};

} // namespace gr::convcode::kernels
