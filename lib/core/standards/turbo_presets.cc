// SPDX-License-Identifier: GPL-3.0-or-later
// The table of turbo presets, and the binary codes in it.
#include "base/errors.h"
#include "core/standards/duo_binary.h"
#include "core/standards/turbo_sizes.h"

#include <gnuradio/convcode/turbo.h>

#include <algorithm>
#include <numeric>

namespace gr::convcode {
namespace {

struct Quadratic {
    std::uint16_t length, f1, f2;
};

//! 3GPP TS 36.212, table 5.1.3-3.
constexpr Quadratic lte_polynomials[] = {
    {40, 3, 10},      {48, 7, 12},      {56, 19, 42},     {64, 7, 16},      {72, 7, 18},
    {80, 11, 20},     {88, 5, 22},      {96, 11, 24},     {104, 7, 26},     {112, 41, 84},
    {120, 103, 90},   {128, 15, 32},    {136, 9, 34},     {144, 17, 108},   {152, 9, 38},
    {160, 21, 120},   {168, 101, 84},   {176, 21, 44},    {184, 57, 46},    {192, 23, 48},
    {200, 13, 50},    {208, 27, 52},    {216, 11, 36},    {224, 27, 56},    {232, 85, 58},
    {240, 29, 60},    {248, 33, 62},    {256, 15, 32},    {264, 17, 198},   {272, 33, 68},
    {280, 103, 210},  {288, 19, 36},    {296, 19, 74},    {304, 37, 76},    {312, 19, 78},
    {320, 21, 120},   {328, 21, 82},    {336, 115, 84},   {344, 193, 86},   {352, 21, 44},
    {360, 133, 90},   {368, 81, 46},    {376, 45, 94},    {384, 23, 48},    {392, 243, 98},
    {400, 151, 40},   {408, 155, 102},  {416, 25, 52},    {424, 51, 106},   {432, 47, 72},
    {440, 91, 110},   {448, 29, 168},   {456, 29, 114},   {464, 247, 58},   {472, 29, 118},
    {480, 89, 180},   {488, 91, 122},   {496, 157, 62},   {504, 55, 84},    {512, 31, 64},
    {528, 17, 66},    {544, 35, 68},    {560, 227, 420},  {576, 65, 96},    {592, 19, 74},
    {608, 37, 76},    {624, 41, 234},   {640, 39, 80},    {656, 185, 82},   {672, 43, 252},
    {688, 21, 86},    {704, 155, 44},   {720, 79, 120},   {736, 139, 92},   {752, 23, 94},
    {768, 217, 48},   {784, 25, 98},    {800, 17, 80},    {816, 127, 102},  {832, 25, 52},
    {848, 239, 106},  {864, 17, 48},    {880, 137, 110},  {896, 215, 112},  {912, 29, 114},
    {928, 15, 58},    {944, 147, 118},  {960, 29, 60},    {976, 59, 122},   {992, 65, 124},
    {1008, 55, 84},   {1024, 31, 64},   {1056, 17, 66},   {1088, 171, 204}, {1120, 67, 140},
    {1152, 35, 72},   {1184, 19, 74},   {1216, 39, 76},   {1248, 19, 78},   {1280, 199, 240},
    {1312, 21, 82},   {1344, 211, 252}, {1376, 21, 86},   {1408, 43, 88},   {1440, 149, 60},
    {1472, 45, 92},   {1504, 49, 846},  {1536, 71, 48},   {1568, 13, 28},   {1600, 17, 80},
    {1632, 25, 102},  {1664, 183, 104}, {1696, 55, 954},  {1728, 127, 96},  {1760, 27, 110},
    {1792, 29, 112},  {1824, 29, 114},  {1856, 57, 116},  {1888, 45, 354},  {1920, 31, 120},
    {1952, 59, 610},  {1984, 185, 124}, {2016, 113, 420}, {2048, 31, 64},   {2112, 17, 66},
    {2176, 171, 136}, {2240, 209, 420}, {2304, 253, 216}, {2368, 367, 444}, {2432, 265, 456},
    {2496, 181, 468}, {2560, 39, 80},   {2624, 27, 164},  {2688, 127, 504}, {2752, 143, 172},
    {2816, 43, 88},   {2880, 29, 300},  {2944, 45, 92},   {3008, 157, 188}, {3072, 47, 96},
    {3136, 13, 28},   {3200, 111, 240}, {3264, 443, 204}, {3328, 51, 104},  {3392, 51, 212},
    {3456, 451, 192}, {3520, 257, 220}, {3584, 57, 336},  {3648, 313, 228}, {3712, 271, 232},
    {3776, 179, 236}, {3840, 331, 120}, {3904, 363, 244}, {3968, 375, 248}, {4032, 127, 168},
    {4096, 31, 64},   {4160, 33, 130},  {4224, 43, 264},  {4288, 33, 134},  {4352, 477, 408},
    {4416, 35, 138},  {4480, 233, 280}, {4544, 357, 142}, {4608, 337, 480}, {4672, 37, 146},
    {4736, 71, 444},  {4800, 71, 120},  {4864, 37, 152},  {4928, 39, 462},  {4992, 127, 234},
    {5056, 39, 158},  {5120, 39, 80},   {5184, 31, 96},   {5248, 113, 902}, {5312, 41, 166},
    {5376, 251, 336}, {5440, 43, 170},  {5504, 21, 86},   {5568, 43, 174},  {5632, 45, 176},
    {5696, 45, 178},  {5760, 161, 120}, {5824, 89, 182},  {5888, 323, 184}, {5952, 47, 186},
    {6016, 23, 94},   {6080, 47, 190},  {6144, 263, 480},
};

Interleaver lte_interleaver(std::size_t length)
{
    std::vector<std::size_t> sizes;
    for (const Quadratic& row : lte_polynomials)
        sizes.push_back(row.length);
    const Quadratic& row = lte_polynomials[index_of_size("lte", length, sizes)];
    Interleaver order(length);
    for (std::uint64_t i = 0; i < length; ++i)
        order[i] = (row.f1 + row.f2 * i) * i % length;
    return order;
}

std::size_t prime_after(std::size_t number)
{
    for (++number;; ++number) {
        std::size_t factor = 2;
        while (number % factor != 0)
            ++factor;
        if (factor == number)
            return number;
    }
}

//! Powers 0 to prime - 2 of the least primitive root.
std::vector<std::size_t> primitive_powers(std::size_t prime)
{
    for (std::size_t root = 2;; ++root) {
        std::vector<std::size_t> powers{1};
        while (powers.back() * root % prime != 1)
            powers.push_back(powers.back() * root % prime);
        if (powers.size() == prime - 1)
            return powers;
    }
}

//! For each row of the UMTS matrix after its rows are permuted, the row that it was.
std::vector<std::size_t> umts_rows(std::size_t length)
{
    const auto within = [length](std::size_t low, std::size_t high) {
        return low <= length && length <= high;
    };
    if (length < 160)
        return {4, 3, 2, 1, 0};
    if (length <= 200 || within(481, 530))
        return {9, 8, 7, 6, 5, 4, 3, 2, 1, 0};
    if (within(2281, 2480) || within(3161, 3210))
        return {19, 9, 14, 4, 0, 2, 5, 7, 12, 18, 16, 13, 17, 15, 3, 1, 6, 11, 8, 10};
    return {19, 9, 14, 4, 0, 2, 5, 7, 12, 18, 10, 8, 13, 17, 3, 1, 16, 6, 15, 11};
}

//! 3GPP TS 25.212, 4.2.3.2.3: a matrix is written by rows, permuted, and read by columns.
Interleaver umts_interleaver(std::size_t length)
{
    constexpr std::size_t shortest = 40, longest = 5114;
    if (length < shortest || length > longest)
        refuse("the turbo code 'umts' has frames of ", shortest, " to ", longest, " bits, not ",
               length, "; the nearest is ", std::clamp(length, shortest, longest));
    const std::vector<std::size_t> rows = umts_rows(length);
    const std::size_t height = rows.size();
    std::size_t prime = 53, width = 53;
    if (length < 481 || length > 530) {
        for (prime = 7; length > height * (prime + 1);)
            prime = prime_after(prime);
        for (width = prime - 1; length > height * width;)
            ++width;
    }
    const std::vector<std::size_t> powers = primitive_powers(prime);
    std::vector<std::size_t> strides{1};
    for (std::size_t stride = 7; strides.size() < height; stride = prime_after(stride))
        if (std::gcd(stride, prime - 1) == 1)
            strides.push_back(stride);

    const auto source_column = [&](std::size_t row, std::size_t column) -> std::size_t {
        const bool ends_swap = width > prime && length == height * width && rows[row] == height - 1;
        if (ends_swap && (column == 0 || column == prime))
            column = prime - column;
        if (column >= prime - 1)
            return column == prime ? prime : 0;
        return powers[column * strides[row] % (prime - 1)] - (width < prime ? 1 : 0);
    };
    Interleaver order;
    for (std::size_t column = 0; column < width; ++column)
        for (std::size_t row = 0; row < height; ++row)
            if (const std::size_t bit = rows[row] * width + source_column(row, column);
                bit < length)
                order.push_back(bit);
    return order;
}

//! CCSDS 131.0-B, the turbo code's permutation, counted from 0.
Interleaver ccsds_interleaver(std::size_t length)
{
    index_of_size("ccsds", length, {1784, 3568, 7136, 8920});
    constexpr std::size_t primes[] = {31, 37, 43, 47}, half_k1 = 4;
    const std::size_t k2 = length / (2 * half_k1);
    Interleaver order(length);
    for (std::size_t s = 0; s < length; ++s) {
        const std::size_t m = s % 2, i = s / (2 * k2), j = s / 2 - i * k2;
        const std::size_t t = (19 * i + 1) % half_k1, c = (primes[t] * j + 21 * m) % k2;
        order[s] = 2 * (t + c * half_k1) + 1 - m;
    }
    return order;
}

TurboCode three_gpp(Interleaver order)
{
    const Code code(4, {013, 015}, 013);
    return TurboCode({code, code, std::move(order)});
}

TurboCode ccsds(std::size_t bits, std::vector<std::string> outputs, const char* pattern = "1")
{
    const Code code(5, {023, 033, 025, 037}, 023);
    return TurboCode({code, code, ccsds_interleaver(bits), false, std::move(outputs), true,
                      Termination::terminated, Puncturing(pattern)});
}

struct TurboPreset {
    std::string_view name;
    TurboCode (*make)(std::size_t bits);
};

// GRC's drop-down takes the name that starts each row.
// clang-format off
const TurboPreset turbo_presets[] = {
    {"lte", [](std::size_t bits) { return three_gpp(lte_interleaver(bits)); }},
    {"umts", [](std::size_t bits) { return three_gpp(umts_interleaver(bits)); }},
    {"ccsds-1/2", [](std::size_t bits) { return ccsds(bits, {"a0", "a1", "b1"}, "110101"); }},
    {"ccsds-1/3", [](std::size_t bits) { return ccsds(bits, {"a0", "a1", "b1"}); }},
    {"ccsds-1/4", [](std::size_t bits) { return ccsds(bits, {"a0", "a2", "a3", "b1"}); }},
    {"ccsds-1/6", [](std::size_t bits) { return ccsds(bits, {"a0", "a1", "a2", "a3", "b1", "b3"}); }},
    {"wimax-1/3", [](std::size_t bits) { return wimax(bits, 1, 3); }},
    {"wimax-1/2", [](std::size_t bits) { return wimax(bits, 1, 2); }},
    {"wimax-2/3", [](std::size_t bits) { return wimax(bits, 2, 3); }},
    {"wimax-3/4", [](std::size_t bits) { return wimax(bits, 3, 4); }},
    {"wimax-5/6", [](std::size_t bits) { return wimax(bits, 5, 6); }},
    {"dvb-rcs-1/3", [](std::size_t bits) { return dvb_rcs(bits, "1", "1"); }},
    {"dvb-rcs-2/5", [](std::size_t bits) { return dvb_rcs(bits, "1", "10"); }},
    {"dvb-rcs-1/2", [](std::size_t bits) { return dvb_rcs(bits, "1"); }},
    {"dvb-rcs-2/3", [](std::size_t bits) { return dvb_rcs(bits, "10"); }},
    {"dvb-rcs-3/4", [](std::size_t bits) { return dvb_rcs(bits, "100"); }},
    {"dvb-rcs-4/5", [](std::size_t bits) { return dvb_rcs(bits, "1000"); }},
    {"dvb-rcs-6/7", [](std::size_t bits) { return dvb_rcs(bits, "100000"); }},
    {"dvb-rcs2-1/3", [](std::size_t bits) { return dvb_rcs2(bits, "1", "1"); }},
    {"dvb-rcs2-1/2", [](std::size_t bits) { return dvb_rcs2(bits, "1"); }},
    {"dvb-rcs2-2/3", [](std::size_t bits) { return dvb_rcs2(bits, "10"); }},
    {"dvb-rcs2-3/4", [](std::size_t bits) { return dvb_rcs2(bits, "101000"); }},
    {"dvb-rcs2-4/5", [](std::size_t bits) { return dvb_rcs2(bits, "1000"); }},
    {"dvb-rcs2-5/6", [](std::size_t bits) { return dvb_rcs2(bits, "10001000100010000000"); }},
    {"dvb-rcs2-6/7", [](std::size_t bits) { return dvb_rcs2(bits, "100010000000"); }},
    {"dvb-rcs2-7/8", [](std::size_t bits) { return dvb_rcs2(bits, "1000100000001000000010000000"); }},
};
// clang-format on

} // namespace

TurboCode turbo_preset(std::string_view name, std::size_t frame_bits)
{
    std::string known;
    for (const TurboPreset& row : turbo_presets) {
        if (row.name == name)
            return row.make(frame_bits);
        known += text(known.empty() ? "'" : ", '", row.name, "'");
    }
    refuse("there is no turbo preset '", name.substr(0, 40), "'; there are ", known);
}

} // namespace gr::convcode
