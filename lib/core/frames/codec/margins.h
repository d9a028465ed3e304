// SPDX-License-Identifier: GPL-3.0-or-later
// The rule for accepting a frame: it must beat each rival explanation of its symbols by a margin.
//
// Margins are bits of evidence (core/evidence/fit.h), so a rival gets past one of m bits less than
// once in 2^m tries.
#pragma once

#include <algorithm>
#include <cmath>

namespace gr::convcode::margin {

//! Against noise: a false frame at one place in four billion.
constexpr double noise = 32;
//! Against other data in the same code, which only the marker and the check tell from a frame.
constexpr double other_data = 24;
//! For a check that a frame beyond repair passes by chance: one frame in 8 million, or in 8,192.
constexpr double strong_check = 23, weak_check = 13;
//! A slip, a flip or a cut is taken to lie at just the wrong place in one frame of 64. A rival that
//! needs such a fault wins only if it fits this much better.
constexpr double fault = 6;
//! For a marker to count as there: noise gives one in 256 of the stretches that were searched.
constexpr double marker = 8;

//! A higher effort tries more words, and so lets as many more wrong ones pass.
inline double against_chance(double check_bits, double effort)
{
    return check_bits > strong_check ? strong_check - std::log2(std::max(1.0, effort))
                                     : std::min(weak_check, check_bits - 1);
}

} // namespace gr::convcode::margin
