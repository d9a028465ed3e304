// SPDX-License-Identifier: GPL-3.0-or-later
#include "options.h"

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
    bind_options<Framing>(module, "Framing");
    bind_base<coding_block>(module, "coding_block");
    bind_base<pdu_block>(module, "pdu_block");
});

const Binder blocks(Stage::blocks, [](py::module_& module) {
    bind_block<encoder, coding_block>(module, "encoder");
    bind_block<pdu_encoder, pdu_block>(module, "pdu_encoder");
    bind_block<puncturer, coding_block>(module, "puncturer");
    bind_block<depuncturer, coding_block>(module, "depuncturer");
});

} // namespace
} // namespace gr::convcode::bindings
