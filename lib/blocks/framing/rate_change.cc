// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framing/rate_change.h"
#include "base/errors.h"

#include <algorithm>

namespace gr::convcode {
namespace {

RateChange parse(const pmt::pmt_t& request)
{
    pmt::pmt_t pattern = request, bit = pmt::PMT_NIL;
    if (pmt::is_pair(request) && pmt::is_symbol(pmt::car(request))) {
        if (pmt::eq(pmt::car(request), puncture_key()) && !pmt::is_pair(pmt::cdr(request)))
            return parse(pmt::cdr(request));
        pattern = pmt::car(request);
        bit = pmt::cdr(request);
    } else if (pmt::is_dict(request)) {
        pattern = pmt::dict_ref(request, pmt::mp("pattern"), pmt::PMT_NIL);
        bit = pmt::dict_ref(request, pmt::mp("bit"), pmt::PMT_NIL);
    }
    if (!pmt::is_symbol(pattern) || !(pmt::is_null(bit) || to_count(bit)))
        refuse("give a pattern such as \"110110\", or a pair of a pattern and a bit number");
    return {Puncturing(pmt::symbol_to_string(pattern)), to_count(bit)};
}

} // namespace

const pmt::pmt_t& puncture_key()
{
    static const pmt::pmt_t key = pmt::mp("puncture");
    return key;
}

std::optional<std::uint64_t> to_count(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0))
        return pmt::to_uint64(value);
    return std::nullopt;
}

pmt::pmt_t announcement(const Puncturing& puncturing, std::optional<std::uint64_t> bit)
{
    const pmt::pmt_t pattern = pmt::mp(puncturing.pattern());
    return bit ? pmt::cons(pattern, pmt::from_uint64(*bit)) : pattern;
}

void RateChanges::add(RateChange change)
{
    const auto later = std::find_if(waiting_.begin(), waiting_.end(), [&](const RateChange& other) {
        return other.bit > change.bit;
    });
    waiting_.insert(later, std::move(change));
}

void RateChanges::add(const pmt::pmt_t& request, bool came_with_data)
{
    try {
        RateChange change = parse(request);
        change.came_with_data = came_with_data;
        add(std::move(change));
    } catch (const std::exception& error) {
        logger_->warn("ignored a change of puncturing: {}", error.what());
    }
}

RateChange RateChanges::take()
{
    RateChange change = std::move(waiting_.front());
    waiting_.pop_front();
    follows_data_ = change.came_with_data;
    if (!follows_data_)
        chosen_ = change.puncturing;
    return change;
}

std::optional<Puncturing> RateChanges::restart()
{
    waiting_.erase(std::remove_if(waiting_.begin(), waiting_.end(),
                                  [](const RateChange& change) { return change.came_with_data; }),
                   waiting_.end());
    return std::exchange(follows_data_, false) ? chosen_ : std::nullopt;
}

} // namespace gr::convcode
