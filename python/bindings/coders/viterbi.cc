// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/convcode/viterbi_decoder.h>

namespace gr::convcode::bindings {
namespace {

const Binder coders(Stage::coders, [](py::module_& module) {
    using State = std::optional<std::uint64_t>;
    py::class_<ViterbiOptions>(module, "ViterbiOptions")
        .def(py::init<ItemType, bool, State, State, std::vector<int>, bool, std::size_t, bool,
                      int>());
    py::class_<SyncOptions>(module, "SyncOptions")
        .def(py::init<std::vector<Puncturing>, bool, bool>());
    py::class_<FrameViterbi, FrameCoder, std::shared_ptr<FrameViterbi>>(module, "FrameViterbi")
        .def(py::init<Code, Termination, ViterbiOptions>());
    module.def("stream_viterbi", [](const Code& code, const ViterbiOptions& options,
                                    const std::optional<SyncOptions>& sync) {
        return std::shared_ptr<StreamCoder>(sync ? make_locking_viterbi(code, *sync, options)
                                                 : make_stream_viterbi(code, options));
    });
    module.def("traceback_depth", &traceback_depth);
});

const Binder blocks(Stage::blocks, [](py::module_& module) {
    py::class_<viterbi_decoder, coding_block, viterbi_decoder::sptr>(module, "viterbi_decoder")
        .def(py::init(&viterbi_decoder::make));
    py::class_<pdu_decoder, pdu_block, pdu_decoder::sptr>(module, "pdu_decoder")
        .def(py::init(&pdu_decoder::make));
});

} // namespace
} // namespace gr::convcode::bindings
