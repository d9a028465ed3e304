// SPDX-License-Identifier: GPL-3.0-or-later
// Gaussian elimination over GF(2), where adding is exclusive or.
#pragma once

#include "base/bits.h"

#include <cstdint>
#include <vector>

namespace gr::convcode::gf2 {

using Word = std::uint64_t;

inline Word lowest_bit(Word word) { return word & (0 - word); }

//! Up to 64 coefficients, and two words that go through every sum with them.
struct Row {
    Word start = 0, end = 0; //!< named for their usual use: the states at a path's two ends
    Word key = 0;            //!< the coefficients
};
using Basis = std::vector<Row>;

//! The row plus those pivots that clear its key wherever a pivot can.
inline Row reduced(Row row, const Basis& pivots)
{
    for (const Row& pivot : pivots) {
        // A mask, since no processor could predict a branch here.
        const Word use = 0 - Word{(row.key & lowest_bit(pivot.key)) != 0};
        row = {row.start ^ (pivot.start & use), row.end ^ (pivot.end & use),
               row.key ^ (pivot.key & use)};
    }
    return row;
}

//! Leaves in `rows` a basis of the sums whose key is zero, and returns the pivots.
inline Basis eliminate(Basis& rows)
{
    Basis pivots;
    std::size_t kept = 0;
    for (const Row& each : rows) {
        const Row row = reduced(each, pivots);
        if (row.key != 0)
            pivots.push_back(row);
        else
            rows[kept++] = row;
    }
    rows.resize(kept);
    return pivots;
}

//! The same, with a field of each row as its key.
inline Basis eliminate_on(Basis& rows, Word Row::*field)
{
    for (Row& row : rows)
        row.key = row.*field;
    return eliminate(rows);
}

//! A basis of the words within `columns` that share an even number of ones with every pivot's key.
inline std::vector<Word> null_space(const Basis& pivots, Word columns)
{
    for (const Row& pivot : pivots)
        columns &= ~lowest_bit(pivot.key);
    std::vector<Word> basis;
    for (; columns != 0; columns &= columns - 1) {
        Word word = lowest_bit(columns);
        for (auto pivot = pivots.rbegin(); pivot != pivots.rend(); ++pivot)
            word ^= parity(word & pivot->key) * lowest_bit(pivot->key);
        basis.push_back(word);
    }
    return basis;
}

} // namespace gr::convcode::gf2
