// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "options.h"

namespace gr::convcode::bindings {

using Bytes = std::vector<std::uint8_t>;

inline py::bytes to_bytes(const Bytes& bytes)
{
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

inline Array<std::uint8_t> to_array(const Bytes& bits)
{
    return Array<std::uint8_t>(bits.size(), bits.data());
}

} // namespace gr::convcode::bindings
