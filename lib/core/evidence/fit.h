// SPDX-License-Identifier: GPL-3.0-or-later
// How well received symbols fit the bits that are said to have been sent.
//
// *Evidence* is the base-2 logarithm of a ratio of two likelihoods: that of the symbols' signs if
// those bits were sent, and that if the signs are random. It is counted in bits. Random signs give
// more than x with a probability below 2^-x, whatever their magnitudes (Markov's inequality). So
// noise gives any of 2^k words more than k + x as rarely.
//
// A symbol gives at most 1 bit. It takes at most 7, so that one wild symbol decides nothing.
#pragma once

#include <gnuradio/convcode/api.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::convcode {

//! What one symbol gives. Its LLR is negated if its bit is 0.
CONVCODE_CORE_API double evidence_of(double llr);
//! For each symbol, if only signs count and this share is wrong. It is also Shannon's capacity.
CONVCODE_CORE_API double evidence_of_signs(double error_rate);

/*!
 * Brings `count` values to the level that a Fit takes, in place, and clips impulses. The level is
 * measured on the `measured` values from `first` on.
 */
void normalise_level(float* values, std::size_t count, std::size_t first, std::size_t measured);

class CONVCODE_CORE_API Fit {
public:
    static constexpr int level_count = 256;

    //! Takes the symbols for LLRs at the scale that gives the most evidence.
    void measure(const float* symbols, const std::uint8_t* bits, std::size_t count);
    //! At the scale of another fit, so that the two can be compared.
    void measure(const float* symbols, const std::uint8_t* bits, std::size_t count,
                 const Fit& other);

    std::size_t size() const { return levels_.size(); }
    double evidence() const { return evidence_; }
    double evidence(std::size_t first, std::size_t last) const;
    //! The most by which any stretch from the start fits better than in a fit of the same scale.
    double most_gain_at_start(const Fit& other) const;
    //! Evidence against a signal that has stopped, for which weak symbols speak.
    double evidence_against_silence(std::size_t first, std::size_t last) const;
    //! Whether each of these symbols is nearer to its bit's level than to zero.
    bool is_clear(std::size_t first, std::size_t last) const;
    //! The share of the symbols that contradict their bits, among those that are not erased.
    double error_rate() const;

    /*!
     * How far the weakest stretch falls short of `wanted` bits a symbol. It lies between `first`
     * and `last`, and starts no later than `latest_start`.
     */
    double lack(double wanted, std::size_t first, std::size_t latest_start, std::size_t last) const;
    //! The most evidence against any stretch that ends with the last symbol.
    double lack_at_end(std::size_t earliest_start) const;

private:
    struct Moments {
        double mean, variance;
    };

    void count_levels(const float* symbols, const std::uint8_t* bits, std::size_t count);
    double evidence_at(int scale) const;
    Moments moments() const;

    std::vector<std::uint8_t> levels_; //!< of each symbol, negated if its bit is 0
    std::array<std::int32_t, level_count> counts_{};
    int lowest_ = 0, highest_ = 0; //!< no level outside these occurs
    int scale_ = 0;
    double evidence_ = 0;
};

} // namespace gr::convcode
