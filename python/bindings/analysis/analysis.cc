// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/convcode/analysis.h>
#include <gnuradio/convcode/simulation.h>

#include <pybind11/complex.h>

#include <atomic>

namespace gr::convcode::bindings {
namespace {

void bind_analysis(py::module_& module)
{
    module.def("has_linear_trellis", &has_linear_trellis);
    module.def("require_analysable", &require_analysable);
    module.def("is_catastrophic",
               [](const Code& code) { return without_gil([&] { return is_catastrophic(code); }); });
    module.def("free_distance",
               [](const Code& code) { return without_gil([&] { return free_distance(code); }); });
    module.def("spectrum", [](const Code& code, std::size_t terms) {
        const Spectrum found = without_gil([&] { return spectrum(code, terms); });
        return py::make_tuple(found.free_distance, found.paths, found.bit_errors);
    });
    module.attr("MAX_SPECTRUM_TERMS") = limits::spectrum_terms;
    module.attr("MAX_SPECTRUM_WORK") = limits::spectrum_work;
}

//! Signals reach only the main thread, which ends the others' work through one of these.
struct StopFlag {
    std::atomic<bool> is_set{false};
};

//! The errors of each frame of some batches.
py::array_t<std::uint32_t> run(Simulator& simulator, std::uint64_t first, std::size_t batches,
                               std::size_t counted_bits, const StopFlag* stop)
{
    const std::size_t frames = simulator.frames_per_batch();
    py::array_t<std::uint32_t> errors(static_cast<py::ssize_t>(batches * frames));
    std::uint32_t* out = errors.mutable_data();
    without_gil([&] {
        std::optional<InterruptScope> scope;
        if (stop)
            scope.emplace([stop] {
                if (stop->is_set)
                    throw std::runtime_error("the simulation was stopped");
            });
        for (std::size_t batch = 0; batch < batches; ++batch)
            simulator.run(first + batch, counted_bits, out + batch * frames);
    });
    return errors;
}

void bind_simulation(py::module_& module)
{
    py::enum_<ChannelModel>(module, "ChannelModel")
        .value("awgn", ChannelModel::awgn)
        .value("rayleigh", ChannelModel::rayleigh)
        .value("bsc", ChannelModel::bsc);
    py::class_<Link>(module, "Link")
        .def(
            py::init<ChannelModel, Demapper::Points, double, DemapAlgorithm, bool, double, bool>());
    py::class_<StopFlag>(module, "StopFlag").def(py::init()).def("set", [](StopFlag& flag) {
        flag.is_set = true;
    });
    py::class_<Simulator>(module, "Simulator")
        .def(py::init<std::shared_ptr<FrameCoder>, std::shared_ptr<FrameCoder>, Link, std::size_t,
                      std::size_t, std::uint64_t>())
        .def("run", &run);
}

const Binder binder(Stage::coders, [](py::module_& module) {
    bind_analysis(module);
    bind_simulation(module);
});

} // namespace
} // namespace gr::convcode::bindings
