// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::convcode::kernels {

//! Random values come in numbered groups of this many.
constexpr std::size_t random_group = 64;

struct RandomRun {
    std::uint64_t seed, stream, first_group;
    std::size_t groups;
};

void random_words(RandomRun run, std::uint32_t* out);
void add_normal(RandomRun run, const float* in, float sigma, float* out);

//! Symbols that are demapped side by side.
constexpr std::size_t symbol_group = 64;

//! The log-likelihood of point p is re * p.re + im * p.im - weight * |p|^2, plus a constant.
struct SymbolGroup {
    float re[symbol_group], im[symbol_group], weight[symbol_group];
    const float* priors; //!< null, or for each point a row that is added to its log-likelihoods
};

//! For each symbol, the log of the points' summed likelihoods, or of the largest if not `exact`.
void log_likelihood(const SymbolGroup& symbols, const std::complex<float>* points,
                    std::size_t count, bool exact, float* out);

} // namespace gr::convcode::kernels
