// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/channel.h>

#include <string>

namespace gr::convcode {

//! Enough symbols to judge their level and their noise.
constexpr std::size_t symbols_to_check = 512;

/*!
 * Says which setting of a demapper the symbols contradict, or nothing if they fit.
 * `noise_variance` is that of a whole item: of both parts if it `is_complex`.
 */
CONVCODE_CORE_API std::string demapping_mistake(const Demapper::Points& points,
                                                DemapAlgorithm algorithm, double noise_variance,
                                                bool is_complex, const Demapper::Points& symbols);

} // namespace gr::convcode
