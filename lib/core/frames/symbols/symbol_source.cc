// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/symbols/symbol_source.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

//! Standard errors from which an offset is believed. Centred symbols show one in 16,000 frames.
constexpr double significant = 4;
//! The share of the noise's deviation below which an offset costs under 0.05 dB.
constexpr double harmless = 0.1;

//! How far the middle between the levels of known bits lies from zero.
class Offset {
public:
    void add(float symbol, std::uint8_t bit)
    {
        ++count_[bit];
        sum_[bit] += symbol;
        squares_ += double{symbol} * symbol;
    }

    //! 0 unless it is beyond doubt, and matters.
    float value() const
    {
        if (std::min(count_[0], count_[1]) < 2)
            return 0;
        const double low = sum_[0] / count_[0], high = sum_[1] / count_[1],
                     middle = (low + high) / 2;
        const double variance =
            (squares_ - low * sum_[0] - high * sum_[1]) / (count_[0] + count_[1] - 2);
        const double error = std::sqrt(1 / count_[0] + 1 / count_[1]) / 2;
        const double least =
            std::max(significant * error, harmless) * std::sqrt(std::max(variance, 0.0));
        return std::abs(middle) > least ? static_cast<float>(middle) : 0;
    }

private:
    double count_[2] = {}, sum_[2] = {}, squares_ = 0;
};

bool take_off(float offset, std::vector<float>& symbols)
{
    if (offset != 0)
        for (float& symbol : symbols)
            symbol -= offset;
    return offset != 0;
}

} // namespace

SymbolSource::SymbolSource(const std::vector<SoughtFormat>& formats, const DeframerOptions& options)
    : formats_(formats), options_(options), tape_(add_searches())
{
}

//! Gives the history that they and the frames need.
std::int64_t SymbolSource::add_searches()
{
    std::vector<Pairing> pairings{is_real() ? Pairing::none : Pairing::qpsk};
    if (options_.complex_input && !options_.qpsk)
        pairings.push_back(Pairing::bpsk);
    std::int64_t history = 8 * rail_margin;
    for (std::size_t index = 0; index < formats_.size(); ++index)
        for (const Pairing pairing : pairings) {
            const FrameLayout& layout = formats_[index].layout();
            if (!layout.has_marker)
                continue;
            const bool in_bits = formats_[index].patterns.empty();
            finders_.push_back(
                in_bits ? make_bit_finder(layout, pairing)
                        : make_pattern_finder(formats_[index], pairing, options_.effort));
            const std::int64_t reach = finders_.back()->reach();
            const Rails earliest{pairing == Pairing::qpsk ? -2 : 0, {}, pairing == Pairing::bpsk};
            const std::int64_t shortest =
                std::min(SymbolSource::time_of({0, 0, 0, earliest}, layout.shortest.symbols),
                         SymbolSource::time_of({1, 0, 0, earliest}, layout.shortest.symbols) - 1);
            searches_.push_back({index, reach, shortest, finders_.back()->price()});
            history = std::max(history, in_bits ? reach + 8 * rail_margin : 0);
        }
    return history;
}

void SymbolSource::take(const void* items, std::size_t count)
{
    tape_.append(options_.input_type, items, count * (options_.complex_input ? 2 : 1));
}

void SymbolSource::search(std::size_t index, std::int64_t first, std::int64_t last,
                          std::vector<Sighting>& found)
{
    const std::size_t earlier = found.size();
    finders_[index]->search(tape_, first, last, found);
    for (std::size_t i = earlier; i < found.size(); ++i)
        found[i].format = searches_[index].format;
}

std::int64_t SymbolSource::time_of(const Sighting& sighting, std::size_t symbols) const
{
    const auto count = static_cast<std::int64_t>(symbols);
    if (sighting.rails.bpsk)
        return (sighting.start & ~1) + 2 * count;
    const std::int64_t last = sighting.start + count - 1;
    return std::max(sighting.rails.place_of(last), sighting.rails.place_of(last - 1)) + 1;
}

Sighting SymbolSource::moved(const Sighting& sighting, std::int64_t symbols) const
{
    Sighting next = sighting;
    next.start += symbols * (sighting.rails.bpsk ? 2 : 1);
    return next;
}

float SymbolSource::offset_at_marker(const Sighting& sighting, const float* symbols,
                                     std::size_t count) const
{
    for (const MarkerPattern& pattern : formats_[sighting.format].patterns) {
        Offset offset;
        for (std::size_t i = 0;
             pattern.phase == sighting.phase && i < pattern.size() && pattern.offsets[i] < count;
             ++i)
            offset.add(symbols[pattern.offsets[i]], pattern.bits[i]);
        if (const float value = offset.value(); value != 0)
            return value;
    }
    return 0;
}

void SymbolSource::read(const Sighting& sighting, std::size_t lead, std::vector<float>& symbols)
{
    tape_.read(sighting, -static_cast<std::int64_t>(lead), symbols.size(), symbols.data());
    if (is_real())
        take_off(offset_at_marker(sighting, &symbols[lead], symbols.size() - lead), symbols);
}

//! A whole frame shows its offset far better than its marker does.
bool SymbolSource::refine(const Sighting& sighting, std::size_t lead, const Tentative& sent,
                          std::vector<float>& symbols)
{
    if (!is_real())
        return false;
    read(sighting, lead, symbols);
    Offset offset;
    for (std::size_t i = 0; i < std::min(sent.bits.size(), symbols.size() - lead); ++i)
        offset.add(symbols[lead + i], sent.bits[i]);
    return take_off(offset.value(), symbols);
}

void SymbolSource::describe(const Sighting& sighting, const Bits& /*sent*/,
                            ReceivedFrame& frame) const
{
    const std::int64_t place = std::max<std::int64_t>(0, sighting.rails.place_of(sighting.start));
    frame.offset = options_.complex_input ? place / 2 : place;
    frame.inverted = sighting.rails.signs[sighting.start & 1] < 0;
}

} // namespace gr::convcode
