// SPDX-License-Identifier: GPL-3.0-or-later
// BCJR, SOVA and turbo codes.
#include "bindings.h"

#include <gnuradio/convcode/soft_output_blocks.h>
#include <gnuradio/convcode/turbo_blocks.h>

namespace gr::convcode::bindings {
namespace {

using State = std::optional<std::uint64_t>;

template <class Coder>
using CoderClass = py::class_<Coder, FrameCoder, std::shared_ptr<Coder>>;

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
    py::class_<SoftOutputOptions>(module, "SoftOutputOptions")
        .def(py::init<ItemType, State, State, bool, int>());
    py::class_<BcjrOptions>(module, "BcjrOptions")
        .def(py::init([](const SoftOutputOptions& common, std::string_view algorithm,
                         bool extrinsic, bool with_prior, bool with_coded) {
            return BcjrOptions{common, parse_map_algorithm(algorithm), extrinsic, with_prior,
                               with_coded};
        }));
    CoderClass<FrameBcjr>(module, "FrameBcjr")
        .def(py::init<Code, Termination, BcjrOptions>())
        .def("decode_with_priors", &decode_with_priors);
    CoderClass<FrameSova>(module, "FrameSova")
        .def(py::init<Code, Termination, SoftOutputOptions>());
}

py::array to_array(const Interleaver& order) { return py::array(order.size(), order.data()); }

TurboCode make_turbo_code(const Code& a, const Code& b, const Array<std::uint32_t>& order,
                          bool serial, std::vector<std::string> outputs, bool parallel_tail,
                          Termination termination, const Puncturing& puncturing)
{
    return TurboCode({a, b, Interleaver(order.data(), order.data() + order.size()), serial,
                      std::move(outputs), parallel_tail, termination, puncturing});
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
                                       name_of(parts.termination), parts.puncturing.pattern());
             })
        .def_property_readonly("frame_bits", &TurboCode::frame_bits)
        .def_property_readonly("coded_bits", &TurboCode::coded_bits)
        .def_property_readonly("rate", &TurboCode::rate);
    module.def("turbo_preset", &turbo_preset);
    module.def("random_interleaver", [](std::size_t length, std::uint64_t seed) {
        return to_array(without_gil([&] { return random_interleaver(length, seed); }));
    });
    module.attr("MAX_INTERLEAVER_LENGTH") = limits::interleaver_length;

    py::class_<TurboOptions>(module, "TurboOptions")
        .def(py::init([](ItemType type, std::string_view algorithm, int iterations, bool early_stop,
                         std::optional<double> scale, bool estimate, bool soft, int threads) {
            return TurboOptions{type,       parse_map_algorithm(algorithm),
                                iterations, early_stop,
                                scale,      estimate,
                                soft,       threads};
        }));
    CoderClass<TurboEncoder>(module, "TurboEncoder").def(py::init<TurboCode>());
    CoderClass<TurboDecoder>(module, "TurboDecoder").def(py::init<TurboCode, TurboOptions>());
}

const Binder coders(Stage::coders, [](py::module_& module) {
    bind_soft_output(module);
    bind_turbo(module);
});

template <class Block, class Base>
void bind_block(py::module_& module, const char* name)
{
    py::class_<Block, Base, std::shared_ptr<Block>>(module, name).def(py::init(&Block::make));
}

const Binder blocks(Stage::blocks, [](py::module_& module) {
    bind_block<bcjr_decoder, coding_block>(module, "bcjr_decoder");
    bind_block<sova_decoder, coding_block>(module, "sova_decoder");
    bind_block<turbo_encoder, coding_block>(module, "turbo_encoder");
    bind_block<turbo_decoder, coding_block>(module, "turbo_decoder");
    bind_block<pdu_bcjr_decoder, pdu_block>(module, "pdu_bcjr_decoder");
    bind_block<pdu_sova_decoder, pdu_block>(module, "pdu_sova_decoder");
    bind_block<pdu_turbo_encoder, pdu_block>(module, "pdu_turbo_encoder");
    bind_block<pdu_turbo_decoder, pdu_block>(module, "pdu_turbo_decoder");
});

} // namespace
} // namespace gr::convcode::bindings
