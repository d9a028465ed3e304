// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/convcode/presets.h>

namespace gr::convcode::bindings {
namespace {

using Bits = Array<std::uint8_t>;

//! Calls `work` on each row of `frames`, and gives an array of the results.
template <class Result, Result (Crc::*work)(const std::uint8_t*, std::size_t) const>
Array<Result> for_each_row(const Crc& crc, const Bits& frames)
{
    const std::size_t rows = frames.shape(0), bits = frames.shape(1);
    Array<Result> results(rows);
    const std::uint8_t* in = frames.data();
    Result* out = results.mutable_data();
    without_gil([&] {
        for (std::size_t row = 0; row < rows; ++row)
            out[row] = (crc.*work)(in + row * bits, bits);
    });
    return results;
}

Bits appended(const Crc& crc, const Bits& messages)
{
    const std::size_t rows = messages.shape(0), bits = messages.shape(1);
    const std::size_t frame_bits = bits + crc.width();
    Bits frames({rows, frame_bits});
    const std::uint8_t* in = messages.data();
    std::uint8_t* out = frames.mutable_data();
    without_gil([&] {
        for (std::size_t row = 0; row < rows; ++row) {
            std::copy_n(in + row * bits, bits, out + row * frame_bits);
            crc.append(out + row * frame_bits, bits);
        }
    });
    return frames;
}

const Binder binder(Stage::core_types, [](py::module_& module) {
    py::class_<Crc>(module, "Crc")
        .def(py::init([](int width, std::uint64_t taps, std::uint64_t initial,
                         std::uint64_t final_xor, bool reflected, bool swap_bytes) {
            return Crc({width, taps, initial, final_xor, reflected, swap_bytes});
        }))
        .def("state",
             [](const Crc& crc) {
                 const Crc::Parameters& it = crc.parameters();
                 return py::make_tuple(it.width, it.taps, it.initial, it.final_xor, it.reflected,
                                       it.swap_bytes);
             })
        .def("values", &for_each_row<std::uint64_t, &Crc::value>)
        .def("passes", &for_each_row<bool, &Crc::passes>)
        .def("appended", &appended);
    module.def("crc_preset", &crc_preset);
    module.def("crc_names", [] {
        py::list names;
        for (const CrcPreset& row : crc_presets())
            names.append(row.name);
        return names;
    });
});

} // namespace
} // namespace gr::convcode::bindings
