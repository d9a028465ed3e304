// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/turbo/turbo_plan.h"
#include "base/bits.h"

#include <algorithm>
#include <numeric>

namespace gr::convcode {
namespace {

using kernels::LaneRoute;
using kernels::LaneTrellis;
using Cells = std::vector<std::uint32_t>;

//! What a message may say of a bit, in channel limits.
constexpr int message_range = 2;

//! One constituent while its stage is being planned.
struct Side {
    const Constituent& part;
    //! The outer code of a serial pair exchanges its outputs; any other code, its inputs.
    bool is_outer;
    TurboStage& stage;
    //! What each bit of a label is: inputs count from 0, and outputs follow them.
    std::vector<int> label = {};

    //! Its number in the wiring.
    std::size_t bit(std::size_t step, int label_bit) const
    {
        const int k = part.code.inputs(), which = label[label_bit];
        return which < k ? part.input(step, which) : part.output(step, which - k);
    }

    //! Of an array with `rows` rows a step.
    std::size_t cells(int rows) const { return stage.windows.steps * rows * stage.windows.count(); }

    //! Calls visit(cell, step of the frame, row of the step) for such an array, window by window.
    template <class Visit>
    void each_cell(int rows, Visit visit) const
    {
        const Windows& windows = stage.windows;
        for (std::size_t window = 0; window < windows.count(); ++window) {
            std::size_t cell = windows.column(window);
            for (std::size_t step = 0; step < windows.steps; ++step)
                for (int row = 0; row < rows; ++row, cell += windows.count())
                    visit(cell, windows.starts[window] + step, row);
        }
    }

    //! To such an array, from the cells source_of(step, row).
    template <class SourceOf>
    LaneRoute route(int rows, SourceOf source_of) const
    {
        Cells sources(cells(rows));
        each_cell(rows, [&](std::size_t cell, std::size_t step, int row) {
            sources[cell] = source_of(step, row);
        });
        return {std::move(sources), kernels::turbo_lanes / stage.windows.count()};
    }

