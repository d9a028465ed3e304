// SPDX-License-Identifier: GPL-3.0-or-later
// Decides from the evidence which hypothesis holds in each group of symbols.
#pragma once

#include "core/locking/trials.h"

namespace gr::convcode {

//! In place of a hypothesis's index.
constexpr int unlocked = -1;

//! Whether a lock's evidence over two spans leaves no room for another hypothesis.
bool is_sound(const Trial& first, const Trial* second);

/*!
 * The likeliest state of each group of the spans, given the state before them, if any: a Viterbi
 * search in which each change of state has a price. Each span is its trials, one per hypothesis.
 */
std::vector<int> likeliest_states(std::optional<int> before,
                                  const std::vector<const std::vector<Trial>*>& spans);

//! The hypothesis to decode under without a lock. `last` is the one in use since a lock was lost.
int best_guess(std::optional<int> last, const std::vector<const std::vector<Trial>*>& spans);

} // namespace gr::convcode
