// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/code.h>
#include <gnuradio/convcode/items.h>

#include <functional>
#include <optional>

namespace gr::convcode {

//! What a decoder says of one frame. Blocks turn the fields that are set into tags or metadata.
struct FrameReport {
    std::optional<std::int64_t> corrected; //!< sent bits that contradict the decoded frame
    std::optional<int> iterations;
    std::optional<bool> converged;
    bool failed = false;                   //!< the output is not data, and blocks drop it
    std::optional<std::int64_t> rank = {}; //!< of the path that passed a check; 1 is the likeliest
};

//! The items on each side of a coder.
struct Ports {
    ItemType input;
    ItemType output;
    bool decodes;                 //!< the input is the sent side
    int alphabet = 2;             //!< values that a payload item can take
    bool knows_puncturing = true; //!< if not, a tag that changes it is a tag like any other
};

//! What a decoder expects of its input, so that a FitCheck can tell whether it gets that.
struct FitModel {
    std::optional<Code> code;
    Termination termination = Termination::streaming;
    std::optional<std::uint64_t> start_state = {}, end_state = {};
    //! In place of `code`: decodes a frame of soft values, and gives the mean size of its bits' LLRs.
    std::function<double(const float* soft, std::size_t payload_bits)> certainty = {};

} // namespace gr::convcode
