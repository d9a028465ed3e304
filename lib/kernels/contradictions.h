// SPDX-License-Identifier: GPL-3.0-or-later
// Where received symbols contradict a path that has been encoded again.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::convcode::kernels {

struct Contradictions {
    std::size_t all;
    std::size_t clipped; //!< those of the largest magnitude that the type holds
    std::size_t faint;   //!< those of them whose magnitude is 1
};

//! `coded` holds a bit per byte. Both arrays are read up to 64 items past `count`.
Contradictions count_contradictions(const std::int8_t* symbols, const std::uint8_t* coded,
                                    std::size_t count);
Contradictions count_contradictions(const std::int16_t* symbols, const std::uint8_t* coded,
                                    std::size_t count);

} // namespace gr::convcode::kernels
