// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/code.h>

namespace gr::convcode {

namespace limits {
//! Branches in one period of the puncturing, of a code whose distances are asked for.
constexpr std::size_t analysis_branches = std::size_t{1} << 23;
//! The same for a nonlinear machine, where each pair of branches counts.
constexpr std::size_t analysis_branch_pairs = std::size_t{1} << 21;
//! Branches in one period, times terms.
constexpr std::size_t spectrum_work = std::size_t{1} << 25;
constexpr std::size_t spectrum_terms = 256;
} // namespace limits

/*!
 * Whether payloads that differ in infinitely many places can be sent as sequences that differ in
 * finitely many. Takes any constraint length and puncturing, and never refuses: a nonlinear
 * machine beyond limits::analysis_branch_pairs is not examined, and gives false.
 */
CONVCODE_CORE_API bool is_catastrophic(const Code& code);

//! Whether all codewords see the same distances: shift registers, or a machine that acts as such.
CONVCODE_CORE_API bool has_linear_trellis(const Code& code);

//! Throws, naming the limit, unless the distances of this code can be worked out.
CONVCODE_CORE_API void require_analysable(const Code& code);

//! The least Hamming distance between the sent bits of two paths that part and meet again.
CONVCODE_CORE_API int free_distance(const Code& code);

//! Error events by distance, summed over the steps of one period at which they can start.
struct Spectrum {
    int free_distance = 0;
    std::vector<std::uint64_t> paths;      //!< at free_distance + i
    std::vector<std::uint64_t> bit_errors; //!< wrong payload bits of those paths together
};

/*!
 * Up to `terms` terms: it stops before a count that needs more than 64 bits, and at
 * limits::spectrum_work. Throws for a catastrophic or nonlinear code.
 */
CONVCODE_CORE_API Spectrum spectrum(const Code& code, std::size_t terms);

} // namespace gr::convcode
