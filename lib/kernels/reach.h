// SPDX-License-Identifier: GPL-3.0-or-later
// A step of the list decoder's forward pass, which keeps every node's cost.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::convcode::kernels {

constexpr std::size_t reach_multiple = 32;

/*!
 * Nodes 2i and 2i + 1 lead to nodes i and i + nodes / 2. The branch into node j from the even one
 * costs costs[kinds[j]], and that from the odd one costs[kinds[nodes + j]]. `nodes` is a multiple
 * of reach_multiple, and as many costs may be read past the last.
 */
void reach_nodes(const float* reach, std::size_t nodes, const std::int32_t* kinds,
                 const float* costs, std::size_t kind_count, float* next);

} // namespace gr::convcode::kernels
