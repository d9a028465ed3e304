// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/turbo/constituent.h"

#include <mutex>

namespace gr::convcode {

struct TurboPlan;

//! A turbo code as numbered bits: a's inputs, a's outputs, b's inputs and b's outputs.
struct TurboWiring {
    explicit TurboWiring(TurboParts given);

    TurboParts parts;
    Constituent a, b;
    std::vector<std::uint32_t> links; //!< the bit of a that each of b's inputs repeats
    std::vector<std::uint32_t> sent;  //!< the bits of a frame, in the order of sending
    std::size_t sent_without_tail = 0;
    double rate = 0;

    //! The decoder's tables, made on first use.
    mutable std::shared_ptr<const TurboPlan> plan;
    mutable std::mutex plan_mutex;
};

} // namespace gr::convcode
