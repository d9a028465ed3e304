// SPDX-License-Identifier: GPL-3.0-or-later
// How well received symbols agree with a re-encoded path, a group of 64 at a time.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::convcode::kernels {

constexpr std::size_t agreement_group = 64;

struct Agreement {
    std::uint16_t contradicting; //!< the magnitudes of the symbols that contradict the path
    std::uint16_t doubt;         //!< the sum of the table's entries for the nonzero symbols
    std::uint8_t contradictions, nonzero;
    std::uint8_t changes; //!< symbols whose sign is not that of the symbol `lag` before
};

//! The doubt about a symbol is table[min(magnitude >> shift, 15)].
struct DoubtTable {
    alignas(16) std::uint8_t table[16];
    int shift;
};

//! `coded` holds a bit per byte. Reads `lag` symbols before `symbols`.
void measure_agreement(const std::int8_t* symbols, const std::uint8_t* coded, std::size_t groups,
                       std::size_t lag, const DoubtTable& doubts, Agreement* out);

} // namespace gr::convcode::kernels
