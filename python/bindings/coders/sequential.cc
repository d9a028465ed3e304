// SPDX-License-Identifier: GPL-3.0-or-later
#include "options.h"

#include <gnuradio/convcode/fano_decoder.h>

namespace gr::convcode::bindings {
namespace {

const Binder binder(Stage::blocks, [](py::module_& module) {
    bind_options<FanoOptions>(module, "FanoOptions");
    CoderClass<FrameFano>(module, "FrameFano").def(py::init<Code, Termination, FanoOptions>());
    bind_block<fano_decoder, coding_block>(module, "fano_decoder");
    bind_block<pdu_fano_decoder, pdu_block>(module, "pdu_fano_decoder");
});

} // namespace
} // namespace gr::convcode::bindings
