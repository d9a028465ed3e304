// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/convcode/awgn_channel.h>
#include <gnuradio/convcode/llr_demapper.h>

#include <pybind11/complex.h>

namespace gr::convcode::bindings {
namespace {

using Symbols = Array<std::complex<float>>;

Symbols map_bits(const Demapper& demapper, const Array<std::uint8_t>& bits)
{
    Symbols symbols(bits.size() / demapper.bits_per_symbol());
    std::complex<float>* out = symbols.mutable_data();
    without_gil(
        [&] { demapper.map(bits.data(), symbols.size() * demapper.bits_per_symbol(), out); });
    return symbols;
}

Array<float> demap(const Demapper& demapper, const Symbols& symbols, double noise_density,
                   const std::optional<Symbols>& gains, const std::optional<Array<float>>& priors)
{
    Demapper::check_noise_variance(noise_density);
    Array<float> llrs(symbols.size() * demapper.bits_per_symbol());
    if ((gains && gains->size() != symbols.size()) || (priors && priors->size() != llrs.size()))
        throw std::invalid_argument("give a gain for each symbol, and a prior for each bit");
    float* out = llrs.mutable_data();
    without_gil([&] {
        demapper.demap(symbols.data(), symbols.size(), noise_density, out,
                       gains ? gains->data() : nullptr, priors ? priors->data() : nullptr);
    });
    return llrs;
}

const Binder binder(Stage::blocks, [](py::module_& module) {
    py::class_<LinkBudget>(module, "LinkBudget")
        .def(py::init<double, double, double, double>(), py::arg("ebn0_db"), py::arg("rate"),
             py::arg("bits_per_symbol"), py::arg("symbol_energy"));
    py::class_<DemapAlgorithm>(module, "DemapAlgorithm").def(py::init(&parse_demap_algorithm));
    module.def("labelled_points", &labelled_points);
    py::class_<Demapper>(module, "Demapper")
        .def(py::init<const Demapper::Points&, DemapAlgorithm>())
        .def_property_readonly("bits_per_symbol", &Demapper::bits_per_symbol)
        .def("map", &map_bits)
        .def("demap", &demap);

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
