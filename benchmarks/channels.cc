// SPDX-License-Identifier: GPL-3.0-or-later
#include "channels.h"

#include <gnuradio/convcode/channel.h>
#include <gnuradio/convcode/modulation.h>

#include <cmath>

namespace bench {
namespace {

using gr::convcode::Demapper;

Demapper::Points gray_points(int bits)
{
    const std::string name = bits == 1 ? "bpsk" : std::to_string(1 << bits) + "qam";
    const auto points = gr::convcode::constellation(name);
    return {points.begin(), points.end()};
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
        const Demapper demapper(gray_points(bits), gr::convcode::DemapAlgorithm::exact);
        const double sigma = noise_sigma(ebn0_db, rate * bits);
        std::normal_distribution<float> noise(0, static_cast<float>(sigma));
        std::exponential_distribution<float> power;
        std::vector<std::complex<float>> symbols((sent.size() + bits - 1) / bits);
        std::vector<float> gains(symbols.size(), 1), llrs(symbols.size() * bits);
        demapper.map(sent.data(), sent.size(), symbols.data());
        for (std::size_t i = 0; i < symbols.size(); ++i) {
            if (fades)
                gains[i] = std::sqrt(power(generator()));
            symbols[i] =
                gains[i] * symbols[i] + std::complex<float>{noise(generator()), noise(generator())};
        }
        demapper.demap(symbols.data(), symbols.size(), 2 * sigma * sigma, llrs.data(),
                       gains.data());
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
