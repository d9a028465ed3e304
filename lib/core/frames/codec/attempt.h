// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/evidence/fit.h"
#include "core/frames/layout.h"

namespace gr::convcode {

//! The symbols at a place where a frame may be, in the order and polarity in which they were sent.
struct Attempt {
    const float* symbols = nullptr; //!< the frame's first, after normalise_level()
    std::size_t count = 0;          //!< from there on; more than the frame's if it looks ahead
    FrameShape shape;
    bool expected = false; //!< it starts where the last frame ended
    double luck = 0;       //!< see Source::Search

    bool looks_ahead() const { return count > shape.symbols; }
};

//! One account of what was sent.
struct Reading {
    Bits window; //!< see inner_code.h
    Bits sent;   //!< the frame's bits after the uncoded ones
    Fit fit;     //!< of those
};

enum class Verdict { refused, accepted, needs_lookahead };

} // namespace gr::convcode
