// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/convcode/list_viterbi.h>

namespace gr::convcode::bindings {
namespace {

py::tuple best_paths(ListViterbi& coder, const py::array& frame, std::size_t payload_bits)
{
    if (!(frame.flags() & py::array::c_style) ||
        std::size_t(frame.nbytes()) !=
            coder.input_items(payload_bits) * size_of(coder.ports().input))
        throw py::value_error("the array is not a frame of that payload");
    const void* in = frame.data();
    const auto paths = without_gil([&] { return coder.best_paths(in, payload_bits); });
    return py::make_tuple(
        Array<std::uint8_t>({paths.costs.size(), payload_bits}, paths.bits.data()),
        Array<double>(paths.costs.size(), paths.costs.data()));
}

const Binder binder(Stage::coders, [](py::module_& module) {
    CoderClass<ListViterbi>(module, "ListViterbi")
        .def(py::init<Code, Termination, ViterbiOptions>())
        .def("best_paths", &best_paths);
});

} // namespace
} // namespace gr::convcode::bindings
