// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/viterbi/list_paths.h"
#include "base/bits.h"
#include "base/errors.h"
#include "kernels/reach.h"

#include <gnuradio/convcode/list_viterbi.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <tuple>

namespace gr::convcode {
namespace {

constexpr float impossible = std::numeric_limits<float>::infinity();

} // namespace

PathList::PathList(Code code, Termination termination, bool nrzm, bool from_zero)
    : code_(std::move(code)), termination_(termination)
{
    // The newest bit in a feedforward register is the last level.
    const bool state_has_level =
        from_zero && code_.registers().size() == 1 && !code_.is_recursive();
    level_bits_ = nrzm && !state_has_level ? 1 : 0;
    code_.require_trellis("list decoding");
    if (!code_.has_binary_input())
        refuse("list decoding needs bits, but this machine has ", code_.input_symbols(),
               " input symbols");
    const std::uint32_t nodes = code_.num_states() << level_bits_;
    std::vector<std::vector<Branch>> into(nodes);
    std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t> kind_numbers;
    for (std::uint32_t node = 0; node < nodes; ++node)
        for (std::uint32_t input = 0; input < std::uint32_t(code_.input_symbols()); ++input) {
            const Code::Step step = code_.step(node >> level_bits_, input);
            const std::uint32_t level = state_has_level ? node >> (code_.memory() - 1) : node & 1;
            const std::uint32_t earlier_levels = level << (code_.inputs() - 1) | input >> 1;
            const std::uint32_t payload = nrzm ? input ^ earlier_levels : input;
            const auto [kind, is_new] =
                kind_numbers.insert({{step.output, payload}, std::uint32_t(kinds_.size())});
            if (is_new)
                kinds_.push_back({step.output, payload});
            into[step.next_state << level_bits_ | (input & level_bits_)].push_back(
                {node, kind->second, input});
        }
    first_branch_.push_back(0);
    for (const std::vector<Branch>& ways : into) {
        branches_.insert(branches_.end(), ways.begin(), ways.end());
        first_branch_.push_back(branches_.size());
        has_two_ways_ &= ways.size() == 2;
    }
    if (has_two_ways_ && nodes % kernels::reach_multiple == 0)
        find_butterflies();
}

void PathList::find_butterflies()
{
    const std::size_t nodes = node_count();
    std::vector<std::int32_t> kinds(2 * nodes);
    for (std::size_t index = 0; index < branches_.size(); ++index) {
        if (branches_[index].from != index % nodes)
            return;
        kinds[index % 2 * nodes + index / 2] = static_cast<std::int32_t>(branches_[index].kind);
    }
    butterfly_kinds_ = std::move(kinds);
}

bool PathList::fits(std::size_t payload_bits) const
{
    const std::size_t passes = termination_ == Termination::tail_biting ? code_.num_states() : 1;
    return payload_bits / code_.inputs() <=
           limits::list_nodes / (passes * node_count() + kinds_.size());
}

void PathList::weigh_branches(const Frame& frame)
{
    const int n = code_.outputs(), k = code_.inputs();
    costs_.resize(steps_ * kinds_.size() + kernels::reach_multiple);
    float* cost = costs_.data();
    for (std::size_t step = 0; step < steps_; ++step) {
        std::uint32_t pinned = 0, pins = 0;
        for (int i = 0; i < k && frame.known && step < payload_steps_; ++i) {
            pinned = pinned << 1 | (frame.known[step * k + i] >= 0);
            pins = pins << 1 | (frame.known[step * k + i] == 1);
        }
        float against[limits::outputs][2]; // a NaN is against neither value
        for (int i = 0; i < n; ++i) {
            against[i][0] = std::max(0.0F, frame.soft[step * n + i]);
            against[i][1] = std::max(0.0F, -frame.soft[step * n + i]);
        }
        for (const Kind& kind : kinds_) {
            float sum = (kind.payload & pinned) == pins ? 0 : impossible;
            for (int i = 0; i < n; ++i)
                sum += against[i][kind.output >> (n - 1 - i) & 1];
            *cost++ = sum;
        }
    }
}

template <class Visit>
void PathList::each_way(const Lattice& lattice, std::size_t step, std::uint32_t node,
                        Visit visit) const
{
    const float* reach = &lattice.reach[step * node_count()];
    if (step == steps_) {
        for (std::uint32_t last = 0; last < node_count(); ++last)
            if (!lattice.end_state || last >> level_bits_ == *lattice.end_state)
                visit(Way{std::uint32_t(step), last, reach[last]});
        return;
    }
    const float* costs = &costs_[step * kinds_.size()];
    for (std::uint32_t index = first_branch_[node]; index < first_branch_[node + 1]; ++index) {
        const Branch& branch = branches_[index];
        if (step < payload_steps_ ||
            branch.input == code_.tail_input(branch.from >> level_bits_, int(steps_ - step)))
            visit(Way{std::uint32_t(step), index, reach[branch.from] + costs[branch.kind]});
    }
}

PathList::Way PathList::best_way(const Lattice& lattice, std::size_t step, std::uint32_t node) const
{
    if (has_two_ways_ && step < payload_steps_) {
        const float *reach = &lattice.reach[step * node_count()],
                    *costs = &costs_[step * kinds_.size()];
        const Branch* way = &branches_[std::size_t{2} * node];
        const float first = reach[way[0].from] + costs[way[0].kind];
        const float second = reach[way[1].from] + costs[way[1].kind];
        return {std::uint32_t(step), 2 * node + (second < first), std::min(first, second)};
    }
    Way best{std::uint32_t(step), 0, impossible};
    each_way(lattice, step, node, [&](const Way& way) {
        best.index = way.cost < best.cost ? way.index : best.index;
        best.cost = std::min(best.cost, way.cost);
    });
    return best;
}

std::uint32_t PathList::origin(const Way& way) const
{
    return way.step == steps_ ? way.index : branches_[way.index].from;
}

void PathList::write(const Way& way, std::uint8_t* bits) const
{
    if (way.step < payload_steps_)
        write_symbol(kinds_[branches_[way.index].kind].payload, inputs_,
                     bits + std::size_t{way.step} * inputs_);
}

void PathList::pass_forward(Lattice& lattice)
{
    ++passes_;
    const std::size_t nodes = node_count();
    lattice.reach.resize((steps_ + 1) * nodes);
    std::fill_n(lattice.reach.begin(), nodes, impossible);
    for (std::uint64_t state = 0; state < code_.num_states(); ++state)
        if (state == lattice.start_state.value_or(state))
            lattice.reach[state << level_bits_] = 0;
    for (std::size_t step = 0; step < steps_; ++step) {
        const float *reach = &lattice.reach[step * nodes], *costs = &costs_[step * kinds_.size()];
        float* next = &lattice.reach[(step + 1) * nodes];
        if (is_quick() && step < payload_steps_) {
            kernels::reach_nodes(reach, nodes, butterfly_kinds_.data(), costs, kinds_.size(), next);
        } else if (has_two_ways_ && step < payload_steps_) {
            const Branch* way = branches_.data();
            for (std::size_t node = 0; node < nodes; ++node, way += 2)
                next[node] = std::min(reach[way[0].from] + costs[way[0].kind],
                                      reach[way[1].from] + costs[way[1].kind]);
        } else {
            for (std::size_t node = 0; node < nodes; ++node)
                next[node] = best_way(lattice, step, node).cost;
        }
        if (step % 1024 == 0)
            InterruptScope::poll();
    }
}

void PathList::open(std::uint32_t number)
{
    Lattice& lattice = lattices_[number];
    pass_forward(lattice);
    const float cost = best_way(lattice, steps_, 0).cost;
    if (cost == impossible)
        return;
    lattice.detours.clear();
    lattice.nodes.assign(steps_ + 2, 0);
    lattice.bits.resize(bits_.size());
    for (std::size_t step = steps_ + 1; step-- > 0;) {
        const Way way = best_way(lattice, step, lattice.nodes[step + 1]);
        write(way, lattice.bits.data());
        lattice.nodes[step] = origin(way);
    }
    offer({cost, number, Path::none});
}

void PathList::start(const Frame& frame)
{
    payload_steps_ = frame.payload_bits / code_.inputs();
    steps_ = payload_steps_ + (termination_ == Termination::terminated ? code_.tail_steps() : 0);
    most_paths_ = frame.most_paths;
    passes_ = detour_steps_ = 0;
    too_costly_ = impossible;
    bits_.assign(frame.payload_bits, 0);
    paths_.clear();
    waiting_.clear();
    weigh_branches(frame);
    if (termination_ != Termination::tail_biting) {
        lattices_.resize(1);
        lattices_[0].start_state = frame.start_state;
        lattices_[0].end_state = frame.end_state;
        open(0);
        return;
    }
    // A loop through a state costs at least as much as the best path from anywhere to that state.
    const std::uint32_t states = code_.num_states();
    lattices_.resize(states + 1);
    Lattice& from_anywhere = lattices_.back();
    pass_forward(from_anywhere);
    for (std::uint32_t state = 0; state < states; ++state) {
        lattices_[state].start_state = lattices_[state].end_state = from_anywhere.end_state = state;
        offer({best_way(from_anywhere, steps_, 0).cost, state, Path::unopened});
    }
}

//! Visits the best ways back from a detour, until they join the best path or reach time `stop`.
//! Returns the time at which that happens.
template <class Visit>
std::size_t PathList::follow(const Lattice& lattice, Way way, std::size_t stop, Visit visit) const
{
    for (std::uint32_t node = origin(way); way.step > stop && node != lattice.nodes[way.step];
         node = origin(way)) {
        way = best_way(lattice, way.step - 1, node);
        visit(way, node);
        ++detour_steps_;
    }
    return way.step;
}

void PathList::list_detours(Lattice& lattice) const
{
    lattice.sorted = 0;
    for (std::size_t step = 0; step <= steps_; ++step) {
        const Way best = best_way(lattice, step, lattice.nodes[step + 1]);
        each_way(lattice, step, lattice.nodes[step + 1], [&](const Way& way) {
            if (way.index != best.index && way.cost != impossible)
                lattice.detours.push_back({way.step, way.index, way.cost - best.cost});
        });
    }
}

//! Null if there are fewer. Most lists end early, so the detours are sorted only as they are
//! needed.
const PathList::Way* PathList::detour_of_rank(Lattice& lattice, std::size_t rank) const
{
    std::vector<Way>& detours = lattice.detours;
    if (detours.empty())
        list_detours(lattice);
    if (rank >= detours.size())
        return nullptr;
    if (rank >= lattice.sorted) {
        const auto is_cheaper = [](const Way& a, const Way& b) {
            return std::tie(a.cost, a.step, a.index) < std::tie(b.cost, b.step, b.index);
        };
        Way* const first = detours.data() + lattice.sorted;
        lattice.sorted =
            std::min(detours.size(), rank + 1 + std::max<std::size_t>(lattice.sorted, 32));
        Way* const last = detours.data() + lattice.sorted;
        std::nth_element(first, last, detours.data() + detours.size(), is_cheaper);
        std::sort(first, last, is_cheaper);
    }
    return &detours[rank];
}

void PathList::offer(const Path& path)
{
    if (path.cost >= too_costly_)
        return;
    waiting_.push_back(path);
    std::push_heap(waiting_.begin(), waiting_.end());
    // What lies behind as many paths as may still be asked for is never needed.
    const std::size_t needed = most_paths_ - paths_.size() + lattices_.size();
    if (waiting_.size() > 4 * needed) {
        std::nth_element(waiting_.begin(), waiting_.begin() + needed, waiting_.end(),
                         [](const Path& a, const Path& b) { return a.cost < b.cost; });
        too_costly_ = std::nextafter(waiting_[needed].cost, impossible);
        waiting_.resize(needed);
        std::make_heap(waiting_.begin(), waiting_.end());
    }
}

void PathList::offer_shared_detour(std::int32_t parent, std::size_t rank, std::uint32_t before)
{
    const Path& path = paths_[parent];
    if (before == 0)
        return;
    constexpr std::size_t ranks_in_a_step = 4; // which take as long
    for (; const Way* detour = detour_of_rank(lattices_[path.lattice], rank); ++rank) {
        if (detour->step < before)
            return offer({path.cost + detour->cost, path.lattice, parent, *detour,
                          std::int32_t(rank), before});
        detour_steps_ += rank % ranks_in_a_step == 0;
    }
}

void PathList::offer_successors()
{
    const Path& path = paths_.back();
    const auto number = static_cast<std::int32_t>(paths_.size() - 1);
    const Lattice& lattice = lattices_[path.lattice];
    std::size_t joins = steps_ + 1;
    if (path.parent != Path::none)
        joins = follow(lattice, path.detour, 0, [&](const Way& best, std::uint32_t node) {
            each_way(lattice, best.step, node, [&](const Way& way) {
                if (way.index != best.index)
                    offer({path.cost + (way.cost - best.cost), path.lattice, number, way});
            });
        });
    offer_shared_detour(number, 0, joins);
    if (path.rank != Path::none)
        offer_shared_detour(path.parent, path.rank + 1, path.before);
}

void PathList::spell_path()
{
    const Lattice& lattice = lattices_[paths_.back().lattice];
    bits_ = lattice.bits;
    std::size_t stop = 0;
    for (const Path* path = &paths_.back(); path->parent != Path::none;
         path = &paths_[path->parent]) {
        write(path->detour, bits_.data());
        follow(lattice, path->detour, stop,
               [&](const Way& way, std::uint32_t /*node*/) { write(way, bits_.data()); });
        stop = path->detour.step + 1;
    }
}

bool PathList::next()
{
    if (paths_.size() >= most_paths_)
        return false;
    if (!paths_.empty())
        offer_successors();
    if (paths_.size() % 256 == 255)
        InterruptScope::poll();
    while (!waiting_.empty()) {
        std::pop_heap(waiting_.begin(), waiting_.end());
        const Path path = waiting_.back();
        waiting_.pop_back();
        if (path.parent != Path::unopened) {
            paths_.push_back(path);
            spell_path();
            return true;
        }
        open(path.lattice);
    }
    most_paths_ = 0;
    return false;
}

std::vector<float> PathList::reliabilities(std::size_t detours)
{
    Lattice& lattice = lattices_[paths_.front().lattice];
    const std::size_t k = code_.inputs();
    // On constant input, paths can run side by side without end.
    const std::size_t longest = std::size_t{12} * code_.memory();
    std::vector<float> least(bits_.size(), impossible);
    std::vector<std::uint8_t> other(bits_.size());
    for (std::size_t rank = 0; rank < detours && detour_of_rank(lattice, rank); ++rank) {
        const Way& detour = lattice.detours[rank];
        write(detour, other.data());
        const std::size_t joins =
            follow(lattice, detour, detour.step - std::min<std::size_t>(detour.step, longest),
                   [&](const Way& way, std::uint32_t) { write(way, other.data()); });
        for (std::size_t i = joins * k; i < std::min((detour.step + 1) * k, other.size()); ++i)
            if (other[i] != lattice.bits[i])
                least[i] = std::min(least[i], detour.cost);
    }
    return least;
}

} // namespace gr::convcode
