// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/convcode/fano_decoder.h>

namespace gr::convcode::bindings {
namespace {

const Binder binder(Stage::blocks, [](py::module_& module) {
    py::class_<SequentialAlgorithm>(module, "SequentialAlgorithm")
        .def(py::init(&parse_sequential_algorithm));
    py::class_<FanoOptions>(module, "FanoOptions")
        .def(py::init<ItemType, bool, std::uint64_t, SequentialAlgorithm, bool, int,
                      std::optional<int>, int>());
    py::class_<FrameFano, FrameCoder, std::shared_ptr<FrameFano>>(module, "FrameFano")
        .def(py::init<Code, Termination, FanoOptions>());
    py::class_<fano_decoder, coding_block, fano_decoder::sptr>(module, "fano_decoder")
        .def(py::init(&fano_decoder::make));
    py::class_<pdu_fano_decoder, pdu_block, pdu_fano_decoder::sptr>(module, "pdu_fano_decoder")
        .def(py::init(&pdu_fano_decoder::make));
});

} // namespace
} // namespace gr::convcode::bindings
