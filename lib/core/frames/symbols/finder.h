// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/frames/symbols/tape.h"

namespace gr::convcode {

//! What the received values are: symbols in order, or I, Q pairs of two symbols or of one.
enum class Pairing { none, qpsk, bpsk };

//! Finds one format's markers on a tape. What it finds does not depend on how the range is split.
class Finder {
public:
    virtual ~Finder() = default;

    //! Values that a search reads on either side of a start.
    virtual std::int64_t reach() const = 0;
    //! For each value; see budget.h.
    virtual double price() const = 0;
    virtual void search(Tape& tape, std::int64_t first, std::int64_t last,
                        std::vector<Sighting>& found) = 0;
};

//! Random signs reach this correlation once in 2^rarity tries (Bahadur and Rao, 1960).
double rarity_of_score(double score, double taps);

/*!
 * Correlates the values with the symbols that every frame has. It reports all that a frame at the
 * code's cutoff rate would show, unless noise would then take too much of the budget.
 */
std::unique_ptr<Finder> make_pattern_finder(const SoughtFormat& format, Pairing pairing,
                                            double effort);

//! For a marker that has no such symbols. It decodes the stream in every way, and reads the bits.
std::unique_ptr<Finder> make_bit_finder(const FrameLayout& layout, Pairing pairing);

} // namespace gr::convcode
