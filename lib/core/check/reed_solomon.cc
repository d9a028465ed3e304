// SPDX-License-Identifier: GPL-3.0-or-later
// Errors and erasures by Berlekamp-Massey, a search for roots, and Forney's formula; see Blahut,
// "Algebraic Codes for Data Transmission", chapter 7. gr-fec's decoder does not serve here: a list
// tries hundreds of words a frame, and a shortened word must not be corrected in its padding.
#include "base/errors.h"

#include <gnuradio/convcode/reed_solomon.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>

namespace gr::convcode {
namespace {

constexpr int order = 255; // of the field's multiplicative group
constexpr int ccsds_field = 0x187;
using Bytes = std::array<std::uint8_t, 256>;

void check(const ReedSolomon::Parameters& given)
{
    if (given.k < 1 || given.k >= given.n || given.n > order)
        refuse("a Reed-Solomon word of n = ", given.n, " bytes cannot hold k = ", given.k,
               " of data; give 1 <= k < n <= 255 for one word, and depth for several");
    if (given.depth < 1 || given.depth > 256)
        refuse("depth is ", given.depth, "; it must be between 1 and 256");
    if (given.field < 0x100 || given.field > 0x1FF)
        refuse("field is 0x", std::hex, given.field,
               "; give a polynomial of degree 8 with its top bit, such as 0x187 or 0x11d");
    if (given.first_root < 0 || given.first_root >= order)
        refuse("first_root is ", given.first_root, "; it must be between 0 and 254");
    if (given.root_step < 1 || given.root_step >= order || std::gcd(given.root_step, order) != 1)
        refuse("root_step is ", given.root_step,
               "; it must be below 255, and no multiple of 3, 5 or 17");
    if (given.dual_basis && given.field != ccsds_field)
        refuse("the dual basis is CCSDS's, for the field 0x187; use the basis 'conventional'");
}

} // namespace

struct ReedSolomon::Tables {
    Bytes power{}, logarithm{}, to_sent{}, from_sent{};
    std::array<Bytes, 256> times{};
    std::array<Bytes, 256> generator_times{}; // highest power first, without the leading 1
    //! From runs[run_starts[j][c]] on: the term c x^j at each place of a word, from its end.
    std::vector<std::uint8_t> runs;
    std::vector<std::array<std::uint32_t, 256>> run_starts;
    int parity, first_root, root_step;

    explicit Tables(const Parameters& given)
        : parity(given.n - given.k), first_root(given.first_root), root_step(given.root_step)
    {
        for (int i = 0, value = 1; i < order; ++i) {
            power[i] = value;
            logarithm[value] = i;
            value = value << 1 ^ (value & 0x80 ? given.field : 0);
            if ((value == 1) != (i == order - 1))
                refuse("field 0x", std::hex, given.field,
                       " is not a primitive polynomial; the usual ones are 0x187 and 0x11d");
        }
        for (int a = 1; a < 256; ++a)
            for (int b = 1; b < 256; ++b)
                times[a][b] = power[(logarithm[a] + logarithm[b]) % order];
        for (int value = 0; value < 256; ++value) {
            to_sent[value] = given.dual_basis ? in_dual_basis(value) : value;
            from_sent[to_sent[value]] = value;
        }
        Bytes generator{1};
        for (int i = 0; i < parity; ++i)
            multiply_by_factor(generator, i, locator(first_root + i));
        for (int value = 0; value < 256; ++value)
            for (int i = 0; i < parity; ++i)
                generator_times[value][i] = times[value][generator[i + 1]];
        for (int j = 0; j <= parity; ++j)
            lay_out_runs(locator(-j));
    }

    //! Coefficients that differ by a power of `ratio` share one run, and start at different places.
    void lay_out_runs(int ratio)
    {
        constexpr std::uint32_t missing = UINT32_MAX;
        auto& starts = run_starts.emplace_back();
        starts.fill(missing);
        for (int first = 0; first < 256; ++first) {
            if (starts[first] != missing)
                continue;
            for (int value = first, beyond = 0; beyond < 256; value = times[ratio][value]) {
                beyond += starts[value] != missing;
                starts[value] = std::min(starts[value], std::uint32_t(runs.size()));
                runs.push_back(value);
            }
        }
    }

