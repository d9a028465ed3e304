// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <sstream>
#include <stdexcept>
#include <string>

namespace gr::convcode {

template <class... Parts>
std::string text(const Parts&... parts)
{
    std::ostringstream stream;
    (stream << ... << parts);
    return stream.str();
}

//! Rejects a bad argument. The parts name the value, the rule and the likely fix.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    throw std::invalid_argument(text(parts...));
}

inline std::string octal(std::uint64_t value) { return text("0o", std::oct, value); }

} // namespace gr::convcode
