// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/modulation/mapping.h"
#include "base/bits.h"
#include "core/modulation/pulses.h"

namespace gr::convcode {
namespace {

bool is_known(Complex point) { return point != 0.0F; }

//! A 1 changes the phase.
void encode_differences(Points& points)
{
    const auto first = std::find_if(points.begin(), points.end(), is_known);
    for (auto point = first; point != points.end(); ++point)
        *point = point == first ? 1 : -point->real() * point[-1].real();
}

//! That two bits differ, from their own LLRs.
float llr_of_change(float a, float b)
{
    // Within 0.07 of ln(1 + exp(-x)).
    const auto correction = [](float x) { return std::max(0.0F, 0.625F - std::abs(x) / 4); };
    return correction(a - b) - correction(a + b) + (std::abs(a - b) - std::abs(a + b)) / 2;
}

} // namespace

Mapping::Mapping(const Modulation& modulation)
    : modulation_(modulation), demapper_(modulation.points(), DemapAlgorithm::exact)
{
}

int Mapping::symmetry() const
{
    switch (modulation_.keying()) {
    case Keying::qpsk:
    case Keying::qam16:
        return 4;
    case Keying::psk8:
        return 8;
    case Keying::fsk:
        return 1;
    default:
        return 2;
    }
}

double Mapping::kurtosis() const
{
    double sum = 0;
    for (const Complex point : demapper_.points())
        sum += std::norm(point) * std::norm(point);
    return sum / double(demapper_.points().size());
}

bool Mapping::inverts_by_rotation() const
{
    const Keying keying = modulation_.keying();
    return keying == Keying::bpsk || keying == Keying::qpsk || keying == Keying::oqpsk;
}

Points Mapping::points_of(const std::vector<std::uint8_t>& bits, int alignment) const
{
    const std::size_t size = bits_per_point();
    Points points(ceil_div(alignment + bits.size(), size));
    for (std::size_t first = (size - alignment) % size, place = alignment > 0;
         first + size <= bits.size(); first += size, ++place) {
        unsigned label = 0, all = 0;
        for (std::size_t bit = first; bit < first + size; ++bit) {
            label = label << 1 | bits[bit];
            all |= bits[bit];
        }
        if (all < unknown_bit)
            points[place] = demapper_.points()[label];
    }
    if (modulation_.keying() == Keying::dbpsk)
        encode_differences(points);
    return points;
}

Points Mapping::as_sampled(Points points) const
{
    if (modulation_.keying() != Keying::oqpsk)
        return points;
    constexpr std::int64_t neighbours = 3;
    const Points sent = points;
    const auto count = static_cast<std::int64_t>(sent.size());
    for (Complex& point : points)
        point.imag(0);
    for (std::int64_t late = -neighbours; late < neighbours; ++late) {
        const auto share = float(raised_cosine(double(late) + 0.5, modulation_.shape().rolloff));
        for (std::int64_t i = std::max<std::int64_t>(0, -late); i < std::min(count, count - late);
             ++i)
            if (is_known(sent[i]))
                points[i] += Complex(0, share * sent[i + late].imag());
    }
    return points;
}

void Mapping::demap(const Points& points, const std::vector<float>& gains, std::vector<float>& llrs)
{
    llrs.resize(points.size() * bits_per_point());
    if (bits_per_point() == 2) { // QPSK's LLRs are its coordinates, and it is worth the shortcut
        for (std::size_t i = 0; i < points.size(); ++i) {
            const Complex pair = points[i] * (std::sqrt(8.0F) * gains[i] * gains[i]);
            llrs[2 * i] = pair.real();
            llrs[2 * i + 1] = pair.imag();
        }
        return;
    }
    scaled_.resize(points.size());
    std::transform(points.begin(), points.end(), gains.begin(), scaled_.begin(),
                   std::multiplies<>());
    demapper_.demap(scaled_.data(), scaled_.size(), 1, llrs.data(), gains.data());
    if (modulation_.keying() == Keying::dbpsk)
        for (std::size_t i = llrs.size() - 1; i > 0; --i)
            llrs[i] = llr_of_change(llrs[i], llrs[i - 1]);
}

} // namespace gr::convcode
