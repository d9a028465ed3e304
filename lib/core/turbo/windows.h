// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/turbo/constituent.h"

namespace gr::convcode {

/*!
 * One constituent's frame, cut into windows of one length that are decoded side by side. Neighbours
 * share `overlap` steps or none. Ten steps of payload and two of tail, in two windows:
 *
 *     step       0 1 2 3 4 5 6 7 8 9 t t
 *     window 0   x x x x x x x
 *     window 1             x x x x x x x
 *
 * A recursion enters a window through a margin: the nearest steps of its neighbour. It starts the
 * margin with the metrics that the neighbour had there one iteration ago (Yoon and Bar-Ness, 2002).
 */
struct Windows {
    Windows() = default;
    Windows(const Constituent& part, double rate, std::size_t count);

    //! The most windows, a power of two up to `limit`, that are long enough to lose nothing.
    static std::size_t most(const Constituent& part, double rate, std::size_t limit);

    std::size_t count() const { return starts.size(); }

    /*!
     * The number of a window's cell in a row, and the window of a cell: the other's bits in
     * reverse. So eight windows lie as 0 4 2 6 1 5 3 7, and those that are equal modulo 4 are
     * together. A quadratic interleaver keeps them together (Takeshita, 2006), so LaneRoute can
     * move them with one shuffle.
     */
    std::size_t column(std::size_t window) const;

    std::size_t steps = 0, overlap = 0, margin = 0;
    std::vector<std::size_t> starts; //!< the first step of each
};

} // namespace gr::convcode
