// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/convcode/simulation.h>

#include <pybind11/complex.h>

#include <atomic>

namespace gr::convcode::bindings {
namespace {

//! Signals reach only the main thread, which ends the others' work through one of these.
struct StopFlag {
    std::atomic<bool> is_set{false};
};

//! For each frame of some batches, its errors, and whether the decoder gave up on it.
py::tuple run(Simulator& simulator, std::uint64_t first, std::size_t batches,
              std::size_t counted_bits, const StopFlag* stop)
{
    const std::size_t frames = simulator.frames_per_batch();
    py::array_t<std::uint32_t> errors(static_cast<py::ssize_t>(batches * frames));
    std::uint32_t* out = errors.mutable_data();
    py::array_t<bool> failed(errors.size());
    bool* gave_up = failed.mutable_data();
    without_gil([&] {
        std::optional<InterruptScope> scope;
        if (stop)
            scope.emplace([stop] {
                if (stop->is_set)
                    throw std::runtime_error("the simulation was stopped");
            });
        for (std::size_t batch = 0; batch < batches; ++batch) {
            simulator.run(first + batch, counted_bits, out + batch * frames);
            for (std::size_t frame = 0; frame < frames; ++frame)
                *gave_up++ = simulator.has_failed(frame);
        }
    });
    return py::make_tuple(errors, failed);
}

//! The function takes a batch's number and its symbols, and gives those received and their gains.
void set_own_channel(Link& link, const py::function& channel)
{
    using Symbols = Array<std::complex<float>>;
    link.own_channel = [channel](std::uint64_t batch, Demapper::Points& symbols,
                                 Demapper::Points& gains) {
        const py::gil_scoped_acquire held;
        const Symbols sent(static_cast<py::ssize_t>(symbols.size()), symbols.data());
        const auto [received, faded] = channel(batch, sent).cast<std::pair<Symbols, Symbols>>();
        symbols.assign(received.data(), received.data() + received.size());
        gains.assign(faded.data(), faded.data() + faded.size());
    };
}

void bind_simulation(py::module_& module)
{
    py::enum_<ChannelModel>(module, "ChannelModel")
        .value("awgn", ChannelModel::awgn)
        .value("rayleigh", ChannelModel::rayleigh)
        .value("rician", ChannelModel::rician)
        .value("bsc", ChannelModel::bsc);
    py::class_<Link>(module, "Link")
        .def(py::init<ChannelModel, Demapper::Points, double, DemapAlgorithm, bool, double, bool,
                      std::optional<Reordering>, double, std::size_t>(),
             py::arg("channel"), py::arg("points"), py::arg("noise_density"), py::arg("algorithm"),
             py::arg("hard"), py::arg("crossover"), py::arg("interleave"), py::arg("order"),
             py::arg("k_factor"), py::arg("fade_symbols"))
        .def("set_own_channel", &set_own_channel);
    py::class_<StopFlag>(module, "StopFlag").def(py::init()).def("set", [](StopFlag& flag) {
        flag.is_set = true;
    });
    py::class_<Simulator>(module, "Simulator")
        .def(py::init<std::shared_ptr<FrameCoder>, std::shared_ptr<FrameCoder>, Link, std::size_t,
                      std::size_t, std::uint64_t>())
        .def("run", &run);
}

const Binder binder(Stage::coders, bind_simulation);

} // namespace
} // namespace gr::convcode::bindings
