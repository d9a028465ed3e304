// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <map>

namespace gr::convcode::bindings {
namespace {

auto& binders()
{
    static std::multimap<Stage, void (*)(py::module_&)> all;
    return all;
}

} // namespace

Binder::Binder(Stage stage, void (*bind)(py::module_&)) noexcept { binders().emplace(stage, bind); }

PYBIND11_MODULE(_native, module)
{
    py::module_::import("gnuradio.gr");
    module.attr("VERSION") = CONVCODE_VERSION;
    for (const auto& [stage, bind] : binders())
        bind(module);
}

} // namespace gr::convcode::bindings
