// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/compiler.h"
#include "core/analysis/pair_trellis.h"
#include "core/code/sent_mask.h"
#include "base/errors.h"

#include <gnuradio/convcode/runtime.h>

#include <climits>
#include <queue>

namespace gr::convcode {

double PairTrellis::size(const Code& code)
{
    const double branches = static_cast<double>(code.num_states()) * code.input_symbols();
    return branches * branches * static_cast<double>(code.period_steps());
}

PairTrellis::PairTrellis(const Code& code)
    : states_(code.num_states()), edges_into_(code.period_steps() * states_ * states_)
{
    std::vector<std::uint32_t> waiting{0};
    while (!waiting.empty()) {
        const std::uint32_t from = waiting.back();
        waiting.pop_back();
        const std::size_t step = from / states_ / states_;
        const std::size_t next_step = (step + 1) % code.period_steps();
        const std::uint32_t mask = sent_mask(code, step);
        for (int a = 0; a < code.input_symbols(); ++a)
            for (int b = 0; b < code.input_symbols(); ++b) {
                const Code::Step first = code.step(from / states_ % states_, a);
                const Code::Step second = code.step(from % states_, b);
                const std::size_t to =
                    (next_step * states_ + first.next_state) * states_ + second.next_state;
                if (to != 0 && edges_into_[to].empty())
                    waiting.push_back(to);
                const int distance = count_ones((first.output ^ second.output) & mask);
                edges_into_[to].push_back({from, static_cast<std::uint8_t>(distance), a != b});
            }
    }
}

bool PairTrellis::is_catastrophic() const
{
    // After round r, `alive` has the nodes from which inputs can differ r times at no distance.
    std::vector<bool> alive(edges_into_.size(), true);
    for (std::size_t count = alive.size(); count > 0;) {
        InterruptScope::poll();
        std::vector<bool> found(alive.size());
        std::vector<std::uint32_t> list;
        const auto add_sources = [&](std::size_t node, bool any_inputs) {
            for (const Edge& edge : edges_into_[node])
                if (edge.distance == 0 && (any_inputs || edge.inputs_differ) && !found[edge.from]) {
                    found[edge.from] = true;
                    list.push_back(edge.from);
                }
        };
        for (std::size_t node = 0; node < alive.size(); ++node)
            if (alive[node])
                add_sources(node, false);
        for (std::size_t done = 0; done < list.size();)
            add_sources(list[done++], true);
        if (list.size() == count)
            return true;
        count = list.size();
        alive = std::move(found);
    }
    return false;
}

int PairTrellis::free_distance() const
{
    using Entry = std::pair<int, std::size_t>; // the distance until the paths meet, and the node
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
    for (std::size_t node = 0; node < edges_into_.size(); ++node)
        if (is_merged(node))
            queue.emplace(0, node);
    std::vector<bool> settled(edges_into_.size());
    int best = INT_MAX;
    while (!queue.empty() && queue.top().first < best) {
        const auto [distance, node] = queue.top();
        queue.pop();
        if (settled[node])
            continue;
        settled[node] = true;
        for (const Edge& edge : edges_into_[node]) {
            if (!is_merged(edge.from))
                queue.emplace(distance + edge.distance, edge.from);
            else if (edge.inputs_differ)
                best = std::min(best, distance + edge.distance);
        }
    }
    if (best == INT_MAX)
        refuse("no two paths of this machine meet again, so it has no free distance");
    return best;
}

} // namespace gr::convcode
