// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>

#include <complex>
#include <cstdint>
#include <string_view>
#include <vector>

namespace gr::convcode {

/*!
 * Random numbers that can be read from any position. Those at a position depend only on the seed
 * and the stream, and are the same on every processor.
 */
class CONVCODE_CORE_API RandomSequence {
public:
    explicit RandomSequence(std::uint64_t seed, std::uint64_t stream = 0)
        : seed_(seed), stream_(stream)
    {
    }

    //! out = in + sigma * (normal values from `position` on). `out` may be `in`.
    void add_normal(std::uint64_t position, const float* in, std::size_t count, float sigma,
                    float* out) const;
    //! The first `count` uniform words. They are independent of the normal values.
    void words(std::size_t count, std::uint32_t* out) const;

private:
    std::uint64_t seed_, stream_;
};

//! What sets the noise on a link.
struct LinkBudget {
    double ebn0_db;
    double rate = 1;            //!< payload bits per sent bit
    double bits_per_symbol = 1; //!< sent bits per symbol
    double symbol_energy = 1;   //!< mean squared magnitude

    //! N0: the variance of complex noise, and twice that of real noise. Throws for a bad field.
    CONVCODE_CORE_API double noise_density() const;
};

enum class DemapAlgorithm { exact, max_log };

//! From "exact" or "max-log".
CONVCODE_CORE_API DemapAlgorithm parse_demap_algorithm(std::string_view name);

//! Turns symbols into LLRs, ln P(1)/P(0), the highest bit of each label first.
class CONVCODE_CORE_API Demapper {
public:
    using Points = std::vector<std::complex<float>>;
    static constexpr std::size_t max_points = 4096;

    //! points[label] is sent for that label.
    Demapper(const Points& points, DemapAlgorithm algorithm);

    int bits_per_symbol() const { return static_cast<int>(subsets_.size() / 2); }
    const Points& points() const { return points_; }
    DemapAlgorithm algorithm() const { return algorithm_; }

    /*!
     * Writes count * bits_per_symbol() LLRs, all finite; a NaN symbol gives erasures.
     * With `gains`, symbol i is gains[i] times a point, plus noise.
     */
    void demap(const std::complex<float>* symbols, std::size_t count, double noise_density,
               float* llrs, const float* gains = nullptr) const;
    /*!
     * The same with complex gains, and with a prior LLR for each bit. Either may be null. A bit's
     * own prior is left out of its result.
     */
    void demap(const std::complex<float>* symbols, std::size_t count, double noise_density,
               float* llrs, const std::complex<float>* gains, const float* priors) const;
    //! The points that send `count` bits, given one per byte. Zeros fill the last label.
    void map(const std::uint8_t* bits, std::size_t count, std::complex<float>* symbols) const;

    //! Throws unless noise of this variance can be demapped.
    static void check_noise_variance(double variance);

private:
    Points points_;
    std::vector<Points> subsets_; //!< at 2 * bit + value, the points that give a bit that value
    DemapAlgorithm algorithm_;
};

} // namespace gr::convcode
