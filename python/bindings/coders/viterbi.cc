// SPDX-License-Identifier: GPL-3.0-or-later
#include "options.h"

#include <gnuradio/convcode/viterbi_decoder.h>

namespace gr::convcode::bindings {
namespace {

const Binder coders(Stage::coders, [](py::module_& module) {
    bind_options<ViterbiOptions>(module, "ViterbiOptions");
    bind_options<SyncOptions>(module, "SyncOptions");
    CoderClass<FrameViterbi>(module, "FrameViterbi")
        .def(py::init<Code, Termination, ViterbiOptions>());
    module.def("stream_viterbi", [](const Code& code, const ViterbiOptions& options,
                                    const std::optional<SyncOptions>& sync) {
        return std::shared_ptr<StreamCoder>(sync ? make_locking_viterbi(code, *sync, options)
                                                 : make_stream_viterbi(code, options));
    });
    module.def("traceback_depth", &traceback_depth);
});

const Binder blocks(Stage::blocks, [](py::module_& module) {
    bind_block<viterbi_decoder, coding_block>(module, "viterbi_decoder");
    bind_block<pdu_decoder, pdu_block>(module, "pdu_decoder");
});

} // namespace
} // namespace gr::convcode::bindings
