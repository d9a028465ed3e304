// SPDX-License-Identifier: GPL-3.0-or-later
// What a FrameReceiver needs to know of its input.
#pragma once

#include "core/frames/source.h"

#include <functional>

namespace gr::convcode {

//! Sees the input for as long as no frame has passed.
class Observer {
public:
    virtual ~Observer() = default;

    virtual void take(const void* items, std::size_t count) = 0;
    //! Why there may have been no frame. Empty while there is nothing to say.
    virtual std::string finding(bool has_ended) const = 0;
};

struct ReceptionPlan {
    std::vector<FrameFormat> formats;
    double effort;
    bool check_fit;
    std::size_t item_size = 0;
    double items_per_symbol = 1;
    std::function<std::unique_ptr<Source>(const std::vector<SoughtFormat>&, double effort)>
        make_source = {};
    std::function<std::unique_ptr<Observer>()> make_observer = {}; //!< may be unset
};

} // namespace gr::convcode
