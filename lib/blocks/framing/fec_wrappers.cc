// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framing/fec_wrappers.h"
#include "core/coder/lengths.h"

#include <gnuradio/constants.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <cstdlib>
#include <map>

namespace gr::convcode {
namespace {

enum Rounding { left_out, truncated, rounded };

//! A line of the table in the header. Releases are the x of 3.10.x.
struct Arithmetic {
    bool is_async;
    int first_release, last_release;
    Rounding length, tail;
};

constexpr Arithmetic wrappers[] = {
    {false, 0, 5, rounded, left_out},       {false, 6, 9, rounded, truncated},
    {false, 10, INT_MAX, rounded, rounded}, {true, 0, 5, truncated, left_out},
    {true, 0, 9, truncated, truncated},     {true, 10, INT_MAX, rounded, rounded},
};

bool is_in_use(const Arithmetic& wrapper)
{
    static const auto release =
        gr::api_version() == "10" ? std::strtol(gr::minor_version().c_str(), nullptr, 10) : INT_MAX;
    return wrapper.first_release <= release && release <= wrapper.last_release;
}

} // namespace

double items_per_sent_bit(const Code& code)
{
    const double rate = code.rate() * code.inputs() / std::log2(code.input_symbols());
    return static_cast<float>(rate) == rate ? rate : std::nextafter(rate, INFINITY);
}

GuessedLength guess_length(const CodeFrameCoder& coder, bool padded, const ToldLength& told,
                           std::size_t usual_payload)
{
    const double rate = items_per_sent_bit(coder.code());
    // An uneven pattern can make the tail's share negative, so it is rounded after the subtraction.
    const auto scaled = [rate](std::size_t symbols, Rounding rounding, std::size_t less = 0) {
        const double bits = static_cast<double>(symbols) * rate - static_cast<double>(less);
        return rounding == rounded ? std::llround(bits) : static_cast<long long>(bits);
    };
    constexpr int in_use = 4, usual = 2, whole_bytes = 1; // what a payload's rank is made of
    std::map<std::size_t, int> ranks;
    std::size_t fewest_symbols = SIZE_MAX;
    for (const Arithmetic& wrapper : wrappers) {
        if (wrapper.is_async != told.is_async || told.takes_tail_off != (wrapper.tail != left_out))
            continue;
        const std::int64_t tail = scaled(told.last_symbols, wrapper.tail, told.last_payload);
        const std::int64_t whole = told.bits + (told.takes_tail_off ? tail : 0);
        for (auto symbols = static_cast<std::size_t>(std::max(whole - 1.0, 0.0) / rate);
             scaled(symbols, wrapper.length) <= whole; ++symbols) {
            if (scaled(symbols, wrapper.length) < whole || (padded && symbols % 8 != 0))
                continue;
            constexpr std::size_t most = 64;
            for (const std::size_t payload :
                 payloads_sent_as(coder, symbols, coder.payload_multiple(), padded, most))
                if (payload > 0) {
                    const int rank = in_use * is_in_use(wrapper) +
                                     usual * (payload == usual_payload) +
                                     whole_bytes * (payload % 8 == 0);
                    ranks[payload] = std::max(ranks[payload], rank);
                    fewest_symbols = std::min(fewest_symbols, symbols);
                }
        }
    }

    std::vector<std::pair<std::size_t, int>> likeliest(ranks.begin(), ranks.end());
    std::stable_sort(likeliest.begin(), likeliest.end(),
                     [](const auto& a, const auto& b) { return a.second > b.second; });
    if (likeliest.empty())
        return {};
    GuessedLength guess;
    guess.payload = likeliest[0].first;
    guess.sure_symbols = fewest_symbols;
    if (likeliest.size() > 1 && guess.payload != usual_payload &&
        (likeliest[0].second & in_use) == (likeliest[1].second & in_use)) {
        guess.rival = likeliest[1].first;
        guess.is_tie = likeliest[0].second == likeliest[1].second;
    }
    return guess;
}

} // namespace gr::convcode
