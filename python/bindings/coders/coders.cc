// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/convcode/encoding.h>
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
    module.def("presets", [] {
        py::list rows;
        for (const Preset& row : presets())
            rows.append(py::make_tuple(row.name, row.code, name_of(row.termination), row.source));
        return rows;
    });
    module.attr("MAX_PATTERN_LENGTH") = limits::pattern_length;
    module.attr("MAX_STATES") = limits::trellis_states;
    module.attr("MAX_BRANCHES") = limits::trellis_branches;
}

void check_items(const py::array& items, ItemType type)
{
    if (!(items.flags() & py::array::c_style) || std::size_t(items.itemsize()) != size_of(type))
        throw py::value_error("the array is not contiguous, or not of the coder's type");
}

py::array make_array(ItemType type, const std::vector<std::size_t>& shape)
{
    if (type == ItemType::float32)
        return py::array_t<float>(shape);
    return py::array_t<std::uint8_t>(shape);
}

//! The rows of `in` are frames. Returns the output rows, and a report for each if asked.
py::tuple process(FrameCoder& coder, const py::array& in, std::size_t payload_bits, bool report)
{
    check_items(in, coder.ports().input);
    coder.check_length(payload_bits);
    if (in.ndim() != 2 || std::size_t(in.shape(1)) != coder.input_items(payload_bits))
        throw py::value_error("the rows are not frames of that payload");
    const std::size_t frames = in.shape(0);
    py::array out = make_array(coder.ports().output, {frames, coder.output_items(payload_bits)});
    std::vector<FrameReport> reports(report ? frames : 0);
    const void* source = in.data();
    void* target = out.mutable_data();
    without_gil([&] {
        coder.process(source, frames, payload_bits, target, report ? reports.data() : nullptr);
    });
    return py::make_tuple(out, reports);
}

//! Returns the output and the events, as (position, key, value).
py::tuple stream(StreamCoder& coder, const py::array& in, bool finish, bool whole_bytes)
{
    check_items(in, coder.ports().input);
    StreamOutput out;
    const void* source = in.data();
    const std::size_t items = in.size();
    without_gil([&] {
        coder.push(source, items, out);
        finish ? coder.finish(out, whole_bytes) : coder.drain(out);
    });
    py::list events;
    for (const StreamEvent& event : out.events)
        events.append(py::make_tuple(event.position, event.key, event.value));
    return py::make_tuple(py::array_t<std::uint8_t>(out.bytes.size(), out.bytes.data()), events);
}

void bind_coders(py::module_& module)
{
    py::class_<FrameReport>(module, "FrameReport")
        .def_readonly("corrected", &FrameReport::corrected)
        .def_readonly("iterations", &FrameReport::iterations)
        .def_readonly("converged", &FrameReport::converged)
        .def_readonly("failed", &FrameReport::failed);
    py::class_<FrameCoder, std::shared_ptr<FrameCoder>>(module, "FrameCoder")
        .def("check_length", &FrameCoder::check_length)
        .def("input_items", &FrameCoder::input_items)
        .def("output_items", &FrameCoder::output_items)
        .def("payload_bits", &FrameCoder::payload_bits)
        .def("process", &process)
        .def("input_mistake", [](const FrameCoder& coder, const py::array& in) {
            const Ports ports = coder.ports();
            check_items(in, ports.input);
            return ports.decodes ? soft_input_mistake(ports.input, in.data(), in.size())
                                 : payload_mistake(static_cast<const std::uint8_t*>(in.data()),
                                                   in.size(), ports.alphabet);
        });
    py::class_<StreamCoder, std::shared_ptr<StreamCoder>>(module, "StreamCoder")
        .def("stream", &stream);

    py::class_<EncoderOptions>(module, "EncoderOptions").def(py::init<bool, std::uint64_t>());
    py::class_<FrameEncoder, FrameCoder, std::shared_ptr<FrameEncoder>>(module, "FrameEncoder")
        .def(py::init<Code, Termination, EncoderOptions>());
    py::class_<StreamEncoder, StreamCoder, std::shared_ptr<StreamEncoder>>(module, "StreamEncoder")
        .def(py::init<Code, EncoderOptions>());
}

const Binder binder(Stage::core_types, [](py::module_& module) {
    bind_code(module);
    bind_coders(module);
    module.def("simd_target", &simd_target);
    module.def("simd_targets", &simd_targets);
    module.def("set_simd_target", &set_simd_target);
});

} // namespace
} // namespace gr::convcode::bindings
