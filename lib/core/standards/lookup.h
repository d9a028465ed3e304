// SPDX-License-Identifier: GPL-3.0-or-later
// What the tables of presets share. A row is anything with a `name`.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>

namespace gr::convcode {

inline std::string lower_case(std::string_view name)
{
    std::string lowered(name);
    std::transform(lowered.begin(), lowered.end(), lowered.begin(),
                   [](unsigned char letter) { return std::tolower(letter); });
    return lowered;
}

//! The row whose name has the same `key` as `name`, or null.
template <class Rows>
auto find_row(const Rows& rows, std::string_view name,
              std::string (*key)(std::string_view) = lower_case)
{
    const auto found = std::find_if(rows.begin(), rows.end(),
                                    [&](const auto& row) { return key(row.name) == key(name); });
    return found == rows.end() ? nullptr : &*found;
}

template <class Rows>
std::string names_of(const Rows& rows)
{
    std::string names;
    for (const auto& row : rows)
        names += (names.empty() ? "" : ", ") + row.name;
    return names;
}

} // namespace gr::convcode
