// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/gf2.h"
#include "bindings.h"
#include "core/identify/alignments.h"
#include "core/identify/parity_checks.h"
#include "core/identify/simple_sources.h"

namespace gr::convcode::bindings {
namespace {

using Floats = Array<float>;

std::vector<float> copy_of(const Floats& values)
{
    return {values.data(), values.data() + values.size()};
}

Floats array_of(const std::vector<float>& values)
{
    return Floats(static_cast<py::ssize_t>(values.size()), values.data());
}

std::vector<gf2::Word> gf2_null_space(const std::vector<gf2::Word>& equations, int unknowns)
{
    gf2::Basis rows;
    for (const gf2::Word equation : equations)
        rows.push_back({0, 0, equation & low_bits(unknowns)});
    return gf2::null_space(eliminate(rows), low_bits(unknowns));
}

py::tuple every_alignment(const Code& code, const Floats& given, std::size_t period,
                          std::size_t period_bits, std::size_t lead, std::size_t block)
{
    const std::vector<float> soft = copy_of(given);
    const Alignments rows = without_gil(
        [&] { return decode_at_every_alignment(code, soft, period, period_bits, lead, block); });
    return py::make_tuple(Array<std::uint8_t>({period, soft.size()}, rows.codewords.data()),
                          Floats({period, rows.losses.size() / period}, rows.losses.data()));
}

py::list parity_checks(const Floats& beliefs, int period, int trials, int most_unknowns,
                       double exactness, double trust)
{
    const std::vector<float> values = copy_of(beliefs);
    const CheckSearch search{period, trials, most_unknowns, exactness, trust};
    py::list checks;
    for (const ParityCheck& check : without_gil([&] { return find_parity_checks(values, search); }))
        checks.append(py::make_tuple(check.taps, check.is_odd));
    return checks;
}

py::list register_runs(const Floats& guess, const Floats& beliefs)
{
    py::list runs;
    for (const RegisterRun& run : find_register_runs(copy_of(guess), copy_of(beliefs)))
        runs.append(py::make_tuple(run.start, run.delays, array_of(run.sent)));
    return runs;
}

void bind_identify(py::module_& module)
{
    module.def("gf2_null_space", &gf2_null_space);
    module.def("decode_at_every_alignment", &every_alignment);
    module.def("parity_checks", &parity_checks);
    module.def("register_runs", &register_runs);
    module.def("predicted_evidence", [](const Floats& beliefs, std::size_t lag,
                                        const Floats& weights, std::size_t block) {
        return array_of(predicted_evidence(copy_of(beliefs), lag, copy_of(weights), block));
    });
}

const Binder binder(Stage::coders, bind_identify);

} // namespace
} // namespace gr::convcode::bindings
