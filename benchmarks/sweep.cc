// SPDX-License-Identifier: GPL-3.0-or-later
// Looks for a cliff: the input on which a code is slowest, as a share of its Gaussian speed.
// With CONVCODE_CASES set, it runs and prints the cases whose names match that regular expression.
#include "link.h"

#include <gnuradio/convcode/presets.h>

#include <iostream>
#include <regex>

namespace bench {
namespace {

using cc::ItemType;

template <class Value>
using Named = std::vector<std::pair<std::string, Value>>;

Named<cc::Code> codes()
{
    Named<cc::Code> all;
    if (quick())
        return {{"k3-1/2", cc::preset("k3-1/2")}};
    for (const char* name :
         {"k3-1/2", "k4-1/3", "k5-1/2", "k6-1/2", "dvb-1/2", "dvb-3/4", "lte", "k8-1/2", "k9-1/2"})
        all.emplace_back(name, cc::preset(name));
    all.emplace_back("recursive K=5", cc::Code(5, {023, 033}, 023));
    all.emplace_back("two inputs", cc::Code({{4, {013, 06, 013}}, {3, {03, 07, 05}}}));
    return all;
}

Named<Channel> channels()
{
    return {{"Gaussian noise", gaussian(3)},
            {"noise alone", gaussian(-60)},
            {"bursts", bursts(4)},
            {"16QAM", demapped(4, 5)},
            {"256QAM", demapped(8, 12)},
            {"Rayleigh fading", demapped(1, 5, true)},
            {"64QAM in Rayleigh fading", demapped(6, 13, true)},
            {"fades of 20 dB", short_fades(5, 20)},
            {"fades of 60 dB", short_fades(5, 60)},
            {"jumps of 10 dB", level_jumps(3, 10)},
            {"jumps of 20 dB", level_jumps(3, 20, 77)},
            {"jumps of 80 dB", level_jumps(3, 80)}};
}

Result sweep(const Named<ItemType>& types, bool joint_costs = false)
{
    const std::size_t bits = quick() ? 2048 : usual_bits / 4;
    const char* const chosen = std::getenv("CONVCODE_CASES");
    Result slowest;
    double least = INFINITY;
    for (const auto& [code_name, code] : codes()) {
        Link usual(code, cc::Termination::streaming, 1, bits, 3);
        usual.refresh();
        for (const auto& [channel_name, channel] : channels())
            for (const auto& [type_name, type] : types) {
                std::string name = code_name;
                name.append(", ").append(channel_name).append(", ").append(type_name);
                if ((type == ItemType::costs && !code.puncturing().sends_all()) ||
                    (chosen && !std::regex_search(name, std::regex(chosen))))
                    continue;
                cc::ViterbiOptions options;
                options.input_type = type;
                options.check_fit = false; // on noise it works hard, but only until it has warned
                Link link(code, cc::Termination::streaming, 1, bits, channel, options);
                link.has_joint_costs = joint_costs;
                link.refresh();
                Result result =
                    compare(nullptr, {link.ours().run, bits}, {usual.ours().run, bits}, 9);
                result.note = name;
                const double share = result.ours.mbit_per_s / result.peer.mbit_per_s;
                if (chosen)
                    std::cerr << share << ' ' << result.note << '\n';
                if (share < least)
                    slowest = result;
                least = std::min(least, share);
            }
    }
    return slowest;
}

Result cost_of_checking_fit()
{
    cc::ViterbiOptions unchecked;
    unchecked.check_fit = false;
    constexpr double weak_db = 2; // at which the check has the most to do
    Link with(cc::preset("dvb-1/2"), cc::Termination::streaming, 1, 4 * usual_bits, weak_db);
    Link without(with.code, with.termination, 1, 4 * usual_bits, weak_db, unchecked);
    with.refresh();
    without.refresh();
    return compare(nullptr, {with.ours().run, with.frame_bits},
                   {without.ours().run, with.frame_bits}, 25);
}

const Row rows[] = {
    {91, "fit", "K=7 at 2 dB, with the check of fit", "ours, without it", cost_of_checking_fit},
    {90, "sweep-symbols", "Slowest case of the sweep", "ours, Gaussian floats",
     [] {
         return sweep({{"float", ItemType::float32},
                       {"int8", ItemType::int8},
                       {"uint8", ItemType::uint8},
                       {"hard", ItemType::hard}});
     }},
    {90, "sweep-costs", "Slowest case of the sweep with costs", "ours, Gaussian floats",
     [] {
         return sweep({{"costs", ItemType::costs}});
     }},
    {90, "sweep-joint-costs", "Slowest case of the sweep with joint costs", "ours, Gaussian floats",
     [] {
         return sweep({{"costs", ItemType::costs}}, true);
     }},
};

} // namespace
} // namespace bench
