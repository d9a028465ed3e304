// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/errors.h"

#include <algorithm>
#include <string_view>
#include <vector>

namespace gr::convcode {

//! The place of a frame size among those of a standard, which rise. Throws if it is not one.
inline std::size_t index_of_size(std::string_view name, std::size_t size,
                                 const std::vector<std::size_t>& sizes)
{
    const auto above = std::lower_bound(sizes.begin(), sizes.end(), size);
    if (above != sizes.end() && *above == size)
        return above - sizes.begin();
    refuse("the turbo code '", name, "' has no frame of ", size, " bits; the nearest ",
           above == sizes.begin() ? text("is ", *above)
           : above == sizes.end() ? text("is ", above[-1])
                                  : text("are ", above[-1], " and ", *above));
}

} // namespace gr::convcode
