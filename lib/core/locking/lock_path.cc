// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/locking/lock_path.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

// In nats. Noise passes for a lock about once in exp(lock_price) tries.
constexpr float lock_price = 26, slip_price = 22, loss_price = 14;
// A signal is likelier to start with the stream than at any one later group.
constexpr float first_lock_price = 19;

} // namespace

bool is_sound(const Trial& first, const Trial* second)
{
    constexpr float deepest_dip = 15;
    float dip = 0, total = 0;
    for (const Trial* trial : {&first, second}) {
        total = 0;
        for (std::size_t i = 0; trial && i < trial->groups.size(); ++i) {
            dip = std::max(dip - trial->groups[i].evidence, 0.0F);
            total += trial->groups[i].evidence;
            if (dip > deepest_dip)
                return false;
        }
    }
    return total >= 0;
}

std::vector<int> likeliest_states(std::optional<int> before,
                                  const std::vector<const std::vector<Trial>*>& spans)
{
    struct Choices {
        int newcomers_from, unlocked_from;
    };
    const std::size_t count = spans[0]->size();
    std::vector<float> locked(count, before ? -INFINITY : -first_lock_price);
    float without = -INFINITY;
    int best = before.value_or(unlocked);
    (best == unlocked ? without : locked[best]) = 0;
    best = std::max(best, 0);

    std::vector<Choices> choices;
    std::vector<std::uint8_t> stayed;
    for (const std::vector<Trial>* span : spans) {
        const std::size_t groups = (*span)[0].groups.size();
        stayed.resize(stayed.size() + groups * count);
        for (std::size_t group = 0; group < groups; ++group) {
            const float by_slip = locked[best] - slip_price, by_lock = without - lock_price;
            const float by_loss = locked[best] - loss_price, newcomer = std::max(by_slip, by_lock);
            std::uint8_t* stays = stayed.data() + choices.size() * count;
            choices.push_back(
                {by_slip > by_lock ? best : unlocked, by_loss > without ? best : unlocked});
            without = std::max(without, by_loss);
            best = 0;
            for (std::size_t h = 0; h < count; ++h) {
                stays[h] = locked[h] >= newcomer; // a tie dates the lock as early as it can be
                locked[h] = std::max(locked[h], newcomer) + (*span)[h].groups[group].evidence;
                best = locked[h] > locked[best] ? static_cast<int>(h) : best;
            }
        }
    }

    std::vector<int> states(choices.size());
    // Nearly idle data refutes a wrong alignment but gives the right one nothing with which to pay
    // for a slip. So a lock that still stands at the end gets back what a slip costs over a loss.
    const bool was_locked = before.value_or(unlocked) != unlocked;
    const float refund = was_locked ? slip_price - loss_price + 2 : 0;
    int state = locked[best] + refund > without ? best : unlocked;
    for (std::size_t group = states.size(); group-- > 0;) {
        states[group] = state;
        if (state == unlocked)
            state = choices[group].unlocked_from;
        else if (!stayed[group * count + state])
            state = choices[group].newcomers_from;
    }
    return states;
}

int best_guess(std::optional<int> last, const std::vector<const std::vector<Trial>*>& spans)
{
    std::vector<float> totals(spans[0]->size());
    for (const std::vector<Trial>* span : spans)
        for (std::size_t h = 0; h < totals.size(); ++h)
            for (const Trial::Group& group : (*span)[h].groups)
                totals[h] += group.evidence;
    const auto best = std::max_element(totals.begin(), totals.end());
    // Through a fade nothing fits, and keeping the old alignment keeps the count of bits right.
    const bool displaces =
        !last || *best > 0 || (*best > -slip_price && *best - totals[*last] > slip_price);
    return displaces ? static_cast<int>(best - totals.begin()) : *last;
}

} // namespace gr::convcode
