// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/demodulate/marker_finder.h"

namespace gr::convcode {
namespace {

//! Noise matches fewer points too often. A stream has a better way, and so asks for more.
constexpr double fewest_points = 7, fewest_in_stream = 12;
//! More would be smeared by an error of the symbol rate.
constexpr std::size_t most_points = 192;

Bits bits_of(const MarkerPattern& pattern, bool inverted)
{
    Bits bits(pattern.offsets.back() + 1, unknown_bit);
    for (std::size_t i = 0; i < pattern.size(); ++i)
        bits[pattern.offsets[i]] = pattern.bits[i] ^ int { inverted };
    return bits;
}

//! Takes the points from the first known one on, as far as half of them are known.
void take_dense_part(const Points& points, Marker& marker)
{
    while (marker.first < points.size() && points[marker.first] == 0.0F)
        ++marker.first;
    const Complex* first = points.data() + marker.first;
    std::size_t known = 0;
    for (std::size_t size = 1; size <= std::min(most_points, points.size() - marker.first); ++size)
        if (first[size - 1] != 0.0F && 2 * ++known >= size) {
            marker.points.assign(first, first + size);
            marker.count = static_cast<double>(known);
        }
}

} // namespace

std::vector<Marker> markers_of(const SoughtFormat& format, const Front& front)
{
    const Mapping& mapping = front.mapping;
    // Senders of FSK and DBPSK disagree on which way is a 1.
    const bool has_two_signs =
        !mapping.inverts_by_rotation() &&
        (mapping.bits_per_point() == 1 || format.layout().has_either_level());
    const double fewest = format.layout().continuous ? fewest_in_stream : fewest_points;
    std::vector<Marker> markers;
    for (const MarkerPattern& pattern : format.patterns)
        for (int alignment = 0; alignment < mapping.bits_per_point(); ++alignment)
            for (int inverted = 0; inverted <= int{has_two_signs}; ++inverted) {
                Marker marker{pattern.phase, alignment, inverted == 1, 0, {}, 0};
                const Points points =
                    mapping.points_of(bits_of(pattern, marker.inverted), alignment);
                take_dense_part(mapping.as_sampled(points), marker);
                // FSK is found by all of the pattern, and not by its dense part.
                if (marker.count < fewest || (front.is_fsk() && points.size() > 2 * most_points))
                    return {};
                markers.push_back(std::move(marker));
            }
    return format.layout().parts.delay_lines ? std::vector<Marker>() : markers;
}

} // namespace gr::convcode
