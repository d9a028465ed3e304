// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/gf2.h"
#include "bindings.h"

#include <gnuradio/convcode/analysis.h>

namespace gr::convcode::bindings {
namespace {

//! Of a square matrix of up to 64 rows.
py::array_t<std::uint8_t> gf2_inverse(const Array<std::uint8_t>& given)
{
    const auto matrix = given.unchecked<2>();
    const py::ssize_t size = matrix.shape(0);
    if (size != matrix.shape(1) || size > 64)
        throw py::value_error("the matrix is not square, or has more than 64 rows");
    gf2::Basis rows(size);
    for (py::ssize_t i = 0; i < size; ++i) {
        rows[i].start = gf2::Word{1} << i;
        for (py::ssize_t j = 0; j < size; ++j)
            rows[i].key |= gf2::Word{matrix(i, j) != 0} << j;
    }
    const gf2::Basis pivots = eliminate(rows);
    if (!rows.empty())
        throw py::value_error("the matrix has no inverse");
    py::array_t<std::uint8_t> inverse({size, size});
    for (py::ssize_t i = 0; i < size; ++i) {
        const gf2::Word sum = reduced({0, 0, gf2::Word{1} << i}, pivots).start;
        for (py::ssize_t j = 0; j < size; ++j)
            inverse.mutable_at(i, j) = sum >> j & 1;
    }
    return inverse;
}

void bind_analysis(py::module_& module)
{
    module.def("gf2_inverse", &gf2_inverse);
    module.def("has_linear_trellis", &has_linear_trellis);
    module.def("require_analysable", &require_analysable);
    module.def("is_catastrophic",
               [](const Code& code) { return without_gil([&] { return is_catastrophic(code); }); });
    module.def("free_distance",
               [](const Code& code) { return without_gil([&] { return free_distance(code); }); });
    module.def("spectrum", [](const Code& code, std::size_t terms) {
        const Spectrum found = without_gil([&] { return spectrum(code, terms); });
        return py::make_tuple(found.free_distance, found.paths, found.bit_errors);
    });
    module.attr("MAX_SPECTRUM_TERMS") = limits::spectrum_terms;
    module.attr("MAX_SPECTRUM_WORK") = limits::spectrum_work;
}

const Binder binder(Stage::coders, bind_analysis);

} // namespace
} // namespace gr::convcode::bindings
