// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/convcode/encoder.h>
#include <gnuradio/convcode/puncturer.h>

namespace gr::convcode::bindings {
namespace {

template <class Block>
auto bind_base(py::module_& module, const char* name)
{
    // The block's lock can be held for a long frame.
    using ReleaseGil = py::call_guard<py::gil_scoped_release>;
    return py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>(module, name)
        .def("_set_puncturing", &Block::set_puncturing, ReleaseGil())
        .def("dropped_frames", &Block::dropped_frames, ReleaseGil(),
             "Frames that were malformed, or that the decoder gave up on.");
}

const Binder bases(Stage::block_bases, [](py::module_& module) {
    py::class_<Framing>(module, "Framing")
        .def(py::init<std::size_t, std::string, bool, std::optional<bool>, bool>());
    bind_base<coding_block>(module, "coding_block");
    bind_base<pdu_block>(module, "pdu_block");
});

const Binder blocks(Stage::blocks, [](py::module_& module) {
    py::class_<encoder, coding_block, encoder::sptr>(module, "encoder")
        .def(py::init(&encoder::make));
    py::class_<pdu_encoder, pdu_block, pdu_encoder::sptr>(module, "pdu_encoder")
        .def(py::init(&pdu_encoder::make));
    py::class_<puncturer, coding_block, puncturer::sptr>(module, "puncturer")
        .def(py::init(&puncturer::make));
    py::class_<depuncturer, coding_block, depuncturer::sptr>(module, "depuncturer")
        .def(py::init(&depuncturer::make));
});

} // namespace
} // namespace gr::convcode::bindings
