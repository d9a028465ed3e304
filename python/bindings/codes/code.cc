// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/convcode/items.h>
#include <gnuradio/convcode/limits.h>
#include <gnuradio/convcode/presets.h>

namespace gr::convcode::bindings {
namespace {

void bind_code(py::module_& module)
{
    // Python gives these three as strings, which the core parses.
    py::class_<Termination>(module, "Termination").def(py::init(&parse_termination));
    py::class_<ItemType>(module, "ItemType").def(py::init(&parse_item_type));
    py::class_<Puncturing>(module, "Puncturing")
        .def(py::init<std::string_view>())
        .def_property_readonly("pattern", &Puncturing::pattern);

    py::class_<Register>(module, "Register")
        .def(py::init<int, std::vector<std::uint64_t>, std::uint64_t>())
        .def_readonly("constraint_length", &Register::constraint_length)
        .def_readonly("generators", &Register::generators)
        .def_readonly("feedback", &Register::feedback);
    py::class_<StateMachine>(module, "StateMachine")
        .def(py::init<int, int, int, std::vector<int>, std::vector<int>>());

    py::class_<Code>(module, "Code")
        .def(py::init<std::vector<Register>, const std::vector<int>&>())
        .def(py::init<StateMachine>())
        .def("punctured", py::overload_cast<Puncturing>(&Code::punctured, py::const_))
        .def("step",
             [](const Code& code, std::uint64_t state, std::uint32_t input) {
                 if (state >= code.num_states() || input >= unsigned(code.input_symbols()))
                     throw py::value_error("the code has no such state or input symbol");
                 const Code::Step step = code.step(state, input);
                 return std::pair(step.next_state, step.output);
             })
        .def_property_readonly("puncturing", &Code::puncturing)
        .def_property_readonly("registers", &Code::registers)
        .def_property_readonly("inversion", &Code::inversion)
        .def_property_readonly("inputs", &Code::inputs)
        .def_property_readonly("outputs", &Code::outputs)
        .def_property_readonly("input_symbols", &Code::input_symbols)
        .def_property_readonly("output_symbols", &Code::output_symbols)
        .def_property_readonly("num_states", &Code::num_states)
        .def_property_readonly("rate", &Code::rate)
        .def_property_readonly("is_recursive", &Code::is_recursive)
        .def_property_readonly("tail_steps", &Code::tail_steps);

    module.def("preset", &preset);
    module.def("presets", [](bool aliases) {
        py::list rows;
        for (const Preset& row : aliases ? preset_aliases() : presets())
            rows.append(py::make_tuple(row.name, row.code, name_of(row.termination), row.source,
                                       row.frame_bits, row.checked, row.alias_of));
        return rows;
    });
    module.attr("MAX_PATTERN_LENGTH") = limits::pattern_length;
    module.attr("MAX_STATES") = limits::trellis_states;
    module.attr("MAX_BRANCHES") = limits::trellis_branches;
}

const Binder binder(Stage::core_types, bind_code);

} // namespace
} // namespace gr::convcode::bindings
