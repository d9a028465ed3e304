// SPDX-License-Identifier: GPL-3.0-or-later
// Angles are counted in *turns* of 2 pi, and frequencies in turns for each point or sample.
#pragma once

#include "base/numbers.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::convcode {

using Complex = std::complex<float>;
using Points = std::vector<Complex>;

// The standard product and magnitude take care of infinities, which is slow. We have none.
inline Complex times(Complex a, Complex b)
{
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
inline Complex times_conjugate(Complex a, Complex b) { return times(a, std::conj(b)); }
inline float magnitude(Complex value) { return std::sqrt(std::norm(value)); }
//! 0 stays 0.
inline Complex direction_of(Complex value) { return value / (magnitude(value) + 1e-30F); }

//! The sum of the squared magnitudes. It is made of eight, which compilers add side by side.
inline float energy_of(const Complex* values, std::size_t count)
{
    const auto* parts = reinterpret_cast<const float*>(values);
    std::array<float, 8> sums{};
    std::size_t first = 0;
    for (; first + sums.size() <= 2 * count; first += sums.size())
        for (std::size_t i = 0; i < sums.size(); ++i)
            sums[i] += parts[first + i] * parts[first + i];
    for (; first < 2 * count; ++first)
        sums[0] += parts[first] * parts[first];
    return ((sums[0] + sums[4]) + (sums[1] + sums[5])) +
           ((sums[2] + sums[6]) + (sums[3] + sums[7]));
}

inline double turns_of(Complex value) { return std::arg(value) / (2 * numbers::pi); }

//! The same angle, within half a turn of zero.
inline double wrapped(double turns) { return turns - static_cast<double>(std::llrint(turns)); }

//! An angle as a share of 2^64. It wraps by itself, so its multiples are exact however large.
inline std::uint64_t binary_angle(double turns)
{
    return static_cast<std::uint64_t>(std::llrint(wrapped(turns) * 0x1p63)) << 1;
}

//! The points of the unit circle, with errors 60 dB down.
class Circle {
public:
    static const Circle& get()
    {
        static const Circle circle;
        return circle;
    }

    Complex at(std::uint64_t angle) const { return points_[angle >> (64 - bits)]; }

private:
    static constexpr int bits = 12;

    Circle()
    {
        for (std::size_t i = 0; i < points_.size(); ++i)
            points_[i] = std::polar(1.0, 2 * numbers::pi * (double(i) + 0.5) / (1 << bits));
    }

    std::array<Complex, 1 << bits> points_;
};

inline Complex phasor(double turns) { return Circle::get().at(binary_angle(turns)); }

//! Turns value i by angle + i * step.
inline void turn(Complex* values, std::size_t count, std::uint64_t angle, std::uint64_t step)
{
    const Circle& circle = Circle::get();
    for (std::size_t i = 0; i < count; ++i, angle += step)
        values[i] = times(values[i], circle.at(angle));
}

//! Moves a stream's frequency up. `first` is the number of the first value in the stream.
void shift_frequency(Complex* values, std::size_t count, std::int64_t first, double frequency);

inline void shift_frequency(Points& values, std::int64_t first, double frequency)
{
    shift_frequency(values.data(), values.size(), first, frequency);
}

} // namespace gr::convcode
