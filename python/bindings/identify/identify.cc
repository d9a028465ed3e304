// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/gf2.h"
#include "bindings.h"
#include "core/evidence/fit.h"
#include "core/evidence/scale.h"
#include "core/evidence/mistakes.h"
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

py::list variants_of(const Code& code)
{
    py::list rows;
    for (const CodeVariant& each : usual_variants(code))
        rows.append(
            py::make_tuple(each.generators, each.invert, each.is_mirrored, each.is_reordered));
    return rows;
}

//! Of symbols of about unit size that are negated where their bit is 0.
Floats block_evidence(const Floats& agreeing, std::size_t block)
{
    Fit fit;
    fit.measure(agreeing.data(), std::vector<std::uint8_t>(agreeing.size(), 1).data(),
                agreeing.size());
    std::vector<float> sums;
    for (std::size_t first = 0; first < fit.size(); first += block)
        sums.push_back(
            static_cast<float>(fit.evidence(first, std::min(first + block, fit.size()))));
    return array_of(sums);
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
    module.def("block_evidence", &block_evidence);
    module.def("usual_variants", &variants_of);
    module.def("snr_at_cutoff", &snr_at_cutoff);
    module.def("evidence_of", py::vectorize(&evidence_of));
    module.def("evidence_of_signs", py::vectorize(&evidence_of_signs));
    module.def("llr_scale", [](const Floats& soft) {
        return llr_scale(ItemType::float32, soft.data(), soft.size(), true);
    });
    module.def("undo_orientation", [](const Floats& soft, int rotation, bool swapped) {
        Floats sent(soft.size() / 2 * 2);
        Orientation{rotation, swapped}.undo(soft.data(), soft.size() / 2, sent.mutable_data());
        return sent;
    });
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
