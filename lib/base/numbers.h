// SPDX-License-Identifier: GPL-3.0-or-later
// What C++20 has in <numbers>.
#pragma once

namespace gr::convcode::numbers {

constexpr double pi = 3.14159265358979323846;
constexpr double ln2 = 0.69314718055994530942;
constexpr double log2e = 1.44269504088896340736;

} // namespace gr::convcode::numbers
