// SPDX-License-Identifier: GPL-3.0-or-later
// What a receiver gives its decoder on the channels of the benchmark.
#pragma once

#include "harness.h"

namespace bench {

//! From sent bits and the code's rate to soft values.
using Channel = std::function<std::vector<float>(const Bits& sent, double rate)>;

//! BPSK symbols in Gaussian noise.
Channel gaussian(double ebn0_db);
//! Exact LLRs of Gray-labelled square QAM, or of BPSK; with `fades`, a new known gain per symbol.
Channel demapped(int bits_per_symbol, double ebn0_db, bool fades = false);
//! LLRs of BPSK, of which 48 symbols in every 1,000 are `depth_db` weaker.
Channel short_fades(double ebn0_db, double depth_db);
//! Signal and noise both jump by `jump_db` every `stretch` symbols, as when a gain control steps.
Channel level_jumps(double ebn0_db, double jump_db, std::size_t stretch = 300);
//! Bursts of 3,000 symbols, with as many of noise alone between them.
Channel bursts(double ebn0_db);

} // namespace bench