    /*!
     * For each original bit, its cell in an array of the first `rows` bits of the labels, or else
     * the cell after the array. Where two windows share the bit, the later one has it.
     */
    Cells cells_of_bits(int rows, const ChannelValues& values) const
    {
        Cells found(values.bits(), cells(rows));
        each_cell(rows, [&](std::size_t cell, std::size_t step, int row) {
            found[values.original(bit(step, row))] = cell;
        });
        return found;
    }
};

/*!
 * Whether the interleaver keeps the bits of each step together. Messages are then about whole
 * symbols, and so keep what a decoder knows of how their bits go together (Douillard and Berrou,
 * 2005).
 */
bool moves_whole_symbols(const TurboWiring& wiring)
{
    const bool serial = wiring.parts.serial;
    const std::size_t size = wiring.b.code.inputs(), first = serial ? wiring.a.output(0, 0) : 0;
    if (size == 1 || (serial && wiring.a.code.outputs() != wiring.b.code.inputs()))
        return false;
    const auto step_of = [&](std::size_t link) { return (wiring.links[link] - first) / size; };
    for (std::size_t link = 0; link < wiring.links.size(); ++link)
        if (step_of(link) != step_of(link - link % size))
            return false;
    return true;
}

//! An outer code's label is its outputs, then its inputs. Any other's is its inputs, then parity.
void choose_label(Side& side, const ChannelValues& values)
{
    const int k = side.part.code.inputs(), n = side.part.code.outputs();
    LaneTrellis& trellis = side.stage.trellis;
    trellis.exchanged = side.is_outer ? n : k;
    trellis.decided = side.is_outer ? n + k : k;
    side.label.resize(trellis.decided);
    std::iota(side.label.begin(), side.label.end(), 0);
    if (side.is_outer)
        std::rotate(side.label.begin(), side.label.begin() + k, side.label.end());
    for (int j = 0; j < n && !side.is_outer; ++j)
        if (values.has_own_values(side.part, j))
            side.label.push_back(k + j);
    trellis.label_bits = static_cast<int>(side.label.size());
}

void list_branches(const Side& side)
{
    const Code& code = side.part.code;
    const int k = code.inputs(), n = code.outputs();
    LaneTrellis& trellis = side.stage.trellis;
    trellis.states = static_cast<int>(code.num_states());
    trellis.fan = code.input_symbols();
    trellis.entering.resize(trellis.states * trellis.fan);
    std::vector<int> arrived(trellis.states);
    for (int state = 0; state < trellis.states; ++state)
        for (int input = 0; input < trellis.fan; ++input) {
            const Code::Step step = code.step(state, input);
            const auto next = static_cast<std::uint16_t>(step.next_state);
            const std::uint32_t bits = input << n | step.output;
            std::uint16_t label = 0;
            for (int i = 0; i < trellis.label_bits; ++i)
                label |= (bits >> (k + n - 1 - side.label[i]) & 1) << i;
            trellis.leaving.push_back({next, label});
            trellis.entering[next * trellis.fan + arrived[next]++] = {
                static_cast<std::uint16_t>(state), label};
        }
}

//! The most by which the gains of a step can differ, in channel limits.
int step_range(const LaneTrellis& trellis)
{
    return trellis.label_bits + message_range * trellis.exchanged;
}

/*!
 * The largest channel value with which no metric of a whole path leaves 16 bits. Each term below
 * counts step ranges. For LTE that is 11 ranges of 4 limits, and the limit is 698.
 */
int largest_channel_value(const Side& side)
{
    constexpr int for_corrections = 2048; // of log-MAP
    constexpr int enough = 1023;
    constexpr int branch = 1, end_penalties = 2, spare = 2;
    // Forward and backward, any state is tail_steps() away from the best one.
    const int between_states = 2 * side.part.code.tail_steps();
    const int ranges = between_states + branch + end_penalties + spare;
    return std::min(enough,
                    (INT16_MAX - for_corrections) / (ranges * step_range(side.stage.trellis)));
}

//! Each window takes its neighbour's metrics, and the windows at the frame's ends each other's.
LaneRoute neighbour_route(const Side& side, bool from_earlier)
{
    const Windows& windows = side.stage.windows;
    const std::size_t count = windows.count(), states = side.stage.trellis.states;
    Cells sources(states * count);
    for (std::size_t window = 0; window < count; ++window) {
        const std::size_t neighbour = (window + (from_earlier ? count - 1 : 1)) % count;
        const std::size_t later = from_earlier ? window : neighbour;
        // Only a tail-biting frame goes on round its end. Any other replaces these metrics.
        const bool overlaps =
            later == 0 ? side.part.steps > side.part.payload_steps
                       : windows.starts[later] < windows.starts[later - 1] + windows.steps;
        for (std::size_t state = 0; state < states; ++state)
            sources[state * count + windows.column(window)] =
                (overlaps ? state : states + state) * count + windows.column(neighbour);
    }
    return {std::move(sources), kernels::turbo_lanes / count};
}

//! The interleaver, or its inverse, between the messages of two stages.
LaneRoute message_route(const Side& from, const Side& to, const ChannelValues& values)
{
    const int bits = from.stage.trellis.exchanged, messages = from.stage.trellis.messages();
    const Cells cells = from.cells_of_bits(bits, values);
    const auto cell_of = [&](std::size_t step, int bit) {
        return cells[values.original(to.bit(step, bit))];
    };
    if (!to.stage.trellis.by_symbol)
        return to.route(to.stage.trellis.exchanged, cell_of);
    // A symbol's bits may change places. With two, that exchanges the messages of 01 and 10.
    const std::size_t windows = from.stage.windows.count();
    return to.route(messages, [&](std::size_t step, int message) {
        const std::size_t cell = cell_of(step, 0);
        if (cell == from.cells(bits))
            return from.cells(messages);
        int symbol = 0;
        for (int bit = 0; bit < bits; ++bit)
            symbol |= ((message + 1) >> bit & 1) << cell_of(step, bit) / windows % bits;
        return (cell / windows / bits * messages + symbol - 1) * windows + cell % windows;
    });
}

} // namespace

TurboPlan::TurboPlan(const TurboWiring& wiring)
    : windows(kernels::turbo_lanes), payload_bits(wiring.a.input(wiring.a.payload_steps, 0)),
      channel_limit(INT16_MAX)
{
    const ChannelValues channel(wiring);
    values = channel.count();
    folds = channel.folds();

    const bool serial = wiring.parts.serial, by_symbol = moves_whole_symbols(wiring);
    Side first{serial ? wiring.b : wiring.a, false, stages[0]};
    Side second{serial ? wiring.a : wiring.b, serial, stages[1]};
    for (Side* side : {&first, &second}) {
        choose_label(*side, channel);
        list_branches(*side);
        channel_limit = std::min<int>(channel_limit, largest_channel_value(*side));
        windows = Windows::most(side->part, wiring.rate, windows);
    }
    frames = kernels::turbo_lanes / windows;
    column_values = wiring.sent_without_tail / windows;

    for (const Side* side : {&first, &second}) {
        TurboStage& stage = side->stage;
        stage.windows = Windows(side->part, wiring.rate, windows);
        stage.trellis.by_symbol = by_symbol;
        stage.trellis.message_limit =
            message_range * (by_symbol ? stage.trellis.exchanged : 1) * channel_limit;
        stage.end_penalty = step_range(stage.trellis) * channel_limit;
        stage.from_earlier = neighbour_route(*side, true);
        stage.from_later = neighbour_route(*side, false);
        stage.channel = side->route(stage.trellis.label_bits, [&](std::size_t step, int bit) {
            const std::size_t value = channel.value_of(side->bit(step, bit));
            if (value >= column_values * windows)
                return value;
            return value % column_values * windows + stage.windows.column(value / column_values);
        });
    }
    first.stage.priors = message_route(second, first, channel);
    second.stage.priors = message_route(first, second, channel);

    const int first_bits = first.stage.trellis.decided, second_bits = second.stage.trellis.decided;
    const Cells opinions = first.cells_of_bits(first_bits, channel);
    const auto opinion = [&](std::size_t step, int bit) {
        return opinions[channel.original(second.bit(step, bit))];
    };
    first_opinions = second.route(second_bits, opinion);
    unshared.resize(second.stage.windows.steps * second_bits);
    second.each_cell(second_bits, [&](std::size_t cell, std::size_t step, int bit) {
        constexpr std::int16_t high = 0x7f7f; // as a word, and as two bytes
        if (opinion(step, bit) == first.cells(first_bits))
            std::fill_n(unshared[cell / windows].lane + cell % windows * frames, frames, high);
    });
    Cells decisions = second.cells_of_bits(second_bits, channel);
    decisions.resize(payload_bits); // they are the first bits of the wiring
    decisions.resize(round_up(payload_bits, windows));
    decisions.shrink_to_fit();
    payload = {std::move(decisions), frames};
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