    //! CCSDS 131.0-B: bit i, from the highest, is the trace of value * alpha^(117 i).
    std::uint8_t in_dual_basis(int value) const
    {
        int sent = 0;
        for (int i = 0; i < 8; ++i) {
            int trace = 0, term = times[value][power[117 * i % order]];
            for (int j = 0; j < 8; ++j, term = times[term][term])
                trace ^= term;
            sent = sent << 1 | trace;
        }
        return sent;
    }

    std::uint8_t locator(int exponent) const
    {
        return power[(root_step * exponent % order + order) % order];
    }
    std::uint8_t inverse(int value) const { return power[(order - logarithm[value]) % order]; }

    //! Multiplies a polynomial of this degree by 1 + root * x.
    void multiply_by_factor(Bytes& polynomial, int degree, int root) const
    {
        for (int i = degree + 1; i > 0; --i)
            polynomial[i] ^= times[root][polynomial[i - 1]];
    }

    std::uint8_t evaluate(const Bytes& polynomial, int degree, int x) const
    {
        std::uint8_t sum = 0;
        for (int i = degree; i >= 0; --i)
            sum = times[x][sum] ^ polynomial[i];
        return sum;
    }

    static std::uint64_t eight_at(const std::uint8_t* bytes)
    {
        std::uint64_t eight;
        std::memcpy(&eight, bytes, sizeof eight);
        return eight;
    }

    //! Divides `k` bytes by the generator, in a register of so many times eight bytes.
    template <std::size_t Eights>
    void divide(const std::uint8_t* word, std::size_t stride, int k, Bytes& rest) const
    {
        std::uint64_t held[Eights + 1] = {};
        for (int i = 0; i < k; ++i) {
            const Bytes& multiple = generator_times[(from_sent[word[i * stride]] ^ held[0]) & 0xFF];
            for (std::size_t at = 0; at < Eights; ++at)
                held[at] = (held[at] >> 8 | held[at + 1] << 56) ^ eight_at(&multiple[8 * at]);
        }
        std::memcpy(rest.data(), held, 8 * Eights);
    }

    //! Of a word with `k` data bytes, whose first `count` bytes are given. Highest power first.
    Bytes remainder(const std::uint8_t* word, std::size_t stride, int k, int count) const
    {
        Bytes rest{};
        // The usual codes fit in the processor's registers.
        parity <= 32 ? divide<4>(word, stride, k, rest)
                     : divide<sizeof(Bytes) / 8>(word, stride, k, rest);
        for (int i = k; i < count; ++i)
            rest[i - k] ^= from_sent[word[i * stride]];
        return rest;
    }

    //! From the last root down, each term of the remainder gives a run.
    Bytes syndromes(const Bytes& rest) const
    {
        std::uint64_t eights[sizeof(Bytes) / 8] = {};
        const int last_root = locator(first_root + parity - 1);
        for (int j = 0, factor = 1; j < parity; ++j, factor = times[last_root][factor]) {
            const std::uint8_t* terms = &runs[run_starts[j][times[factor][rest[parity - 1 - j]]]];
            for (int done = 0; done < parity; done += 8)
                eights[done / 8] ^= eight_at(terms + done);
        }
        Bytes sums;
        std::memcpy(sums.data(), eights, sums.size());
        std::reverse(sums.begin(), sums.begin() + parity);
        return sums;
    }

    //! Extends the erasures' locator polynomial to the errors, and returns its degree.
    int berlekamp_massey(const Bytes& syndrome, int erased, Bytes& locators) const
    {
        Bytes kept[2] = {locators}, *earlier = &kept[0], *spare = &kept[1];
        int degree = erased, earlier_degree = erased, shift = 1, earlier_miss = 1;
        for (int i = erased; i < parity; ++i, ++shift) {
            int miss = 0;
            for (int j = 0; j <= std::min(degree, i); ++j)
                miss ^= times[locators[j]][syndrome[i - j]];
            if (miss == 0)
                continue;
            const bool grows = 2 * degree <= i + erased;
            if (grows)
                std::copy_n(locators.begin(), degree + 1, spare->begin());
            const Bytes& scaled = times[times[miss][inverse(earlier_miss)]];
            for (int j = 0; j <= earlier_degree && j + shift <= parity; ++j)
                locators[j + shift] ^= scaled[(*earlier)[j]];
            if (grows) {
                std::swap(earlier, spare);
                earlier_degree = degree;
                earlier_miss = miss;
                degree = i + 1 + erased - degree;
                shift = 0;
            }
        }
        return degree;
    }

