// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/turbo/turbo_plan.h"
#include "base/bits.h"

#include <algorithm>
#include <numeric>

namespace gr::convcode {
namespace {

constexpr std::uint32_t none = UINT32_MAX;
constexpr int message_range = 2; // times that of a channel value

//! One constituent while its stage is being planned.
struct Side {
    const Constituent& part;
    //! The outer code of a serial pair exchanges its outputs; any other code, its inputs.
    bool is_outer;
    TurboStage& stage;
    //! Bits of a step that are ports: inputs count from 0, and outputs follow them.
    std::vector<int> ports = {};

    std::size_t bit(std::size_t step, int port) const
    {
        const int k = part.code.inputs(), which = ports[port];
        return which < k ? part.input(step, which) : part.output(step, which - k);
    }

    //! Calls visit(cell, bit) for the cells of an array that holds the first `count` ports.
    template <class Visit>
    void each_cell(int count, Visit visit) const
    {
        const std::size_t windows = stage.starts.size();
        // Window by window, so that the later of two cells of a bit is the one that starts a
        // window.
        for (std::size_t window = 0; window < windows; ++window)
            for (std::size_t step = 0; step < stage.steps; ++step)
                for (int port = 0; port < count; ++port)
                    visit((step * count + port) * windows + window,
                          bit(stage.starts[window] + step, port));
    }
    std::size_t cells(int count) const { return stage.steps * count * stage.starts.size(); }
};

//! Which bits of a frame are always equal, or opposite, and so share what the channel says of them.
class Twins {
public:
    explicit Twins(const TurboWiring& wiring) : first_(wiring.b.end()), opposite_(wiring.b.end())
    {
        std::iota(first_.begin(), first_.end(), 0);
        std::copy(wiring.links.begin(), wiring.links.end(), first_.begin() + wiring.b.first);
        if (!wiring.parts.serial)
            join_systematic(wiring.a);
        join_systematic(wiring.b);
    }

    std::uint32_t first(std::size_t bit) const { return first_[bit]; }
    bool is_opposite(std::size_t bit) const { return opposite_[bit]; }

private:
    void join_systematic(const Constituent& part)
    {
        const int n = part.code.outputs();
        for (int j = 0; j < n; ++j)
            if (const auto input = systematic_input(part.code, j))
                for (std::size_t step = 0; step < part.steps; ++step) {
                    first_[part.output(step, j)] = first_[part.input(step, *input)];
                    opposite_[part.output(step, j)] = part.code.inversion() >> (n - 1 - j) & 1;
                }
    }

