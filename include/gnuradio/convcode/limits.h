// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

//! Sizes beyond which a request is refused. docs/reference/limits.md gives them to users.
namespace gr::convcode::limits {

constexpr int constraint_length = 64;
constexpr int memory = 63; //!< delay elements of all registers together
constexpr int inputs = 8;
constexpr int outputs = 16;
constexpr std::size_t trellis_states = std::size_t{1} << 15;
constexpr std::size_t trellis_branches = std::size_t{1} << 21;
constexpr std::size_t frame_bits = std::size_t{1} << 24;
constexpr std::size_t pattern_length = std::size_t{1} << 20;
constexpr std::size_t traceback = 8192;
constexpr std::size_t alignments = 32768; //!< that a locking decoder tries
constexpr int threads = 256;

} // namespace gr::convcode::limits
