// SPDX-License-Identifier: GPL-3.0-or-later
#include "options.h"

#include <gnuradio/convcode/soft_output_blocks.h>

namespace gr::convcode::bindings {
namespace {

//! The rows of `in` are frames, and those of `priors` their priors.
py::array decode_with_priors(const FrameBcjr& coder, const py::array& in,
                             const Array<float>& priors)
{
    const std::size_t frames = priors.shape(0), payload_bits = priors.shape(1);
    if (!(in.flags() & py::array::c_style) ||
        std::size_t(in.nbytes()) !=
            frames * coder.input_items(payload_bits) * size_of(coder.ports().input))
        throw py::value_error("the rows are not frames of that payload");
    py::array_t<float> out({frames, coder.output_items(payload_bits)});
    const void* source = in.data();
    float* target = out.mutable_data();
    without_gil([&] { coder.decode(source, priors.data(), frames, payload_bits, target); });
    return out;
}

void bind_soft_output(py::module_& module)
{
    bind_options<SoftOutputOptions>(module, "SoftOutputOptions");
    bind_options<BcjrOptions>(module, "BcjrOptions");
    CoderClass<FrameBcjr>(module, "FrameBcjr")
        .def(py::init<Code, Termination, BcjrOptions>())
        .def("decode_with_priors", &decode_with_priors);
    CoderClass<FrameSova>(module, "FrameSova")
        .def(py::init<Code, Termination, SoftOutputOptions>());
}

const Binder coders(Stage::coders, bind_soft_output);

const Binder blocks(Stage::blocks, [](py::module_& module) {
    bind_block<bcjr_decoder, coding_block>(module, "bcjr_decoder");
    bind_block<sova_decoder, coding_block>(module, "sova_decoder");
    bind_block<pdu_bcjr_decoder, pdu_block>(module, "pdu_bcjr_decoder");
    bind_block<pdu_sova_decoder, pdu_block>(module, "pdu_sova_decoder");
});

} // namespace
} // namespace gr::convcode::bindings
