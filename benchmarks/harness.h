// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <random>
#include <string>
#include <vector>

namespace bench {

using Bits = std::vector<std::uint8_t>;

//! One side of a comparison. Only `run` is timed.
struct Contender {
    std::function<void()> run;
    std::size_t bits; //!< payload bits that one run handles
    //! Errors of the last run, on the input that both sides had. Left out for encoders.
    std::function<std::size_t()> errors = nullptr;
};

struct Score {
    double mbit_per_s = 0;
    std::optional<std::size_t> errors;
    std::optional<double> megabytes; //!< of working memory, in the rows that are about that
};

struct Result {
    Score ours, peer;
    std::optional<std::size_t> ml_errors; //!< of gr-trellis's float decoder, on the same input
    std::string note;                     //!< what a row has found, besides its figures
};

enum class Clock { cpu, wall };

//! True when the run only checks that the benchmark works; rows then use small inputs.
bool quick();

/*!
 * Round after round, each side runs in turn, and its speed is that of its fastest round. `refresh`
 * makes new input for each round; if it is null, all take the same, and its errors count once.
 * `ml_errors`, if given, counts a reference decoder's errors, untimed. Throws if a side that counts
 * errors has not decoded.
 */
Result compare(const std::function<void()>& refresh, const Contender& ours, const Contender& peer,
               int rounds = 9, const std::function<std::size_t()>& ml_errors = nullptr,
               Clock clock = Clock::cpu);

//! A static one of these adds a row. Rows run in order of `order`; one with no speed is left out.
struct Row {
    Row(int order, const char* id, const char* work, const char* peer,
        Result (*measure)()) noexcept;
};

std::mt19937_64& generator();
Bits random_bits(std::size_t count);
//! BPSK symbols of unit amplitude with Gaussian noise; Eb/N0 is per payload bit at `rate`.
std::vector<float> noisy(const Bits& coded, double ebn0_db, double rate);
double noise_sigma(double ebn0_db, double rate);
//! Differences among the first `count` bits.
std::size_t differences(const std::uint8_t* a, const std::uint8_t* b, std::size_t count);

} // namespace bench
