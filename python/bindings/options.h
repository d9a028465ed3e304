// SPDX-License-Identifier: GPL-3.0-or-later
// Binds a struct of options from its own each_option(), so that a new option needs no line here.
// _base/options.py checks each value by its kind, and gives the constructor a dictionary of them.
#pragma once

#include "bindings.h"

#include <gnuradio/convcode/crc.h>
#include <gnuradio/convcode/sequential.h>
#include <gnuradio/convcode/soft_output.h>

namespace gr::convcode::bindings {

template <class Value>
std::string kind_of(const Value& /*value*/)
{
    if constexpr (std::is_same_v<Value, bool>)
        return "flag";
    else if constexpr (std::is_enum_v<Value>)
        return "choice";
    else if constexpr (std::is_integral_v<Value>)
        return sizeof(Value) < sizeof(std::uint64_t) ? "count" : "large count";
    else if constexpr (std::is_floating_point_v<Value>)
        return "number";
    else if constexpr (std::is_same_v<Value, std::string>)
        return "text";
    else if constexpr (std::is_same_v<Value, std::vector<int>>)
        return "known bits";
    else
        return "object";
}

template <class Value>
std::string kind_of(const std::optional<Value>& /*value*/)
{
    return "optional " + kind_of(Value{});
}

inline std::string kind_of(const std::optional<Crc>& /*value*/) { return "optional check"; }

template <class Value>
void assign(Value& option, py::handle given)
{
    if constexpr (std::is_same_v<Value, ItemType>)
        option = parse_item_type(given.cast<std::string>());
    else if constexpr (std::is_same_v<Value, MapAlgorithm>)
        option = parse_map_algorithm(given.cast<std::string>());
    else if constexpr (std::is_same_v<Value, SequentialAlgorithm>)
        option = parse_sequential_algorithm(given.cast<std::string>());
    else
        option = given.cast<Value>();
}

template <class Options>
void bind_options(py::module_& module, const char* name)
{
    py::dict kinds;
    const Options defaults;
    Options::each_option(
        [&](const char* key, auto member) { kinds[key] = kind_of(defaults.*member); });
    py::class_<Options> type(module, name);
    type.attr("kinds") = kinds;
    type.def(py::init([](const py::dict& values) {
        Options options;
        Options::each_option([&](const char* key, auto member) {
            if (values.contains(key))
                assign(options.*member, values[key]);
        });
        return options;
    }));
}

} // namespace gr::convcode::bindings
