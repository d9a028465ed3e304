// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/standards/duo_binary.h"
#include "base/bits.h"
#include "core/standards/turbo_sizes.h"

#include <array>
#include <numeric>

namespace gr::convcode {
namespace {

struct WimaxSize {
    std::size_t couples, p0, p1, p2, p3;
    std::size_t m, j; //!< of the subblock interleaver
};
constexpr WimaxSize wimax_sizes[] = {
    {24, 5, 0, 0, 0, 3, 3},       {36, 11, 18, 0, 18, 4, 3},     {48, 13, 24, 0, 24, 4, 3},
    {72, 11, 6, 0, 6, 5, 3},      {96, 7, 48, 24, 72, 5, 3},     {108, 11, 54, 56, 2, 5, 4},
    {120, 13, 60, 0, 60, 6, 2},   {144, 17, 74, 72, 2, 6, 3},    {180, 11, 90, 0, 90, 6, 3},
    {192, 11, 96, 48, 144, 6, 3}, {216, 13, 108, 0, 108, 6, 4},  {240, 13, 120, 60, 180, 7, 2},
    {480, 53, 62, 12, 2, 8, 2},   {960, 43, 64, 300, 824, 9, 2}, {1440, 43, 720, 360, 540, 9, 3},
    {1920, 31, 8, 24, 16, 10, 2}, {2400, 53, 66, 24, 2, 10, 3},
};

struct RcsSize {
    std::size_t couples, p0, p1, p2, p3;
};
constexpr RcsSize rcs_sizes[] = {
    {48, 11, 24, 0, 24},      {64, 7, 34, 32, 2},  {212, 13, 106, 108, 2},   {220, 23, 112, 4, 116},
    {228, 17, 116, 72, 188},  {424, 11, 6, 8, 2},  {432, 13, 0, 4, 8},       {440, 13, 10, 4, 2},
    {752, 19, 376, 224, 600}, {848, 19, 2, 16, 6}, {856, 19, 428, 224, 652}, {864, 19, 2, 16, 6},
};

struct Rcs2Size {
    std::size_t couples, p, q0, q1, q2, q3;
};
constexpr Rcs2Size rcs2_sizes[] = {
    {56, 9, 2, 2, 8, 0},    {152, 17, 9, 5, 14, 1},  {204, 23, 10, 5, 0, 0},
    {220, 23, 6, 10, 4, 0}, {236, 23, 10, 2, 11, 1}, {248, 23, 6, 8, 1, 1},
    {276, 25, 1, 1, 2, 0},  {336, 23, 8, 1, 4, 1},   {340, 23, 6, 13, 10, 0},
    {372, 25, 1, 7, 2, 1},  {384, 25, 1, 2, 0, 1},   {400, 23, 10, 8, 2, 1},
    {432, 29, 1, 4, 1, 1},  {460, 29, 6, 5, 0, 0},   {492, 31, 0, 3, 1, 0},
    {512, 31, 1, 1, 2, 1},  {520, 31, 0, 1, 2, 0},   {576, 31, 0, 0, 0, 0},
    {680, 33, 9, 15, 3, 1}, {700, 37, 0, 2, 0, 2},   {752, 37, 1, 3, 4, 2},
    {768, 37, 6, 1, 15, 0}, {776, 39, 7, 0, 0, 0},   {1024, 45, 1, 1, 4, 0},
    {1056, 43, 0, 0, 6, 2}, {1192, 49, 0, 3, 5, 0},  {1228, 49, 0, 6, 0, 1},
    {1332, 49, 0, 5, 0, 5}, {1420, 53, 1, 4, 6, 2},  {1600, 53, 1, 10, 7, 1},
    {1752, 59, 1, 1, 2, 1}, {1776, 59, 3, 8, 5, 1},  {2156, 65, 0, 3, 7, 0},
    {2396, 81, 1, 2, 5, 2},
};

//! Only the sizes that are a multiple of `multiple` bits count.
template <class Size, std::size_t Count>
Size find_size(std::string_view name, std::size_t bits, const Size (&table)[Count],
               std::size_t multiple = 1)
{
    std::vector<Size> rows;
    std::vector<std::size_t> sizes;
    for (const Size& row : table)
        if (2 * row.couples % multiple == 0) {
            rows.push_back(row);
            sizes.push_back(2 * row.couples);
        }
    return rows[index_of_size(name, bits, sizes)];
}

/*!
 * One recursive register, with polynomials as in Code. A and B both enter the feedback, and B also
 * enters the cells of `again`. The outputs are A, B, Y and W.
 */
Code constituent(int states, int feedback, int again, int y, int w)
{
    StateMachine machine{4, states, 16, {}, {}};
    for (int state = 0; state < states; ++state)
        for (int couple = 0; couple < 4; ++couple) {
            const int cells = parity(couple ^ (state & feedback)) * states + state;
            machine.next_state.push_back(cells / 2 ^ (couple % 2) * again);
            machine.output.push_back(4 * couple + 2 * parity(cells & y) + parity(cells & w));
        }
    return Code(std::move(machine));
}

Code eight_states() { return constituent(8, 015, 0b011, 013, 011); }
Code sixteen_states() { return constituent(16, 023, 0b0101, 035, 027); }

/*!
 * An almost regular permutation (Berrou, Saouter, Douillard, Kerouedan and Jezequel, 2004). Step j
 * reads couple `stride` j + offsets[j mod 4], with A and B exchanged if j is even.
 */
Interleaver interleaver(std::size_t couples, std::size_t stride, std::array<std::size_t, 4> offsets)
{
    Interleaver order;
    for (std::size_t j = 0; j < couples; ++j) {
        const std::size_t a = 2 * ((stride * j + offsets[j % 4]) % couples), b = a + 1;
        order.push_back(j % 2 == 0 ? b : a);
        order.push_back(j % 2 == 0 ? a : b);
    }
    return order;
}

//! That of DVB-RCS, which IEEE 802.16 has too.
template <class Size>
Interleaver rcs_interleaver(const Size& size)
{
    const std::size_t half = size.couples / 2;
    return interleaver(size.couples, size.p0,
                       {1, 1 + half + size.p1, 1 + size.p2, 1 + half + size.p3});
}

//! The bits of a step, before they are put in order.
enum StepBit { a, b, y1, y2, w1, w2, step_bits };
using Subblock = std::vector<StepBit>;

//! Sends one subblock after the other, each with the couples in the order given.
TurboCode circular_code(const Code& code, Interleaver interleaver,
                        const std::vector<Subblock>& subblocks,
                        const std::vector<std::size_t>& couples, const std::string& pattern)
{
    std::vector<std::uint32_t> order;
    for (const Subblock& subblock : subblocks)
        for (const std::size_t couple : couples)
            for (const StepBit bit : subblock)
                order.push_back(couple * step_bits + bit);
    return TurboCode({code,
                      code,
                      std::move(interleaver),
                      false,
                      {"a0", "a1", "a2", "b2", "a3", "b3"},
                      false,
                      Termination::tail_biting,
                      Puncturing(pattern),
                      std::move(order)});
}

TurboCode dvb(const Code& code, Interleaver interleaver, std::string_view y_pattern,
              std::string_view w_pattern)
{
    std::vector<std::size_t> couples(interleaver.size() / 2);
    std::iota(couples.begin(), couples.end(), 0);
    std::string pattern(interleaver.size(), '1');
    for (const std::string_view kept : {y_pattern, w_pattern})
        for (const std::size_t couple : couples)
            pattern.append(2, kept[couple % kept.size()]);
    return circular_code(code, std::move(interleaver), {{a, b}, {y1, y2}, {w1, w2}}, couples,
                         pattern);
}

std::vector<std::size_t> subblock_interleaver(const WimaxSize& size)
{
    std::vector<std::size_t> couples;
    for (std::size_t k = 0; couples.size() < size.couples; ++k) {
        std::size_t couple = k % size.j;
        for (std::size_t bit = 0; bit < size.m; ++bit) // appends k / j with its bits reversed
            couple = 2 * couple + (k / size.j >> bit & 1);
        if (couple < size.couples)
            couples.push_back(couple);
    }
    return couples;
}

} // namespace

TurboCode wimax(std::size_t bits, std::size_t payload, std::size_t sent)
{
    const WimaxSize size =
        find_size(text("wimax-", payload, '/', sent), bits, wimax_sizes, payload);
    std::string pattern(bits / payload * sent, '1');
    pattern.resize(size.couples * step_bits, '0');
    return circular_code(eight_states(), rcs_interleaver(size), {{a}, {b}, {y1, y2}, {w1, w2}},
                         subblock_interleaver(size), pattern);
}

TurboCode dvb_rcs(std::size_t bits, std::string_view y_pattern, std::string_view w_pattern)
{
    const RcsSize size = find_size("dvb-rcs", bits, rcs_sizes);
    return dvb(eight_states(), rcs_interleaver(size), y_pattern, w_pattern);
}

TurboCode dvb_rcs2(std::size_t bits, std::string_view y_pattern, std::string_view w_pattern)
{
    const auto [couples, p, q0, q1, q2, q3] = find_size("dvb-rcs2", bits, rcs2_sizes);
    const std::array<std::size_t, 4> offsets{3, 3 + 4 * q1, 3 + 4 * (q0 * p + q2),
                                             3 + 4 * (q0 * p + q3)};
    return dvb(sixteen_states(), interleaver(couples, p, offsets), y_pattern, w_pattern);
}

} // namespace gr::convcode
