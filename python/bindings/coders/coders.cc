// SPDX-License-Identifier: GPL-3.0-or-later
#include "options.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/fit.h>

namespace gr::convcode::bindings {
namespace {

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

//! Raises a FitWarning at the line that called into this package.
void warn_of_fit(const std::string& warning)
{
    if (warning.empty())
        return;
    int level = 1;
    for (py::object frame = py::module_::import("sys").attr("_getframe")(); !frame.is_none();
         frame = frame.attr("f_back"), ++level)
        if (py::str(frame.attr("f_globals").attr("get")("__name__"))
                .cast<std::string>()
                .rfind("gnuradio.convcode.", 0) != 0)
            break;
    const py::object category = py::module_::import("gnuradio.convcode._native").attr("FitWarning");
    if (PyErr_WarnEx(category.ptr(), warning.c_str(), level) != 0)
        throw py::error_already_set();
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
    // On short input, counting contradictions costs less than a check that has to decode again.
    constexpr py::ssize_t short_input = 1 << 15;
    std::vector<FrameReport> reports(report || in.size() <= short_input ? frames : 0);
    FrameReport* const wanted = reports.empty() ? nullptr : reports.data();
    const void* source = in.data();
    void* target = out.mutable_data();
    warn_of_fit(without_gil([&] {
        coder.process(source, frames, payload_bits, target, wanted);
        FitCheck fit(coder);
        const std::string warning = fit.frames(coder, source, frames, payload_bits, wanted);
        return warning.empty() ? fit.finish() : warning;
    }));
    reports.resize(report ? frames : 0);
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
    for (const std::string& warning : out.warnings)
        warn_of_fit(warning);
    py::list events;
    for (const StreamEvent& event : out.events)
        events.append(py::make_tuple(event.position, event.key, event.value));
    return py::make_tuple(py::array_t<std::uint8_t>(out.bytes.size(), out.bytes.data()), events);
}

//! Rows of frames, or with no payload_bits the next items of a stream.
void add_to_check(FitCheck& check, const FrameCoder& coder, const py::array& in,
                  std::size_t payload_bits)
{
    check_items(in, coder.ports().input);
    if (payload_bits == 0)
        check.stream(in.data(), in.size());
    else
        check.frames(coder, in.data(), in.size() / coder.input_items(payload_bits), payload_bits,
                     nullptr);
}

void bind_coders(py::module_& module)
{
    module.attr("FitWarning") = py::reinterpret_steal<py::object>(PyErr_NewExceptionWithDoc(
        "gnuradio.convcode.FitWarning",
        "A decoder's input does not fit its code, so its output is probably wrong.",
        PyExc_UserWarning, nullptr));
    py::class_<FrameReport>(module, "FrameReport")
        .def_readonly("corrected", &FrameReport::corrected)
        .def_readonly("iterations", &FrameReport::iterations)
        .def_readonly("converged", &FrameReport::converged)
        .def_readonly("rank", &FrameReport::rank)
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

    py::class_<Misfit>(module, "Misfit")
        .def_property_readonly("is_noise",
                               [](const Misfit& it) { return it.kind == Misfit::noise; })
        .def_readonly("message", &Misfit::message);
    py::class_<FitCheck>(module, "FitCheck")
        .def(py::init<const FrameCoder&>())
        .def("add", &add_to_check)
        .def("finish", [](FitCheck& check) {
            check.finish();
            return check.misfit();
        });

    bind_options<EncoderOptions>(module, "EncoderOptions");
    CoderClass<FrameEncoder>(module, "FrameEncoder")
        .def(py::init<Code, Termination, EncoderOptions>());
    py::class_<StreamEncoder, StreamCoder, std::shared_ptr<StreamEncoder>>(module, "StreamEncoder")
        .def(py::init<Code, EncoderOptions>());
}

const Binder binder(Stage::core_types, [](py::module_& module) {
    bind_coders(module);
    module.def("simd_target", &simd_target);
    module.def("simd_targets", &simd_targets);
    module.def("set_simd_target", &set_simd_target);
});

} // namespace
} // namespace gr::convcode::bindings
