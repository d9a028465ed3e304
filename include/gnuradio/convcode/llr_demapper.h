// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/channel.h>
#include <gnuradio/digital/constellation.h>
#include <gnuradio/sync_interpolator.h>

#include <atomic>

namespace gr::convcode {

/*!
 * The point that is sent for each label. With `pre_diff_code`, labels first pass through the
 * constellation's map if it applies one, as in the Constellation Modulator.
 */
CONVCODE_API Demapper::Points labelled_points(const gr::digital::constellation_sptr& constellation,
                                              bool pre_diff_code = true);

/*!
 * Symbols in, an LLR per bit out, the highest bit of each label first. It warns if the first
 * symbols contradict the constellation's size, or the noise variance that exact LLRs need.
 * An optional second input gives each symbol's channel gain; nothing is checked then.
 */
class CONVCODE_API llr_demapper : public gr::sync_interpolator {
public:
    using sptr = std::shared_ptr<llr_demapper>;

    //! The values of tags named `length_tag` are multiplied by the bits per symbol.
    static sptr make(const Demapper::Points& points, double noise_variance = 1,
                     DemapAlgorithm algorithm = DemapAlgorithm::exact,
                     const std::string& length_tag = "", bool complex_input = true);
    llr_demapper(Demapper demapper, double noise_variance, const std::string& length_tag,
                 bool complex_input);

    //! The mean squared magnitude of the noise on an item, as awgn_channel gives it.
    void set_noise_variance(double variance);
    double noise_variance() const { return noise_variance_; }
    int bits_per_symbol() const { return demapper_.bits_per_symbol(); }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override;

private:
    void move_tags(std::size_t symbols);
    void check(const std::complex<float>* symbols, std::size_t count);

    const Demapper demapper_;
    const pmt::pmt_t length_tag_;
    const bool complex_input_;
    std::atomic<double> noise_variance_{1};
    Demapper::Points widened_[2]; // for each input
    Demapper::Points first_symbols_;
};

} // namespace gr::convcode
