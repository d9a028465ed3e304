// SPDX-License-Identifier: GPL-3.0-or-later
#include "bytes.h"

#include <gnuradio/convcode/modem_blocks.h>

#include <pybind11/complex.h>

namespace gr::convcode::bindings {
namespace {

Array<gr_complex> modulate(Modulator& modulator, const Array<std::uint8_t>& bits, bool finish)
{
    Modulator::Samples samples;
    const std::uint8_t* first = bits.data();
    const std::size_t count = bits.size();
    without_gil([&] {
        modulator.push(first, count, samples);
        if (finish)
            modulator.finish(samples);
    });
    return Array<gr_complex>(samples.size(), samples.data());
}

const Binder types(Stage::core_types, [](py::module_& module) {
    module.def("constellation", &constellation);
    py::class_<Modulation>(module, "Modulation")
        .def(py::init(
            [](const std::string& name, double rate, double rolloff, double index, double bt) {
                return Modulation(name, rate, {rolloff, index, bt});
            }))
        .def("state",
             [](const Modulation& own) {
                 const Modulation::Shape& shape = own.shape();
                 return py::make_tuple(own.name(), own.symbol_rate(), shape.rolloff, shape.index,
                                       shape.bt);
             })
        .def_property_readonly("bits_per_point", &Modulation::bits_per_point)
        .def_property_readonly("bandwidth", &Modulation::bandwidth);
    py::class_<Sampling>(module, "Sampling")
        .def(py::init([](double rate, double carrier, bool audio) {
            return Sampling{rate, carrier, audio};
        }));
    py::class_<Modulator>(module, "Modulator")
        .def(py::init<Modulation, Sampling>())
        .def("modulate", &modulate)
        .def("power", &Modulator::power);
    bind_options<ReceiverOptions>(module, "ReceiverOptions");
});

const Binder blocks(Stage::blocks, [](py::module_& module) {
    py::class_<SampleReceiver, FrameReceiver>(module, "SampleReceiver")
        .def(py::init<std::vector<FrameFormat>, Modulation, Sampling, ReceiverOptions>());
    bind_block<transmitter, framer>(module, "transmitter")
        .def("power", &transmitter::power, "The mean squared magnitude of the samples in a burst.");
    bind_block<receiver, deframer>(module, "receiver")
        .def("snr_db", &receiver::snr_db, "Es/N0 of the last frame; NaN until there is one.")
        .def("frequency_offset", &receiver::frequency_offset, "Of the last frame, in hertz.");
});

} // namespace
} // namespace gr::convcode::bindings
