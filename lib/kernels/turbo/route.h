// SPDX-License-Identifier: GPL-3.0-or-later
// Moving values into lanes, and between them.
#pragma once

#include "kernels/turbo/rows.h"

#include <vector>

namespace gr::convcode::kernels {

//! Lane i of the `count` rows takes the values that start at columns[i].
void transpose_columns(const std::int16_t* const* columns, std::size_t count, LaneRow* rows);

/*!
 * Fills rows of cells from other cells, as an interleaver does. A cell is `frames` lanes, one for
 * each frame, and cells are numbered along the rows.
 */
class LaneRoute {
public:
    LaneRoute() = default;
    //! `sources` names a cell for each cell, and fills whole rows.
    LaneRoute(std::vector<std::uint32_t> sources, std::size_t frames);

    //! Reads whole rows of `from`, also where only some of their cells are named.
    void apply(const LaneRow* from, LaneRow* to) const;

    //! Every instruction set can shuffle within eight lanes, an octet.
    static constexpr std::size_t octet = 8;

    //! A row in which each octet is a shuffle of one octet of the source.
    struct Shuffle {
        std::uint32_t sources[turbo_lanes / octet]; //!< the first lane of each
        std::uint32_t pattern; //!< the row of patterns_ that gives each byte's place in its source
    };

private:
    std::vector<std::uint32_t> sources_;
    std::size_t frames_ = 1;
    std::vector<Shuffle> shuffles_; // for the first rows; the others are gathered cell by cell
    std::vector<LaneRow> patterns_;
};

} // namespace gr::convcode::kernels
