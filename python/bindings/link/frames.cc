// SPDX-License-Identifier: GPL-3.0-or-later
#include "options.h"

#include <gnuradio/convcode/frame_blocks.h>
#include <gnuradio/convcode/frame_presets.h>

namespace gr::convcode::bindings {
namespace {

using Bytes = std::vector<std::uint8_t>;

py::bytes to_bytes(const Bytes& bytes)
{
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

Array<std::uint8_t> to_array(const Bytes& bits)
{
    return Array<std::uint8_t>(bits.size(), bits.data());
}

py::object decode_block(const ReedSolomon& code, const std::string& received,
                        const std::vector<std::vector<int>>& erasures)
{
    Bytes block(received.begin(), received.end());
    block.resize(code.block_bytes());
    int corrected = 0;
    for (std::size_t word = 0; word < code.depth(); ++word) {
        const std::optional<int> changed = code.decode(block.data(), word, erasures.at(word));
        if (!changed)
            return py::none();
        corrected += *changed;
    }
    block.resize(code.data_bytes());
    return py::make_tuple(to_bytes(block), corrected);
}

void bind_checks(py::module_& module)
{
    py::class_<ReedSolomon>(module, "ReedSolomon")
        .def(py::init([](int n, int k, int depth, bool dual, int field, int first_root, int step) {
            return ReedSolomon({n, k, depth, dual, field, first_root, step});
        }))
        .def("state",
             [](const ReedSolomon& code) {
                 const ReedSolomon::Parameters& it = code.parameters();
                 return py::make_tuple(it.n, it.k, it.depth, it.dual_basis, it.field, it.first_root,
                                       it.root_step);
             })
        .def("encode",
             [](const ReedSolomon& code, const std::string& data) {
                 Bytes block(data.begin(), data.end());
                 block.resize(code.block_bytes());
                 code.encode(block.data());
                 return to_bytes(block);
             })
        .def("decode", &decode_block);
    py::class_<Scrambler>(module, "Scrambler")
        .def(py::init<std::uint64_t, std::uint64_t, bool, Bytes>())
        .def("state",
             [](const Scrambler& it) {
                 return py::make_tuple(it.polynomial, it.initial, it.reflected, to_bytes(it.mask));
             })
        .def("sequence",
             [](const Scrambler& it, std::size_t bits) { return to_array(it.sequence(bits)); });
    module.def("scrambler_preset", &scrambler_preset);
    module.def("scrambler_names", [] {
        py::list names;
        for (const ScramblerPreset& row : scrambler_presets())
            names.append(row.name);
        return names;
    });
}

FrameFormat make_format(const py::object& code, std::size_t frame_bits,
                        const std::optional<Crc>& crc, const std::optional<ReedSolomon>& outer,
                        const std::optional<Scrambler>& scrambler, const Bytes& marker,
                        bool marker_coded, Termination termination, bool nrzm,
                        const std::optional<Reordering>& order, std::size_t header_bits,
                        std::size_t spare_bits, bool marker_in_payload, bool scramble_coded)
{
    using AnyCode = decltype(FrameParts::code);
    return FrameFormat(
        {py::isinstance<Code>(code) ? AnyCode(code.cast<Code>()) : AnyCode(code.cast<TurboCode>()),
         frame_bits, crc, outer, scrambler, marker, marker_coded, termination, nrzm, order,
         header_bits, spare_bits, marker_in_payload, scramble_coded});
}

py::tuple parts_of(const FrameFormat& format)
{
    const FrameParts& it = format.parts();
    return py::make_tuple(std::visit([](auto code) { return py::cast(std::move(code)); }, it.code),
                          it.crc, it.reed_solomon, it.scrambler, it.marker, it.marker_coded,
                          name_of(it.termination), it.nrzm, it.interleaver, it.header_bits,
                          it.spare_bits, it.marker_in_payload, it.scramble_coded);
}

Array<std::uint8_t> send(FrameSender& sender, const std::vector<std::string>& payloads, bool finish)
{
    Bytes bits;
    without_gil([&] {
        for (const std::string& payload : payloads) {
            sender.send(reinterpret_cast<const std::uint8_t*>(payload.data()), payload.size(),
                        bits);
            InterruptScope::poll();
        }
        if (finish)
            sender.finish(bits);
    });
    return to_array(bits);
}

//! `in` is contiguous, and holds items of the receiver's type.
py::list receive(FrameReceiver& receiver, const py::array& in, bool finish)
{
    std::vector<ReceivedFrame> frames;
    const void* items = in.data();
    const std::size_t count = in.size();
    without_gil([&] {
        receiver.push(items, count, frames);
        if (finish)
            receiver.finish(frames);
    });
    py::list rows;
    for (const ReceivedFrame& frame : frames)
        rows.append(py::make_tuple(to_bytes(frame.payload), frame.offset, frame.ok(),
                                   name_of(frame.method), frame.channel_ber, frame.corrected_bytes,
                                   frame.inverted));
    return rows;
}

const Binder formats(Stage::coders, [](py::module_& module) {
    bind_checks(module);
    py::class_<FrameFormat>(module, "FrameFormat")
        .def(py::init(&make_format))
        .def("parts", &parts_of)
        .def("encoder", &make_format_encoder)
        .def("decoder", &make_format_decoder)
        .def_property_readonly("frame_bits", &FrameFormat::frame_bits)
        .def_property_readonly("sent_bits", &FrameFormat::sent_bits);
    module.def("frame_preset", &frame_preset);
    module.def("frame_presets", [] {
        py::list rows;
        for (const FramePreset& row : frame_presets())
            rows.append(py::make_tuple(row.name, row.source, row.checked));
        return rows;
    });
    py::class_<FrameSender>(module, "FrameSender").def(py::init<FrameFormat>()).def("send", &send);
    bind_options<DeframerOptions>(module, "DeframerOptions");
    bind_options<framer::Options>(module, "FramerOptions");
    py::class_<FrameReceiver>(module, "FrameReceiver")
        .def(py::init<FrameFormat, DeframerOptions>())
        .def("receive", &receive);
    module.def("soft_input_mistake", [](ItemType type, const py::array& in) {
        return soft_input_mistake(type, in.data(), in.nbytes() / size_of(type));
    });
});

const Binder blocks(Stage::blocks, [](py::module_& module) {
    py::class_<framer, gr::block, gr::basic_block, framer::sptr>(module, "framer")
        .def(py::init(py::overload_cast<const FrameFormat&, const framer::Options&>(&framer::make)))
        .def("dropped_frames", &framer::dropped_frames, "PDUs that did not fit the format.");
    py::class_<deframer, gr::block, gr::basic_block, deframer::sptr>(module, "deframer")
        .def(py::init(&deframer::make))
        .def("good_frames", &deframer::good_frames, "Frames given out since the stream began.")
        .def("failed_frames", &deframer::failed_frames, "Frames that were seen, but did not pass.");
});

} // namespace
} // namespace gr::convcode::bindings
