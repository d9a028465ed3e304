// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/viterbi/tail_biting.h"

namespace gr::convcode {

//! Decodes windows in bytes where that loses nothing, and in floats elsewhere. Serves one thread.
class WindowDecoder {
public:
    WindowDecoder(const Code& code, ItemType type, bool wrap_around);

    void expect(kernels::Upcoming input) { workspace_.upcoming = input; }
    //! Up to kernels::batch_size windows.
    void decode(std::vector<Window>& windows);
    //! Whole tail-biting frames of one length, as many.
    void decode_loops(std::vector<Window>& windows);

private:
    //! Room for a row of bytes for each window; returns the distance between rows.
    std::size_t reserve_rows(const std::vector<Window>& windows);
    void decode_wide(Window& window);
    void decode_wide_loop(Window& window);

    WindowInput input_;
    StartMetrics<std::uint8_t> byte_starts_;
    StartMetrics<float> float_starts_;
    LoopSearch<std::uint8_t> byte_loops_;
    LoopSearch<float> float_loops_;
    kernels::Workspace workspace_;
    kernels::Scratch<std::int8_t> rows_;
    std::vector<float> wide_values_, wide_tail_costs_;
    std::vector<std::vector<float>> tail_costs_{kernels::batch_size};
    std::vector<kernels::BytePass> passes_;
    std::vector<Window*> narrowed_;
    std::vector<LoopSearch<std::uint8_t>::Frame> loops_;
};

} // namespace gr::convcode
