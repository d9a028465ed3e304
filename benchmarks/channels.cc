// SPDX-License-Identifier: GPL-3.0-or-later
#include "channels.h"

#include <gnuradio/convcode/channel.h>

#include <cmath>

namespace bench {
namespace {

using gr::convcode::Demapper;

Demapper::Points gray_points(int bits)
{
    if (bits == 1)
        return {-1, 1};
    const int side = 1 << bits / 2;
    const auto unit = static_cast<float>(std::sqrt(1.5 / (side * side - 1)));
    Demapper::Points points(1 << bits);
    for (int i = 0; i < side; ++i)
        for (int q = 0; q < side; ++q)
            points[(i ^ i >> 1) * side + (q ^ q >> 1)] =
                unit * std::complex<float>(2 * i + 1 - side, 2 * q + 1 - side);
    return points;
}

//! BPSK in which each symbol has a gain before the noise, and another after it.
template <class Gains>
Channel with_gains(double ebn0_db, Gains gains)
{
    return [=](const Bits& sent, double rate) {
        std::vector<float> soft = noisy(sent, ebn0_db, rate);
        for (std::size_t i = 0; i < soft.size(); ++i) {
            const auto [before, after] = gains(i);
            soft[i] = after * (soft[i] + (before - 1) * static_cast<float>(2 * sent[i] - 1));
        }
        return soft;
    };
}

float amplitude(double db) { return static_cast<float>(std::pow(10, db / 20)); }

} // namespace

Channel gaussian(double ebn0_db)
{
    return [=](const Bits& sent, double rate) { return noisy(sent, ebn0_db, rate); };
}

Channel demapped(int bits, double ebn0_db, bool fades)
{
    return [=](const Bits& sent, double rate) {
        const Demapper::Points points = gray_points(bits);
        const double sigma = noise_sigma(ebn0_db, rate * bits);
        std::normal_distribution<float> noise(0, static_cast<float>(sigma));
        std::exponential_distribution<float> power;
        std::vector<std::complex<float>> symbols((sent.size() + bits - 1) / bits);
        std::vector<float> gains(symbols.size(), 1), llrs(symbols.size() * bits);
        for (std::size_t i = 0; i < symbols.size(); ++i) {
            std::size_t label = 0;
            for (std::size_t bit = i * bits; bit < (i + 1) * bits; ++bit)
                label = label << 1 | (bit < sent.size() ? sent[bit] : 0);
            if (fades)
                gains[i] = std::sqrt(power(generator()));
            symbols[i] = gains[i] * points[label] +
                         std::complex<float>{noise(generator()), noise(generator())};
        }
        Demapper(points, gr::convcode::DemapAlgorithm::exact)
            .demap(symbols.data(), symbols.size(), 2 * sigma * sigma, llrs.data(), gains.data());
        llrs.resize(sent.size());
        return llrs;
    };
}

Channel short_fades(double ebn0_db, double depth_db)
{
    return with_gains(ebn0_db, [faded = amplitude(-depth_db)](std::size_t i) {
        const float gain = i % 1000 < 48 ? faded : 1;
        return std::pair(gain, gain);
    });
}

Channel level_jumps(double ebn0_db, double jump_db, std::size_t stretch)
{
    return with_gains(ebn0_db, [=, high = amplitude(jump_db)](std::size_t i) {
        return std::pair(1.0F, i / stretch % 2 ? high : 1);
    });
}

Channel bursts(double ebn0_db)
{
    return with_gains(ebn0_db,
                      [](std::size_t i) { return std::pair(i / 3000 % 2 ? 0.0F : 1.0F, 1.0F); });
}

} // namespace bench
