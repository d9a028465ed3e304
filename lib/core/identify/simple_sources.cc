// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/identify/simple_sources.h"

#include "base/bits.h"
#include "base/errors.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace gr::convcode {
namespace {

using Word = std::uint64_t;

constexpr int most_stages = 62;
//! Symbols that a register must predict before it is worth following.
constexpr int confirming_symbols = 10;
//! Bits of evidence that a run needs, beyond those that choose its taps and its state.
constexpr double least_evidence = 40;
//! A run has ended once its evidence has fallen this far.
constexpr double ending_loss = 25;

struct Reach {
    std::vector<float> sent;
    double evidence = 0;
};

//! Runs a register along `count` beliefs, `step` apart, and stops where its evidence is highest.
Reach follow(Word delays, Word history, const float* beliefs, std::ptrdiff_t step,
             std::size_t count)
{
    Reach reach;
    std::size_t best_length = 0;
    double evidence = 0;
    while (reach.sent.size() < count && evidence > reach.evidence - ending_loss) {
        const Word bit = parity(history & delays >> 1);
        const float belief = beliefs[step * static_cast<std::ptrdiff_t>(reach.sent.size())];
        history = history << 1 | bit;
        reach.sent.push_back(bit ? 1 : -1);
        evidence += std::log2(1 + reach.sent.back() * belief);
        if (evidence > reach.evidence) {
            reach.evidence = evidence;
            best_length = reach.sent.size();
        }
    }
    reach.sent.resize(best_length);
    return reach;
}

//! The run of a register that has just sent `history`, newest bit lowest, and sends `next` next.
std::optional<RegisterRun> run_around(Word delays, Word history, std::size_t next,
                                      std::size_t earliest, const std::vector<float>& beliefs)
{
    const int stages = bit_width(delays) - 1;
    const Reach after = follow(delays, history, beliefs.data() + next, 1, beliefs.size() - next);
    // Backwards, the mirrored register starts from the bits that would come next.
    for (int i = 0; i < stages; ++i)
        history = history << 1 | parity(history & delays >> 1);
    const Reach before = follow(reversed_bits(delays, stages + 1), reversed_bits(history, stages),
                                &beliefs[next - 1], -1, next - earliest);
    if (before.evidence + after.evidence < 2 * stages + least_evidence)
        return {};
    RegisterRun run{next - before.sent.size(), delays, {before.sent.rbegin(), before.sent.rend()}};
    run.sent.insert(run.sent.end(), after.sent.begin(), after.sent.end());
    return run;
}

//! Berlekamp and Massey's algorithm (Massey, IEEE Trans. Inf. Theory 15(1), 1969), from `start`.
std::optional<RegisterRun> run_from(std::size_t start, std::size_t earliest,
                                    const std::vector<float>& guess,
                                    const std::vector<float>& beliefs)
{
    Word delays = 1, fallback = 1, history = 0;
    int stages = 0;
    for (int seen = 1; start + seen <= guess.size() && guess[start + seen - 1] != 0; ++seen) {
        history = history << 1 | Word{guess[start + seen - 1] > 0};
        fallback <<= 1;
        if (parity(history & delays)) {
            const Word corrected = delays ^ fallback;
            if (2 * stages < seen) {
                stages = seen - stages;
                fallback = delays;
            }
            delays = corrected;
            if (stages > most_stages)
                break;
        } else if (seen == 2 * stages + confirming_symbols) {
            const Word with_a_stage = delays == 1 ? 0b11 : delays; // zeros need none
            if (auto run = run_around(with_a_stage, history, start + seen, earliest, beliefs))
                return run;
        }
    }
    return {};
}

} // namespace

std::vector<RegisterRun> find_register_runs(const std::vector<float>& guess,
                                            const std::vector<float>& beliefs)
{
    if (guess.size() != beliefs.size())
        refuse("there are ", guess.size(), " guesses for ", beliefs.size(), " beliefs");
    std::vector<RegisterRun> runs;
    for (std::size_t start = 0, earliest = 0; start < guess.size();
         start = std::max(start + 4, earliest))
        if (auto run = run_from(start, earliest, guess, beliefs)) {
            earliest = run->start + run->sent.size();
            runs.push_back(std::move(*run));
        }
    return runs;
}

std::vector<float> predicted_evidence(const std::vector<float>& beliefs, std::size_t lag,
                                      const std::vector<float>& weights, std::size_t block)
{
    if (weights.empty() || block == 0 || block > 64)
        refuse("there must be a weight, and a block must have from 1 to 64 symbols");
    std::vector<float> evidence, updated(beliefs.size());
    for (std::size_t i = 0, phase = 0; i < beliefs.size();) {
        double ratio = 1;
        for (const std::size_t end = std::min(i + block, beliefs.size()); i < end; ++i) {
            const float earlier = i < lag ? 0 : updated[i - lag];
            const float mean = weights[phase] * (lag == 0 ? 1 : earlier);
            const float factor = 1 + mean * beliefs[i];
            updated[i] = (mean + beliefs[i]) / factor; // Bayes' rule
            ratio *= factor;
            phase = phase + 1 == weights.size() ? 0 : phase + 1;
        }
        evidence.push_back(static_cast<float>(std::log2(ratio)));
    }
    return evidence;
}

} // namespace gr::convcode
