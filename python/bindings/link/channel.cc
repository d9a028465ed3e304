// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/convcode/awgn_channel.h>
#include <gnuradio/convcode/llr_demapper.h>

#include <pybind11/complex.h>

namespace gr::convcode::bindings {
namespace {

const Binder binder(Stage::blocks, [](py::module_& module) {
    py::class_<LinkBudget>(module, "LinkBudget")
        .def(py::init<double, double, double, double>(), py::arg("ebn0_db"), py::arg("rate"),
             py::arg("bits_per_symbol"), py::arg("symbol_energy"));
    py::class_<DemapAlgorithm>(module, "DemapAlgorithm").def(py::init(&parse_demap_algorithm));
    module.def("labelled_points", &labelled_points);

    py::class_<awgn_channel, gr::sync_block, gr::block, gr::basic_block, awgn_channel::sptr>(
        module, "awgn_channel")
        .def(py::init(&awgn_channel::make))
        .def("set_ebn0_db", &awgn_channel::set_ebn0_db, py::arg("ebn0_db"))
        .def("set_rate", &awgn_channel::set_rate, py::arg("rate"))
        .def("ebn0_db", &awgn_channel::ebn0_db)
        .def("rate", &awgn_channel::rate)
        .def("noise_variance", &awgn_channel::noise_variance,
             "The mean squared magnitude of the noise on an item: N0 if complex, N0/2 if real.");

    py::class_<llr_demapper, gr::sync_interpolator, gr::sync_block, gr::block, gr::basic_block,
               llr_demapper::sptr>(module, "llr_demapper")
        .def(py::init(&llr_demapper::make))
        .def("set_noise_variance", &llr_demapper::set_noise_variance, py::arg("noise_variance"))
        .def("noise_variance", &llr_demapper::noise_variance)
        .def("bits_per_symbol", &llr_demapper::bits_per_symbol);
});

} // namespace
} // namespace gr::convcode::bindings
