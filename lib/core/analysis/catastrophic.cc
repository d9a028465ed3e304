// SPDX-License-Identifier: GPL-3.0-or-later
// A linear code is catastrophic if a cycle of its trellis has some input but sends only zeros.
// Such silent paths form a vector space, so elimination finds them without visiting any state.
#include "base/bits.h"
#include "base/gf2.h"
#include "core/analysis/pair_trellis.h"
#include "core/code/sent_mask.h"

#include <gnuradio/convcode/analysis.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <optional>

namespace gr::convcode {
namespace {

using gf2::Basis;
using gf2::lowest_bit;
using Path = gf2::Row;

//! The silent paths over one period; nothing if some input leads silently from state 0 back to it.
std::optional<Basis> silent_paths(const Code& code, bool with_input)
{
    const std::uint32_t offset = code.step(0, 0).output;
    Basis paths, ended_at_zero;
    for (int bit = 0; bit < code.memory(); ++bit)
        paths.push_back({std::uint64_t{1} << bit, std::uint64_t{1} << bit});
    for (std::size_t step = 0; step < code.period_steps(); ++step) {
        if (step % 1024 == 1023)
            InterruptScope::poll();
        const std::uint32_t mask = sent_mask(code, step);
        const auto extended = [&](const Path& path, std::uint32_t input) {
            const Code::Step branch = code.step(path.end, input);
            return Path{path.start, branch.next_state, (branch.output ^ offset) & mask};
        };
        for (Path& path : paths)
            path = extended(path, 0);
        for (int bit = 0; with_input && bit < code.inputs(); ++bit)
            paths.push_back(extended({0, 0}, 1U << bit));
        eliminate(paths);
        Basis going_on = eliminate_on(paths, &Path::end);
        if (!paths.empty()) {
            paths.insert(paths.begin(), ended_at_zero.begin(), ended_at_zero.end());
            ended_at_zero = eliminate_on(paths, &Path::start);
            if (!paths.empty())
                return std::nullopt;
        }
        paths = std::move(going_on);
    }
    paths.insert(paths.end(), ended_at_zero.begin(), ended_at_zero.end());
    return paths;
}

//! Keeps the paths whose `near` end is the `far` end of another.
void keep_joined(Basis& paths, std::uint64_t Path::*near, std::uint64_t Path::*far)
{
    Basis copy = paths;
    const Basis reachable = eliminate_on(copy, far);
    for (Path& path : paths)
        path.key = reduced({0, 0, path.*near}, reachable).key;
    eliminate(paths);
}

//! The dimension of the paths that can be continued for ever both ways, and so lie on cycles.
std::size_t cycle_dimension(Basis paths)
{
    for (std::size_t before = paths.size() + 1; paths.size() < before;) {
        before = paths.size();
        keep_joined(paths, &Path::start, &Path::end);
        keep_joined(paths, &Path::end, &Path::start);
    }
    return paths.size();
}

bool reaches_every_state(const Code& code)
{
    std::vector<bool> seen(code.num_states());
    std::vector<std::uint64_t> list{0};
    seen[0] = true;
    for (std::size_t done = 0; done < list.size(); ++done)
        for (int input = 0; input < code.input_symbols(); ++input) {
            const std::uint64_t next = code.step(list[done], input).next_state;
            if (!seen[next])
                list.push_back(next);
            seen[next] = true;
        }
    return list.size() == seen.size();
}

} // namespace

bool has_linear_trellis(const Code& code)
{
    if (code.is_linear())
        return true;
    if (!code.has_binary_input() || code.num_states() != std::uint64_t{1} << code.memory())
        return false;
    const auto step = [&](std::uint64_t branch) {
        return code.step(branch >> code.inputs(), branch & low_bits(code.inputs()));
    };
    const Code::Step zero = step(0);
    for (std::uint64_t branch = 1; branch < code.num_states() << code.inputs(); ++branch) {
        const Code::Step whole = step(branch), part = step(lowest_bit(branch)),
                         rest = step(branch ^ lowest_bit(branch));
        if (whole.next_state != (part.next_state ^ rest.next_state) ||
            whole.output != (part.output ^ rest.output ^ zero.output))
            return false;
    }
    return reaches_every_state(code);
}

bool is_catastrophic(const Code& code)
{
    if (!has_linear_trellis(code))
        return PairTrellis::size(code) <= limits::analysis_branch_pairs &&
               PairTrellis(code).is_catastrophic();
    const auto all = silent_paths(code, true);
    const auto without_input = silent_paths(code, false);
    return !all || !without_input || cycle_dimension(*all) > cycle_dimension(*without_input);
}

} // namespace gr::convcode