    //! The places in the word, never in its padding, that the polynomial points to.
    std::vector<int> places_of(const Bytes& locators, int degree, int n) const
    {
        std::uint64_t eights[sizeof(Bytes) / 8] = {};
        for (int j = 0; j <= degree; ++j) {
            const std::uint8_t* terms = &runs[run_starts[j][locators[j]]];
            for (std::size_t i = 0; i < std::size(eights); ++i)
                eights[i] ^= eight_at(terms + 8 * i);
        }
        Bytes sums;
        std::memcpy(sums.data(), eights, sums.size());
        std::vector<int> places;
        if (std::count(sums.begin(), sums.begin() + n, 0) != degree) // as with most wrong words
            return places;
        for (int i = 0; i < n; ++i)
            if (sums[i] == 0)
                places.push_back(n - 1 - i);
        return places;
    }
};

ReedSolomon::ReedSolomon(const Parameters& parameters) : parameters_(parameters)
{
    check(parameters);
    tables_ = std::make_shared<Tables>(parameters);
}

ReedSolomon ReedSolomon::shortened(int k) const
{
    ReedSolomon other = *this;
    other.parameters_.k = k;
    other.parameters_.n = k + parity();
    check(other.parameters_);
    return other;
}

void ReedSolomon::encode(std::uint8_t* block) const
{
    for (std::size_t word = 0; word < depth(); ++word) {
        const Bytes rest = tables_->remainder(block + word, depth(), parameters_.k, parameters_.k);
        for (int i = 0; i < parity(); ++i)
            block[data_bytes() + i * depth() + word] = tables_->to_sent[rest[i]];
    }
}

std::optional<int> ReedSolomon::decode(std::uint8_t* block, std::size_t word,
                                       const std::vector<int>& erasures) const
{
    const Tables& field = *tables_;
    const int n = parameters_.n, erased = static_cast<int>(erasures.size());
    if (erased > parity())
        return {};
    const Bytes rest = field.remainder(block + word, depth(), parameters_.k, n);
    if (rest == Bytes{})
        return 0;

    const Bytes syndrome = field.syndromes(rest);
    Bytes locators{1};
    for (int i = 0; i < erased; ++i)
        field.multiply_by_factor(locators, i, field.locator(n - 1 - erasures[i]));
    const int degree = field.berlekamp_massey(syndrome, erased, locators);
    if (2 * degree - erased > parity())
        return {};
    const std::vector<int> places = field.places_of(locators, degree, n);
    if (static_cast<int>(places.size()) != degree)
        return {};

    Bytes evaluator{}, derivative{};
    for (int i = 0; i < degree; ++i) {
        for (int j = 0; j <= i; ++j)
            evaluator[i] ^= field.times[locators[j]][syndrome[i - j]];
        derivative[i] = i % 2 == 0 ? locators[i + 1] : 0;
    }
    int changed = 0;
    for (const int place : places) {
        const int exponent = n - 1 - place, root = field.locator(-exponent);
        const int ratio = field.times[field.evaluate(evaluator, degree - 1, root)]
                                     [field.inverse(field.evaluate(derivative, degree - 1, root))];
        const int error = field.times[ratio][field.locator(exponent * (1 - field.first_root))];
        block[place * depth() + word] ^= field.to_sent[error]; // a change of basis is linear
        changed += error != 0;
    }
    return changed;
}

double ReedSolomon::chance_of_decoding(int errors, int erasures) const
{
    double chance = 0, term = std::pow(256.0, erasures - parity());
    for (int i = 0; i <= errors; ++i) {
        chance += term;
        term *= 255.0 * (parameters_.n - erasures - i) / (i + 1);
    }
    return std::min(chance, 1.0);
}

} // namespace gr::convcode
