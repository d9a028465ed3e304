// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"
#include "blocks/framing/framer.h"
#include "blocks/framing/signature.h"
#include "core/channel/symbol_check.h"

#include <gnuradio/convcode/llr_demapper.h>

#include <climits>
#include <cmath>
#include <utility>

namespace gr::convcode {

Demapper::Points labelled_points(const gr::digital::constellation_sptr& constellation,
                                 bool pre_diff_code)
{
    if (!constellation)
        refuse("the constellation is null; give one such as constellation_qpsk::make()");
    if (constellation->dimensionality() != 1)
        refuse("the constellation has dimensionality ", constellation->dimensionality(),
               "; it must send one point for each label");
    Demapper::Points points = constellation->points();
    if (!pre_diff_code || !constellation->apply_pre_diff_code())
        return points;
    Demapper::Points labelled;
    for (const int index : constellation->pre_diff_code()) {
        if (index < 0 || static_cast<std::size_t>(index) >= points.size())
            refuse("the constellation's symbol map holds ", index, ", but there are only ",
                   points.size(), " points");
        labelled.push_back(points[index]);
    }
    return labelled.empty() ? points : labelled;
}

llr_demapper::sptr llr_demapper::make(const Demapper::Points& points, double noise_variance,
                                      DemapAlgorithm algorithm, const std::string& length_tag,
                                      bool complex_input)
{
    for (const auto point : points)
        if (!complex_input && std::abs(point.imag()) > 1e-5F * std::abs(point.real()))
            refuse("the constellation has the point ", point,
                   R"(, which is not real; set input_type to "complex")");
    return gnuradio::make_block_sptr<llr_demapper>(Demapper(points, algorithm), noise_variance,
                                                   length_tag, complex_input);
}

llr_demapper::llr_demapper(Demapper demapper, double noise_variance, const std::string& length_tag,
                           bool complex_input)
    : gr::sync_interpolator("llr_demapper", one_port(complex_input, 1), one_port(false),
                            demapper.bits_per_symbol()),
      demapper_(std::move(demapper)),
      length_tag_(length_tag.empty() ? pmt::PMT_NIL : pmt::intern(length_tag)),
      complex_input_(complex_input)
{
    set_noise_variance(noise_variance);
    set_tag_propagation_policy(TPP_DONT);
}

void llr_demapper::set_noise_variance(double variance)
{
    Demapper::check_noise_variance(variance);
    noise_variance_ = variance;
}

void llr_demapper::move_tags(std::size_t symbols)
{
    std::vector<gr::tag_t> tags;
    get_tags_in_window(tags, 0, 0, symbols);
    for (gr::tag_t& tag : tags) {
        tag.offset = nitems_written(0) + (tag.offset - nitems_read(0)) * bits_per_symbol() +
                     (ends_burst(tag) ? bits_per_symbol() - 1 : 0);
        if (pmt::eq(tag.key, length_tag_) && pmt::is_integer(tag.value)) {
            const auto length = pmt::to_long(tag.value);
            if (length >= LONG_MIN / bits_per_symbol() && length <= LONG_MAX / bits_per_symbol())
                tag.value = pmt::from_long(length * bits_per_symbol());
        }
        add_item_tag(0, tag);
    }
}

void llr_demapper::check(const std::complex<float>* symbols, std::size_t count)
{
    if (first_symbols_.size() == symbols_to_check)
        return;
    for (std::size_t i = 0; i < count && first_symbols_.size() < symbols_to_check; ++i)
        if (std::isnormal(std::abs(symbols[i]))) // neither silence nor an erasure
            first_symbols_.push_back(symbols[i]);
    if (first_symbols_.size() < symbols_to_check)
        return;
    const std::string mistake = demapping_mistake(demapper_.points(), demapper_.algorithm(),
                                                  noise_variance_, complex_input_, first_symbols_);
    if (!mistake.empty())
        d_logger->warn("{}", mistake);
}

int llr_demapper::work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out)
{
    const std::size_t count = items / bits_per_symbol();
    const auto complex_at = [&](std::size_t port) {
        if (complex_input_)
            return static_cast<const gr_complex*>(in[port]);
        const auto* real = static_cast<const float*>(in[port]);
        widened_[port].assign(real, real + count);
        return std::as_const(widened_[port]).data();
    };
    const gr_complex* symbols = complex_at(0);
    const gr_complex* gains = in.size() > 1 ? complex_at(1) : nullptr;
    if (!gains)
        check(symbols, count);
    demapper_.demap(symbols, count, noise_variance_ * (complex_input_ ? 1 : 2),
                    static_cast<float*>(out[0]), gains, nullptr);
    move_tags(count);
    return items;
}

} // namespace gr::convcode
