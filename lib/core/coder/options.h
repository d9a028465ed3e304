// SPDX-License-Identifier: GPL-3.0-or-later
// The checks of options that several coders have. Each throws std::invalid_argument.
#pragma once

#include <gnuradio/convcode/frame_coder.h>

namespace gr::convcode {

using KnownState = std::optional<std::uint64_t>;

//! The states must exist, and must not contradict what the termination implies.
void check_states(const Code& code, Termination termination, KnownState start, KnownState end = {});

//! Also reports a bad CONVCODE_SIMD, which would otherwise surface in a running flowgraph.
void check_runtime(int threads = 1);

//! `decoder` takes a value for each bit, not costs.
void check_bitwise_input(ItemType type, std::string_view decoder);

void check_known_bits(const Code& code, const std::vector<int>& known_bits, bool nrzm);
void check_known_bits_fit(const std::vector<int>& known_bits, std::size_t payload_bits);

//! The values that a payload item can take.
inline int alphabet_of(const Code& code)
{
    return code.has_binary_input() ? 2 : code.input_symbols();
}

template <class Options>
std::optional<FitModel> fit_model_of(const CodeFrameCoder& coder, const Options& options)
{
    if (!options.check_fit)
        return {};
    return FitModel{coder.code(), coder.termination(), options.start_state, options.end_state};
}

} // namespace gr::convcode
