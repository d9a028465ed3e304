// SPDX-License-Identifier: GPL-3.0-or-later
// Noise and demapping. The twins are branch-free loops over lanes, which the compiler vectorises
// once for each instruction set. They use only operations that IEEE 754 rounds one way, and no
// library function, so that a seed gives the same values on every machine.
#include "kernels/channel.h"
#include "kernels/dispatch.h"

#include <hwy/base.h>

#include <cmath>
#include <cstring>

#ifndef CONVCODE_CHANNEL_TWINS
#define CONVCODE_CHANNEL_TWINS
namespace gr::convcode::kernels::twin {
namespace {

constexpr std::size_t lanes = random_group / 4;
constexpr float ln2 = 0.693147181F;
enum class Purpose : uint32_t { words, normal };

template <class To, class From>
HWY_INLINE To bits_as(From from)
{
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

HWY_INLINE float to_float(uint32_t below_2_31)
{
    return static_cast<float>(static_cast<int32_t>(below_2_31));
}

template <int Bits>
HWY_INLINE void mix(uint32_t& sum, uint32_t& rotated)
{
    sum += rotated;
    rotated = (rotated << Bits | rotated >> (32 - Bits)) ^ sum;
}

template <int... Bits>
HWY_INLINE void four_rounds(uint32_t (&x)[4], const uint32_t (&key)[5], uint32_t number)
{
    constexpr int bits[] = {Bits...};
    mix<bits[0]>(x[0], x[1]), mix<bits[1]>(x[2], x[3]);
    mix<bits[2]>(x[0], x[3]), mix<bits[3]>(x[2], x[1]);
    mix<bits[4]>(x[0], x[1]), mix<bits[5]>(x[2], x[3]);
    mix<bits[6]>(x[0], x[3]), mix<bits[7]>(x[2], x[1]);
    x[0] += key[number % 5];
    x[1] += key[(number + 1) % 5];
    x[2] += key[(number + 2) % 5];
    x[3] += key[(number + 3) % 5] + number;
}

//! Threefry-4x32 with 12 rounds (Salmon, Moraes, Dror and Shaw, 2011), a counter in each lane.
HWY_INLINE void threefry(const RandomRun& run, std::size_t group, Purpose purpose, uint32_t* out)
{
    const auto low = [](uint64_t word) { return static_cast<uint32_t>(word); };
    uint32_t key[5] = {low(run.seed), low(run.seed >> 32), static_cast<uint32_t>(purpose), 0};
    key[4] = 0x1BD11BDA ^ key[0] ^ key[1] ^ key[2];
    const uint64_t counter = (run.first_group + group) * lanes;
    const uint32_t start[4] = {low(counter) + key[0], low(counter >> 32) + key[1],
                               low(run.stream) + key[2], low(run.stream >> 32)};
    for (uint32_t lane = 0; lane < lanes; ++lane) {
        uint32_t x[4] = {start[0] + lane, start[1], start[2], start[3]};
        four_rounds<10, 26, 11, 21, 13, 27, 23, 5>(x, key, 1);
        four_rounds<6, 20, 17, 11, 25, 10, 18, 20>(x, key, 2);
        four_rounds<10, 26, 11, 21, 13, 27, 23, 5>(x, key, 3);
        out[lane] = x[0];
        out[lane + lanes] = x[1];
        out[lane + 2 * lanes] = x[2];
        out[lane + 3 * lanes] = x[3];
    }
}

//! Of a positive normal number, to about 1e-7.
HWY_INLINE float logarithm(float x)
{
    constexpr int32_t root_half = 0x3F3504F3;
    const int32_t exponent = (bits_as<int32_t>(x) - root_half) >> 23;
    const auto mantissa = bits_as<float>(bits_as<int32_t>(x) - exponent * (1 << 23));
    const float s = (mantissa - 1) / (mantissa + 1), s2 = s * s;
    return static_cast<float>(exponent) * ln2 +
           s * (2 + s2 * (2.0F / 3 + s2 * (2.0F / 5 + s2 * (2.0F / 7))));
}

//! e to the power of -|x|, which stops falling at -60.
HWY_INLINE float decay(float x)
{
    constexpr int32_t sixty = 0x42700000;
    // The lesser by masking: GCC turns std::min into a branch here, and then does not vectorise.
    const int32_t excess = (bits_as<int32_t>(x) & 0x7FFFFFFF) - sixty;
    const auto size = bits_as<float>(sixty + (excess & excess >> 31));
    const auto halvings = static_cast<int32_t>(size * (1 / ln2) + 0.5F); // NOLINT: never negative
    const float r = static_cast<float>(halvings) * ln2 - size;
    const float tail = 1.0F / 24 + r * (1.0F / 120 + r * (1.0F / 720));
    const float power = 1 + r * (1 + r * (0.5F + r * (1.0F / 6 + r * tail)));
    return power * bits_as<float>((127 - halvings) << 23);
}

//! Box and Muller's transform. The radius takes 38 bits, so that the tails reach 7.3 sigma.
HWY_INLINE void normal_pair(uint32_t a, uint32_t b, float& first, float& second)
{
    const float uniform = (to_float(a >> 1) + (to_float(b & 127) + 0.5F) * 0x1p-7F) * 0x1p-31F;
    const float radius = std::sqrt(-2 * logarithm(uniform));
    // An angle within 45 degrees of zero; a sign and a swap spread it round the circle.
    const float x = ((to_float(b >> 9) + 0.5F) * 0x1p-23F - 0.5F) * 1.570796327F, x2 = x * x;
    const float sine = x * (1 - x2 * (1.0F / 6 - x2 * (1.0F / 120 - x2 * (1.0F / 5040))));
    const float cosine =
        1 - x2 * (0.5F - x2 * (1.0F / 24 - x2 * (1.0F / 720 - x2 * (1.0F / 40320))));
    const uint32_t p = bits_as<uint32_t>(radius * cosine) ^ (b & 128) << 24;
    const auto q = bits_as<uint32_t>(radius * sine);
    const uint32_t swap = (p ^ q) & (0 - (b >> 8 & 1));
    first = bits_as<float>(p ^ swap);
    second = bits_as<float>(q ^ swap);
}

HWY_INLINE void random_words(RandomRun run, uint32_t* out)
{
    for (std::size_t group = 0; group < run.groups; ++group)
        threefry(run, group, Purpose::words, out + group * random_group);
}

HWY_INLINE void add_normal(RandomRun run, const float* in, float sigma, float* out)
{
    constexpr std::size_t half = random_group / 2;
    for (std::size_t group = 0; group < run.groups; ++group) {
        uint32_t words[random_group];
        float normal[random_group];
        threefry(run, group, Purpose::normal, words);
        for (std::size_t i = 0; i < half; ++i)
            normal_pair(words[i], words[i + half], normal[i], normal[i + half]);
        for (std::size_t i = 0; i < random_group; ++i)
            normal[i] = in[group * random_group + i] + sigma * normal[i];
        std::memcpy(out + group * random_group, normal, sizeof normal);
    }
}

template <bool HasPriors>
HWY_INLINE void sum_likelihoods(const SymbolGroup& symbols, const std::complex<float>* points,
                                std::size_t count, bool exact, float* out)
{
    const auto metric = [&](std::size_t i, std::size_t p) {
        const float re = points[p].real(), im = points[p].imag();
        const float own =
            symbols.re[i] * re + symbols.im[i] * im - symbols.weight[i] * (re * re + im * im);
        return HasPriors ? own + symbols.priors[p * symbol_group + i] : own;
    };
    float best[symbol_group];
    for (std::size_t i = 0; i < symbol_group; ++i)
        best[i] = metric(i, 0);
    for (std::size_t p = 1; p < count; ++p)
        for (std::size_t i = 0; i < symbol_group; ++i) {
            const float other = metric(i, p);
            best[i] = other > best[i] ? other : best[i];
        }
    if (exact && count > 1) {
        float sum[symbol_group] = {};
        for (std::size_t p = 0; p < count; ++p)
            for (std::size_t i = 0; i < symbol_group; ++i)
                sum[i] += decay(best[i] - metric(i, p));
        for (std::size_t i = 0; i < symbol_group; ++i)
            best[i] += logarithm(sum[i]);
    }
    std::memcpy(out, best, sizeof best);
}

HWY_INLINE void log_likelihood(const SymbolGroup& symbols, const std::complex<float>* points,
                               std::size_t count, bool exact, float* out)
{
    if (symbols.priors)
        sum_likelihoods<true>(symbols, points, count, exact, out);
    else
        sum_likelihoods<false>(symbols, points, count, exact, out);
}

} // namespace
} // namespace gr::convcode::kernels::twin
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/channel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

void random_words(RandomRun run, uint32_t* out) { twin::random_words(run, out); }

void add_normal(RandomRun run, const float* in, float sigma, float* out)
{
    twin::add_normal(run, in, sigma, out);
}

void log_likelihood(const SymbolGroup& symbols, const std::complex<float>* points,
                    std::size_t count, bool exact, float* out)
{
    twin::log_likelihood(symbols, points, count, exact, out);
}

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(random_words);
HWY_EXPORT(add_normal);
HWY_EXPORT(log_likelihood);

void random_words(RandomRun run, uint32_t* out) { CONVCODE_DISPATCH(random_words, run, out); }

void add_normal(RandomRun run, const float* in, float sigma, float* out)
{
    CONVCODE_DISPATCH(add_normal, run, in, sigma, out);
}

void log_likelihood(const SymbolGroup& symbols, const std::complex<float>* points,
                    std::size_t count, bool exact, float* out)
{
    CONVCODE_DISPATCH(log_likelihood, symbols, points, count, exact, out);
}

} // namespace gr::convcode::kernels
#endif
