// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/convcode/fsk4_demapper.h>
#include <gnuradio/convcode/interleaver.h>
#include <gnuradio/convcode/presets.h>

namespace gr::convcode::bindings {
namespace {

template <class Item>
std::vector<Item> from_bytes(const std::string& bytes)
{
    std::vector<Item> items(bytes.size() / sizeof(Item));
    std::copy_n(bytes.data(), items.size() * sizeof(Item), reinterpret_cast<char*>(items.data()));
    return items;
}

template <class Item>
py::bytes to_bytes(const std::vector<Item>& items)
{
    return {reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item)};
}

Direction direction(bool undo) { return undo ? Direction::deinterleave : Direction::interleave; }

const Binder orders(Stage::coders, [](py::module_& module) {
    py::class_<Reordering>(module, "Reordering")
        .def(py::init([](const std::string& indices, std::optional<std::size_t> length,
                         const std::string& fixed_bits) {
            return Reordering(from_bytes<std::uint32_t>(indices), length,
                              from_bytes<std::uint8_t>(fixed_bits));
        }))
        .def_static("block", &Reordering::block)
        .def_static("convolutional", &Reordering::convolutional)
        .def_static("delay_lines", &Reordering::delay_lines)
        .def("state",
             [](const Reordering& order) {
                 return py::make_tuple(to_bytes(order.indices()), order.length(),
                                       to_bytes(order.fixed_bits()),
                                       py::tuple(py::cast(order.cells())));
             })
        .def_property_readonly("delay", &Reordering::delay)
        .def_property_readonly("sends_each_once", &Reordering::sends_each_once)
        .def("frame_coder",
             [](const Reordering& order, bool undo, ItemType type) {
                 return make_frame_reorderer(order, direction(undo), type);
             })
        .def("stream_coder", [](const Reordering& order, bool undo, ItemType type, bool whole) {
            return make_stream_reorderer(order, direction(undo), type, whole);
        });
    module.def("lte_turbo_rate_matcher",
               [](std::size_t frame_bits, std::size_t sent_bits, int rv, std::size_t filler_bits,
                  std::optional<std::size_t> limit) {
                   return lte_turbo_rate_matcher({frame_bits, sent_bits, rv, filler_bits, limit});
               });
    module.def("lte_tail_biting_rate_matcher", &lte_tail_biting_rate_matcher);
    module.def("interleaver_preset", &interleaver_preset);
    module.def("interleaver_presets", [] {
        py::list rows;
        for (const InterleaverPreset& row : interleaver_presets())
            rows.append(py::make_tuple(row.name, row.order, row.source, row.checked));
        return rows;
    });
    module.attr("MAX_REORDERED_ITEMS") = limits::reordered_items;

    CoderClass<Fsk4Costs>(module, "Fsk4Costs").def(py::init<Code, double>());
});

const Binder blocks(Stage::blocks, [](py::module_& module) {
    bind_block<interleaver, coding_block>(module, "interleaver");
    bind_block<deinterleaver, coding_block>(module, "deinterleaver");
    bind_block<pdu_interleaver, pdu_block>(module, "pdu_interleaver");
    bind_block<pdu_deinterleaver, pdu_block>(module, "pdu_deinterleaver");
    bind_block<fsk4_demapper, coding_block>(module, "fsk4_demapper");
    bind_block<pdu_fsk4_demapper, pdu_block>(module, "pdu_fsk4_demapper");
});

} // namespace
} // namespace gr::convcode::bindings
