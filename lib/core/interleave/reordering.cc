// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/compiler.h"
#include "base/errors.h"

#include <gnuradio/convcode/interleaving.h>

#include <algorithm>
#include <cmath>

namespace gr::convcode {

struct Reordering::Tables {
    Indices indices, places, cells; // places has an entry for each coded item
    std::vector<std::uint8_t> fixed_bits;
    std::size_t delay = 0;
    bool sends_each_once = true;
};

namespace {

using Indices = Reordering::Indices;
constexpr std::size_t most = limits::reordered_items, cache_line = 64;

void check_count(const char* what, std::size_t count, std::size_t highest)
{
    if (count < 1 || count > highest)
        refuse("an interleaver has 1 to ", highest, " ", what, ", not ", count);
}

template <class Item>
void gather(const Indices& sources, const void* in, std::size_t in_length, std::size_t blocks,
            void* out)
{
    const auto* __restrict from = static_cast<const Item*>(in);
    auto* __restrict to = static_cast<Item*>(out);
    for (; blocks > 0; --blocks, from += in_length) {
        // The processor does not foresee scattered reads.
        for (std::size_t i = 0; i < in_length; i += cache_line / sizeof(Item))
            CONVCODE_PREFETCH(from + i, 1);
        for (const std::uint32_t source : sources)
            *to++ = from[source];
    }
}

void gather(ItemType type, const Indices& sources, const void* in, std::size_t in_length,
            std::size_t blocks, void* out)
{
    size_of(type) == sizeof(float) ? gather<float>(sources, in, in_length, blocks, out)
                                   : gather<std::uint8_t>(sources, in, in_length, blocks, out);
}

//! The inverse of to_soft(), which saturates.
void from_soft(ItemType type, const float* in, std::size_t count, void* out)
{
    if (size_of(type) == sizeof(float)) {
        std::copy_n(in, count, static_cast<float*>(out));
        return;
    }
    const int zero = type == ItemType::int8 ? 0 : byte_erasure;
    std::transform(in, in + count, static_cast<std::uint8_t*>(out), [=](float value) {
        if (type == ItemType::hard && value != 0)
            return static_cast<std::uint8_t>(value > 0);
        return static_cast<std::uint8_t>(zero + static_cast<int>(std::clamp(value, -128.F, 127.F)));
    });
}

void require_blocks(const Reordering& order)
{
    if (order.is_endless())
        refuse("an endless interleaver has no blocks; use make_stream_reorderer");
}

} // namespace

Reordering::Reordering(Indices indices, std::optional<std::size_t> length,
                       std::vector<std::uint8_t> fixed_bits)
{
    check_count("indices", indices.size(), most);
    const std::size_t highest = *std::max_element(indices.begin(), indices.end());
    const std::size_t fixed = fixed_bits.size();
    const std::size_t items = length.value_or(highest + 1 - std::min(highest, fixed));
    check_count("items in a block", items, most);
    if (highest >= items + fixed)
        refuse("the index ", highest, " is out of range: with a length of ", items,
               fixed ? text(" and ", fixed, " fixed bits") : "", ", indices are 0 to ",
               items + fixed - 1);
    for (const std::uint8_t bit : fixed_bits)
        if (bit > 1)
            refuse("fixed_bits holds ", +bit, ", but bits are 0 or 1");

    auto tables = std::make_shared<Tables>();
    constexpr std::uint32_t unsent = UINT32_MAX;
    tables->places.assign(items, unsent);
    for (std::size_t place = indices.size(); place-- > 0;)
        if (const std::size_t index = indices[place]; index < items) {
            tables->sends_each_once &= tables->places[index] == unsent;
            tables->places[index] = place;
        }
    std::uint32_t neighbour = indices.size() - 1;
    for (auto place = tables->places.rbegin(); place != tables->places.rend(); ++place) {
        tables->sends_each_once &= *place != unsent;
        neighbour = *place = *place == unsent ? neighbour : *place;
    }
    tables->indices = std::move(indices);
    tables->fixed_bits = std::move(fixed_bits);
    tables_ = std::move(tables);
}

Reordering Reordering::block(std::size_t rows, std::size_t columns)
{
    check_count("rows", rows, most);
    check_count("columns", columns, most);
    check_count("items in a block", rows * columns, most);
    Indices indices(rows * columns);
    for (std::size_t place = 0; place < indices.size(); ++place)
        indices[place] = place % rows * columns + place / rows;
    return Reordering(std::move(indices));
}

Reordering Reordering::delay_lines(Indices cells)
{
    check_count("branches", cells.size(), limits::delay_lines);
    auto tables = std::make_shared<Tables>();
    tables->delay = cells.size() * *std::max_element(cells.begin(), cells.end());
    if (tables->delay > most)
        refuse("these branches delay the stream by ", tables->delay, " items; the limit is ", most);
    tables->cells = std::move(cells);
    Reordering order;
    order.tables_ = std::move(tables);
    return order;
}

Reordering Reordering::convolutional(std::size_t branches, std::size_t delay)
{
    check_count("branches", branches, limits::delay_lines);
    if (const std::size_t longest = most / branches / std::max<std::size_t>(branches - 1, 1);
        delay > longest)
        refuse("delay is ", delay, "; with ", branches, " branches it is at most ", longest,
               ", since the stream is delayed by at most ", most, " items");
    Indices cells(branches);
    for (std::size_t branch = 0; branch < branches; ++branch)
        cells[branch] = branch * delay;
    return delay_lines(std::move(cells));
}

const Indices& Reordering::cells() const { return tables_->cells; }
std::size_t Reordering::delay() const { return tables_->delay; }
std::size_t Reordering::length() const { return tables_->places.size(); }
const Indices& Reordering::indices() const { return tables_->indices; }
const std::vector<std::uint8_t>& Reordering::fixed_bits() const { return tables_->fixed_bits; }
bool Reordering::sends_each_once() const { return tables_->sends_each_once; }
std::size_t Reordering::place_of(std::size_t index) const { return tables_->places.at(index); }

void Reordering::apply(ItemType type, const void* in, std::size_t blocks, void* out) const
{
    require_blocks(*this);
    if (fixed_bits().empty())
        return gather(type, indices(), in, length(), blocks, out);

    const std::size_t size = size_of(type), block_size = length() * size;
    const float level = size == sizeof(float) ? 1 : 127;
    std::vector<float> fixed, extended(length() + fixed_bits().size());
    for (const std::uint8_t bit : fixed_bits())
        fixed.push_back(bit ? level : -level);
    auto* bytes = reinterpret_cast<std::uint8_t*>(extended.data());
    from_soft(type, fixed.data(), fixed.size(), bytes + block_size);
    for (std::size_t block = 0; block < blocks; ++block) {
        std::copy_n(static_cast<const std::uint8_t*>(in) + block * block_size, block_size, bytes);
        gather(type, indices(), bytes, 0, 1,
               static_cast<std::uint8_t*>(out) + block * sent_length() * size);
    }
}

void Reordering::undo(ItemType type, const void* in, std::size_t blocks, void* out) const
{
    require_blocks(*this);
    if (sends_each_once())
        return gather(type, tables_->places, in, sent_length(), blocks, out);

    const Indices& targets = indices();
    const Puncturing unpunctured;
    std::vector<float> scratch, sums(length() + fixed_bits().size());
    for (std::size_t block = 0; block < blocks; ++block) {
        const float* soft =
            read_coded(type, in, unpunctured, block * targets.size(), targets.size(), scratch);
        std::fill(sums.begin(), sums.end(), 0.0F);
        for (std::size_t place = 0; place < targets.size(); ++place)
            sums[targets[place]] += std::isnan(soft[place]) ? 0 : soft[place];
        from_soft(type, sums.data(), length(),
                  static_cast<std::uint8_t*>(out) + block * length() * size_of(type));
    }
}

} // namespace gr::convcode
