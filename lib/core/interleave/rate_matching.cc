// SPDX-License-Identifier: GPL-3.0-or-later
// LTE interleaves each of an encoder's three outputs, joins them in a circular buffer, and sends
// as much of that as the channel has room for.
#include "base/bits.h"
#include "base/errors.h"

#include <gnuradio/convcode/interleaving.h>

#include <algorithm>

namespace gr::convcode {
namespace {

using Indices = Reordering::Indices;
constexpr std::size_t columns = 32, outputs = 3;
constexpr std::uint32_t null = UINT32_MAX; // takes a place in the buffer, but is never sent

struct SubBlock {
    std::size_t steps, output;
    std::size_t first_column = 0, shift = 0, filler_bits = 0;
};

//! One output's coded bits, written by rows after some nulls and read by permuted columns.
Indices interleaved(const SubBlock& block)
{
    const std::size_t rows = ceil_div(block.steps, columns), size = rows * columns;
    const std::size_t padding = size - block.steps;
    Indices read(size);
    for (std::size_t k = 0; k < size; ++k) {
        const std::size_t column = reversed_bits((k / rows + block.first_column) % columns, 5);
        const std::size_t cell = (column + columns * (k % rows) + block.shift) % size;
        read[k] =
            cell < padding + block.filler_bits ? null : (cell - padding) * outputs + block.output;
    }
    return read;
}

Reordering read_circularly(Indices buffer, std::size_t start, std::size_t sent_bits,
                           std::size_t steps)
{
    if (sent_bits < 1 || sent_bits > limits::reordered_items)
        refuse("sent_bits is ", sent_bits, "; it must be between 1 and ", limits::reordered_items);
    std::rotate(buffer.begin(), buffer.begin() + start % buffer.size(), buffer.end());
    buffer.erase(std::remove(buffer.begin(), buffer.end(), null), buffer.end());
    Indices indices(sent_bits);
    for (std::size_t i = 0; i < sent_bits; ++i)
        indices[i] = buffer[i % buffer.size()];
    return Reordering(std::move(indices), steps * outputs);
}

void check_frame_bits(std::size_t frame_bits)
{
    constexpr std::size_t longest = limits::reordered_items / 4;
    if (frame_bits < 1 || frame_bits > longest)
        refuse("frame_bits is ", frame_bits, "; give the payload bits of a frame, 1 to ", longest);
}

} // namespace

Reordering lte_turbo_rate_matcher(const LteRateMatching& matching)
{
    check_frame_bits(matching.frame_bits);
    if (matching.rv < 0 || matching.rv > 3)
        refuse("rv is ", matching.rv, "; the redundancy versions are 0, 1, 2 and 3");
    if (matching.filler_bits >= matching.frame_bits)
        refuse("filler_bits is ", matching.filler_bits, "; a frame of ", matching.frame_bits,
               " bits has at most ", matching.frame_bits - 1);

    constexpr std::size_t tail_steps = 4;
    const std::size_t steps = matching.frame_bits + tail_steps, rows = ceil_div(steps, columns);
    Indices buffer = interleaved({steps, 0, 0, 0, matching.filler_bits});
    const Indices first_parity = interleaved({steps, 1, 0, 0, matching.filler_bits});
    const Indices second_parity = interleaved({steps, 2, 0, 1});
    for (std::size_t k = 0; k < first_parity.size(); ++k)
        buffer.insert(buffer.end(), {first_parity[k], second_parity[k]});

    const std::size_t size = std::min(buffer.size(), matching.buffer_limit.value_or(SIZE_MAX));
    const auto is_bit = [](std::uint32_t index) { return index != null; };
    const std::size_t nulls = std::find_if(buffer.begin(), buffer.end(), is_bit) - buffer.begin();
    if (size <= nulls)
        refuse("buffer_limit is ", size, ", which leaves nothing to send; give ", nulls + 1, " to ",
               buffer.size(), ", or leave it out");
    buffer.resize(size);
    const std::size_t start = rows * (2 * ceil_div(size, 8 * rows) * matching.rv + 2);
    return read_circularly(std::move(buffer), start, matching.sent_bits, steps);
}

Reordering lte_tail_biting_rate_matcher(std::size_t frame_bits, std::size_t sent_bits)
{
    check_frame_bits(frame_bits);
    Indices buffer;
    for (std::size_t output = 0; output < outputs; ++output) {
        const Indices part = interleaved({frame_bits, output, columns / 2});
        buffer.insert(buffer.end(), part.begin(), part.end());
    }
    return read_circularly(std::move(buffer), 0, sent_bits, frame_bits);
}

} // namespace gr::convcode
