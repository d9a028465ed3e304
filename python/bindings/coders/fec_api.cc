// SPDX-License-Identifier: GPL-3.0-or-later
#include "options.h"

#include <gnuradio/convcode/fec_api.h>

namespace gr::convcode::bindings {
namespace {

//! gnuradio.fec is slow to import, so the classes that derive from it are bound on first use.
void bind_classes()
{
    py::module_::import("gnuradio.fec");
    py::module_ module = py::module_::import("gnuradio.convcode._native");
    if (py::hasattr(module, "fec_encoder"))
        return;
    const py::class_<fec_encoder, fec::generic_encoder, fec_encoder::sptr> encoder(module,
                                                                                   "fec_encoder");
    py::class_<fec_decoder, fec::generic_decoder, fec_decoder::sptr>(module, "fec_decoder")
        .def("set_frame_size", &fec_decoder::set_payload_bits, py::arg("frame_size"));
}

const Binder binder(Stage::blocks, [](py::module_& module) {
    bind_options<FecFraming>(module, "FecFraming");
    module.def("make_fec_encoder", [](const Code& code, Termination termination,
                                      const FecFraming& framing, const EncoderOptions& options) {
        bind_classes();
        return fec_encoder::make(code, termination, framing, options);
    });
    module.def("make_fec_decoder", [](const Code& code, Termination termination,
                                      const FecFraming& framing, const ViterbiOptions& options) {
        bind_classes();
        return fec_decoder::make(code, termination, framing, options);
    });
});

} // namespace
} // namespace gr::convcode::bindings
