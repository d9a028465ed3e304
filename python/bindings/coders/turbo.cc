// SPDX-License-Identifier: GPL-3.0-or-later
#include "options.h"

#include <gnuradio/convcode/turbo_blocks.h>

namespace gr::convcode::bindings {
namespace {

py::array to_array(const Interleaver& order) { return py::array(order.size(), order.data()); }
Interleaver to_vector(const Array<std::uint32_t>& order)
{
    return {order.data(), order.data() + order.size()};
}

TurboCode make_turbo_code(const Code& a, const Code& b, const Array<std::uint32_t>& interleaver,
                          bool serial, std::vector<std::string> outputs, bool parallel_tail,
                          Termination termination, const Puncturing& puncturing,
                          const Array<std::uint32_t>& order)
{
    return TurboCode({a, b, to_vector(interleaver), serial, std::move(outputs), parallel_tail,
                      termination, puncturing, to_vector(order)});
}

void bind_turbo(py::module_& module)
{
    py::class_<TurboCode>(module, "TurboCode")
        .def(py::init(&make_turbo_code))
        .def("parts",
             [](const TurboCode& code) {
                 const TurboParts& parts = code.parts();
                 return py::make_tuple(parts.a, parts.b, to_array(parts.interleaver), parts.serial,
                                       parts.outputs, parts.parallel_tail,
                                       name_of(parts.termination), parts.puncturing.pattern(),
                                       to_array(parts.order));
             })
        .def_property_readonly("frame_bits", &TurboCode::frame_bits)
        .def_property_readonly("coded_bits", &TurboCode::coded_bits)
        .def_property_readonly("rate", &TurboCode::rate);
    module.def("turbo_preset", &turbo_preset);
    module.def("random_interleaver", [](std::size_t length, std::uint64_t seed) {
        return to_array(without_gil([&] { return random_interleaver(length, seed); }));
    });
    module.attr("MAX_INTERLEAVER_LENGTH") = limits::interleaver_length;
    module.attr("MAX_TURBO_CODED_BITS") = limits::turbo_coded_bits;

    bind_options<TurboOptions>(module, "TurboOptions");
    CoderClass<TurboEncoder>(module, "TurboEncoder").def(py::init<TurboCode>());
    CoderClass<TurboDecoder>(module, "TurboDecoder").def(py::init<TurboCode, TurboOptions>());
}

const Binder coders(Stage::coders, bind_turbo);

const Binder blocks(Stage::blocks, [](py::module_& module) {
    bind_block<turbo_encoder, coding_block>(module, "turbo_encoder");
    bind_block<turbo_decoder, coding_block>(module, "turbo_decoder");
    bind_block<pdu_turbo_encoder, pdu_block>(module, "pdu_turbo_encoder");
    bind_block<pdu_turbo_decoder, pdu_block>(module, "pdu_turbo_decoder");
});

} // namespace
} // namespace gr::convcode::bindings
