// SPDX-License-Identifier: GPL-3.0-or-later
#include "bytes.h"

#include <gnuradio/convcode/frame_presets.h>

namespace gr::convcode::bindings {
namespace {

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
        .def(py::init<std::uint64_t, std::uint64_t, bool, Bytes, bool, bool>())
        .def("state",
             [](const Scrambler& it) {
                 return py::make_tuple(it.polynomial, it.initial, it.reflected, to_bytes(it.mask),
                                       it.self_synchronising, it.v35);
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

void bind_header(py::module_& module)
{
    py::class_<HeaderField>(module, "HeaderField")
        .def(py::init<int, int>())
        .def_readonly("highest", &HeaderField::highest)
        .def_readonly("lowest", &HeaderField::lowest);
    py::class_<FrameMode>(module, "FrameMode")
        .def(py::init<>())
        .def_readwrite("name", &FrameMode::name)
        .def_readwrite("value", &FrameMode::value)
        .def_readwrite("puncturing", &FrameMode::puncturing)
        .def_readwrite("crc", &FrameMode::crc)
        .def_readwrite("scrambled", &FrameMode::scrambled)
        .def_readwrite("fewest_crc_bytes", &FrameMode::fewest_crc_bytes);
    py::class_<FrameHeader>(module, "FrameHeader")
        .def(py::init<>())
        .def_readwrite("bits", &FrameHeader::bits)
        .def_readwrite("length", &FrameHeader::length)
        .def_readwrite("length_step", &FrameHeader::length_step)
        .def_readwrite("length_offset", &FrameHeader::length_offset)
        .def_readwrite("length_counts_check", &FrameHeader::length_counts_check)
        .def_readwrite("lengths", &FrameHeader::lengths)
        .def_readwrite("mode", &FrameHeader::mode)
        .def_readwrite("modes", &FrameHeader::modes)
        .def_readwrite("sequence", &FrameHeader::sequence)
        .def_readwrite("fixed", &FrameHeader::fixed)
        .def_readwrite("required", &FrameHeader::required)
        .def_readwrite("checked", &FrameHeader::checked)
        .def_readwrite("words", &FrameHeader::words)
        .def_readwrite("word_bits", &FrameHeader::word_bits)
        .def_property(
            "coding",
            [](const FrameHeader& it) {
                return it.coding ? std::optional(*it.coding) : std::nullopt;
            },
            [](FrameHeader& it, const std::optional<FrameFormat>& coding) {
                it.coding = coding ? std::make_shared<FrameFormat>(*coding) : nullptr;
            });
}

void bind_parts(py::module_& module)
{
    py::class_<FrameParts>(module, "FrameParts")
        .def(py::init([](const Code& code) { return FrameParts{code}; }))
        .def(py::init([](const TurboCode& code) { return FrameParts{code}; }))
        .def(py::init([](const py::none&) { return FrameParts{no_code()}; }))
        .def_property_readonly(
            "code",
            [](const FrameParts& it) {
                return std::visit([](auto code) { return py::cast(std::move(code)); }, it.code);
            })
        .def_readwrite("frame_bits", &FrameParts::frame_bits)
        .def_readwrite("crc", &FrameParts::crc)
        .def_readwrite("reed_solomon", &FrameParts::reed_solomon)
        .def_readwrite("scrambler", &FrameParts::scrambler)
        .def_readwrite("marker", &FrameParts::marker)
        .def_readwrite("marker_coded", &FrameParts::marker_coded)
        .def_readwrite("termination", &FrameParts::termination)
        .def_readwrite("nrzm", &FrameParts::nrzm)
        .def_readwrite("interleaver", &FrameParts::interleaver)
        .def_readwrite("header_bits", &FrameParts::header_bits)
        .def_readwrite("spare_bits", &FrameParts::spare_bits)
        .def_readwrite("marker_in_payload", &FrameParts::marker_in_payload)
        .def_readwrite("scramble_coded", &FrameParts::scramble_coded)
        .def_readwrite("header", &FrameParts::header)
        .def_readwrite("mode", &FrameParts::mode)
        .def_readwrite("lowest_bit_first", &FrameParts::lowest_bit_first)
        .def_readwrite("other_markers", &FrameParts::other_markers)
        .def_readwrite("terminator", &FrameParts::terminator)
        .def_readwrite("whole_bytes", &FrameParts::whole_bytes)
        .def_readwrite("delay_lines", &FrameParts::delay_lines)
        .def_property_readonly("termination_name",
                               [](const FrameParts& it) { return name_of(it.termination); });
}

const Binder formats(Stage::coders, [](py::module_& module) {
    bind_checks(module);
    py::class_<FrameFormat> format(module, "FrameFormat");
    bind_header(module);
    bind_parts(module);
    format.def(py::init<FrameParts>())
        .def("parts", &FrameFormat::parts)
        .def("encoder", &make_format_encoder)
        .def("decoder", &make_format_decoder)
        .def("caution", &FrameFormat::caution)
        .def("padded_bytes", &FrameFormat::padded_bytes)
        .def("sent_bits", py::overload_cast<std::size_t>(&FrameFormat::sent_bits, py::const_))
        .def_property_readonly("frame_bits", &FrameFormat::frame_bits);
    module.def("frame_preset", &frame_preset);
    module.def("frame_presets", [] {
        py::list rows;
        for (const FramePreset& row : frame_presets())
            rows.append(py::make_tuple(row.name, row.source, row.checked));
        return rows;
    });
});

} // namespace
} // namespace gr::convcode::bindings