    std::vector<std::uint32_t> first_;
    std::vector<bool> opposite_;
};

//! For the first of each set of twins, the value that holds its channel LLR.
std::vector<std::uint32_t> place_values(const TurboWiring& wiring, const Twins& twins,
                                        TurboPlan& plan)
{
    std::vector<std::uint32_t> homes(wiring.b.end(), none);
    plan.values = wiring.sent.size() + 1;
    for (std::uint32_t i = 0; i < wiring.sent.size(); ++i) {
        const bool opposite = twins.is_opposite(wiring.sent[i]);
        std::uint32_t& home = homes[twins.first(wiring.sent[i])];
        if (home == none)
            home = opposite ? plan.values++ : i;
        if (home != i)
            plan.folds.push_back({home, i, opposite ? -1 : 1});
    }
    return homes;
}

void choose_ports(Side& side, const std::vector<std::uint32_t>& homes)
{
    const Constituent& part = side.part;
    const int k = part.code.inputs(), n = part.code.outputs();
    side.ports.resize(side.is_outer ? k + n : k);
    std::iota(side.ports.begin(), side.ports.end(), 0);
    kernels::LaneTrellis& trellis = side.stage.trellis;
    trellis.exchanged = side.is_outer ? n : k;
    trellis.decided = static_cast<int>(side.ports.size());
    if (side.is_outer)
        std::rotate(side.ports.begin(), side.ports.begin() + k, side.ports.end());
    for (int j = 0; j < n && !side.is_outer; ++j)
        for (std::size_t step = 0; step < part.steps; ++step)
            if (homes[part.output(step, j)] != none) {
                side.ports.push_back(k + j);
                break;
            }
    trellis.ports = static_cast<int>(side.ports.size());
}

void lay_out_trellis(const Side& side)
{
    const Code& code = side.part.code;
    const int k = code.inputs(), n = code.outputs();
    kernels::LaneTrellis& trellis = side.stage.trellis;
    trellis.states = static_cast<int>(code.num_states());
    trellis.fan = code.input_symbols();
    if (k == 1 && !side.is_outer)
        trellis.feedback = code.registers()[0].feedback;
    if (trellis.feedback != 0 && trellis.ports == 2 && code.inversion() == 0)
        trellis.parity = code.registers()[0].generators[side.ports[1] - k];
    trellis.from.resize(trellis.states * trellis.fan);
    trellis.from_label.resize(trellis.from.size());
    std::vector<int> arrived(trellis.states);
    for (int state = 0; state < trellis.states; ++state)
        for (int input = 0; input < trellis.fan; ++input) {
            const Code::Step step = code.step(state, input);
            const std::uint32_t bits = input << n | step.output;
            std::uint16_t label = 0;
            for (int port = 0; port < trellis.ports; ++port)
                label |= (bits >> (k + n - 1 - side.ports[port]) & 1) << port;
            trellis.next.push_back(step.next_state);
            trellis.next_label.push_back(label);
            const std::size_t branch = step.next_state * trellis.fan + arrived[step.next_state]++;
            trellis.from[branch] = state;
            trellis.from_label[branch] = label;
        }
}

//! The most by which the branches of a step can differ, in channel limits.
int step_range(const kernels::LaneTrellis& trellis)
{
    return trellis.ports + message_range * trellis.exchanged;
}

/*!
 * The largest channel value with which no sum leaves 16 bits. Any state is tail_steps() from the
 * best, forward and backward, and on top come a branch, the penalties of both ends, and a step
 * each way that is not normalised.
 */
int channel_limit_of(const Side& side)
{
    constexpr int room = INT16_MAX - 2048; // the rest is for log-MAP's corrections
    const int steps = 2 * side.part.code.tail_steps() + 5;
    return std::min(1023, room / (steps * step_range(side.stage.trellis)));
}

//! Steps in which a recursion forgets where it began. The less parity there is, the more it takes.
std::size_t settling_steps(const Code& code, double rate)
{
    const double sparseness = std::clamp(rate / std::max(1 - rate, 0.01), 1.0, 100.0);
    return static_cast<std::size_t>(8 * (code.tail_steps() + 1) * sparseness);
}

void cut_windows(const Side& side, std::size_t windows, std::size_t settling)
{
    TurboStage& stage = side.stage;
    // An even cut of the payload lets a quadratic interleaver move whole rows.
    const std::size_t payload = side.part.payload_steps, tail = side.part.steps - payload;
    const bool is_even = payload % windows == 0;
    stage.steps = is_even ? payload / windows + tail : ceil_div(side.part.steps, windows);
    stage.overlap = is_even ? tail : 1;
    // Long windows have few borders, so these can be a little less exact.
    stage.warm_up = stage.steps > 5 * settling ? settling / 2 : std::min(settling, stage.steps);
    stage.starts.assign(windows, 0);
    for (std::size_t window = 1; window < windows; ++window)
        stage.starts[window] = window * (side.part.steps - stage.steps) / (windows - 1);
    const std::size_t frames = kernels::turbo_lanes / windows;
    for (std::size_t lane = frames; lane < kernels::turbo_lanes; ++lane)
        if (stage.starts[lane / frames] - stage.starts[lane / frames - 1] < stage.steps)
            stage.overlaps_last.lane[lane] = stage.overlaps_next.lane[lane - frames] = -1;
}

//! For each set of twins, its cell in an array of the side's first `count` ports, or `absent`.
std::vector<std::uint32_t> cells_of_bits(const Side& side, int count, const Twins& twins,
                                         std::size_t bits, std::uint32_t absent)
{
    std::vector<std::uint32_t> cells(bits, absent);
    side.each_cell(count,
                   [&](std::size_t cell, std::size_t bit) { cells[twins.first(bit)] = cell; });
    return cells;
}

//! To an array of the side's first `count` ports, from the cell source_of(bit).
template <class SourceOf>
kernels::LaneRoute route(const Side& side, int count, SourceOf source_of)
{
    std::vector<std::uint32_t> sources(side.cells(count));
    side.each_cell(count,
                   [&](std::size_t cell, std::size_t bit) { sources[cell] = source_of(bit); });
    return {std::move(sources), kernels::turbo_lanes / side.stage.starts.size()};
}

} // namespace

TurboPlan::TurboPlan(const TurboWiring& wiring)
{
    const Twins twins(wiring);
    const std::vector<std::uint32_t> homes = place_values(wiring, twins, *this);
    const bool serial = wiring.parts.serial;
    // The second stage decides, so it is the one that knows the payload.
    Side sides[] = {{serial ? wiring.b : wiring.a, false, stages[0]},
                    {serial ? wiring.a : wiring.b, serial, stages[1]}};

    windows = kernels::turbo_lanes;
    channel_limit = INT16_MAX;
    for (Side& side : sides) {
        choose_ports(side, homes);
        lay_out_trellis(side);
        channel_limit = std::min<int>(channel_limit, channel_limit_of(side));
        const std::size_t shortest = settling_steps(side.part.code, wiring.rate) * 5 / 2;
        while (windows > 1 && side.part.steps / windows < shortest)
            windows /= 2;
    }
    frames = kernels::turbo_lanes / windows;
    run = wiring.sent_before_tail / windows;
    for (const Side& side : sides) {
        cut_windows(side, windows, settling_steps(side.part.code, wiring.rate));
        side.stage.trellis.message_limit = message_range * channel_limit;
        side.stage.end_penalty = step_range(side.stage.trellis) * channel_limit;
    }

    const std::size_t bits = wiring.b.end();
    for (int i = 0; i < 2; ++i) {
        const Side &side = sides[i], &other = sides[1 - i];
        TurboStage& stage = side.stage;
        stage.channel = route(side, stage.trellis.ports, [&](std::size_t bit) {
            const std::uint32_t home = homes[twins.first(bit)];
            const std::size_t value = home == none ? wiring.sent.size() : home;
            return value < run * windows ? value % run * windows + value / run : value;
        });
        const int given = other.stage.trellis.exchanged;
        const auto messages = cells_of_bits(other, given, twins, bits, other.cells(given));
        stage.priors = route(side, stage.trellis.exchanged,
                             [&](std::size_t bit) { return messages[twins.first(bit)]; });
    }
    auto posteriors = cells_of_bits(sides[1], stages[1].trellis.decided, twins, bits, 0);
    payload_bits = wiring.a.input(wiring.a.payload_steps, 0);
    posteriors.resize(round_up(payload_bits, windows));
    posteriors.shrink_to_fit();
    payload = {std::move(posteriors), frames};
}

const TurboPlan& plan_of(const TurboCode& code)
{
    const TurboWiring& wiring = code.wiring();
    const std::lock_guard lock(wiring.plan_mutex);
    if (!wiring.plan)
        wiring.plan = std::make_shared<TurboPlan>(wiring);
    return *wiring.plan;
}

} // namespace gr::convcode
