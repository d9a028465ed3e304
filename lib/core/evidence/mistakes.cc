// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/evidence/mistakes.h"
#include "base/bits.h"
#include "base/errors.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::convcode {
namespace {

using Soft = std::vector<float>;

constexpr const char* use_sync = "; decode a stream with sync, which finds the alignment";

template <class Change>
auto of_each_value(Change change)
{
    return [change](Soft& soft, std::uint64_t /*index*/) {
        std::transform(soft.begin(), soft.end(), soft.begin(), change);
    };
}

//! The code's own first, and then its inverse. Without `all`, only none and every output follow.
std::vector<std::uint32_t> inversions_of(const Code& code, bool all)
{
    const auto every = static_cast<std::uint32_t>(low_bits(code.outputs()));
    std::vector<std::uint32_t> masks{code.inversion(), code.inversion() ^ every};
    for (std::uint32_t mask = 0; mask <= every; mask += all ? 1 : every)
        if (mask != masks[0] && mask != masks[1])
            masks.push_back(mask);
    return masks;
}

} // namespace

Code CodeVariant::of(const Code& base) const
{
    return Code(base.memory() + 1, generators, 0, invert).punctured(base.puncturing());
}

std::string CodeVariant::description() const
{
    std::string found, octal, flags;
    for (const auto& [differs, how] : {std::pair(is_mirrored, "the generators' taps are mirrored"),
                                       {is_reordered, "the generators come in another order"},
                                       {is_reinverted, "another set of outputs is inverted"}})
        found += differs ? text(found.empty() ? "" : ", and ", how) : "";
    for (std::size_t i = 0; i < generators.size(); ++i) {
        octal += text(' ', std::oct, generators[i]);
        flags += text(' ', invert[i]);
    }
    return text(found, ": give the generators", octal, is_reinverted ? ", and invert" + flags : "");
}

std::vector<CodeVariant> usual_variants(const Code& code)
{
    if (code.registers().size() != 1 || code.is_recursive())
        return {};
    const int n = code.outputs();
    const bool are_few = (n <= 3 || code.num_states() <= 256U / n) && n <= 4 &&
                         (n <= 2 || code.puncturing().sends_all());
    std::vector<CodeVariant> variants;
    for (int mirrored = 0; mirrored <= int{are_few}; ++mirrored) {
        std::vector<int> order(n);
        std::iota(order.begin(), order.end(), 0);
        do {
            for (const std::uint32_t mask : inversions_of(code, are_few)) {
                CodeVariant variant{{},
                                    {},
                                    mirrored != 0,
                                    !std::is_sorted(order.begin(), order.end()),
                                    mask != code.inversion()};
                for (int i = 0; i < n; ++i) {
                    const std::uint64_t taps = code.registers()[0].generators[order[i]];
                    variant.generators.push_back(mirrored ? reversed_bits(taps, code.memory() + 1)
                                                          : taps);
                    variant.invert.push_back(static_cast<int>(mask >> (n - 1 - i) & 1));
                }
                variants.push_back(std::move(variant));
            }
        } while (are_few && std::next_permutation(order.begin(), order.end()));
    }
    std::stable_sort(variants.begin(), variants.end(),
                     [](const auto& a, const auto& b) { return a.changes() < b.changes(); });
    return variants;
}

std::vector<CodeVariant> likeliest_variants(const Code& code)
{
    const std::vector<CodeVariant> all = usual_variants(code);
    const auto count = static_cast<std::ptrdiff_t>(std::min<std::size_t>(all.size(), 32));
    return {all.begin() + (count > 0), all.begin() + count};
}

Mistake inversion()
{
    return {"it fits when it is inverted: a positive value must mean 1",
            of_each_value(std::negate<>())};
}

std::vector<Mistake> mistakes_of_level(ItemType type, const Soft& soft)
{
    const std::size_t count = type == ItemType::hard ? 0 : std::min<std::size_t>(soft.size(), 256);
    float sum = 0, size = 0;
    for (std::size_t i = 0; i < count; ++i) {
        sum += std::isfinite(soft[i]) ? soft[i] : 0;
        size += std::isfinite(soft[i]) ? std::abs(soft[i]) : 0;
    }
    std::vector<Mistake> found;
    if (std::abs(sum) > size / 2) {
        const float centre = sum / static_cast<float>(count),
                    due = type == ItemType::uint8 ? 128 : 0;
        // Idle data is lopsided too, but does not switch between the two sides of its mean.
        std::size_t switches = 0;
        for (std::size_t i = 1; i < count; ++i)
            switches +=
                soft[i] * (soft[i] - centre) < 0 && (soft[i] > centre) != (soft[i - 1] > centre);
        for (const float sign : {1.0F, -1.0F})
            found.push_back({text("it is off centre: its values lie on both sides of ",
                                  std::round(100 * (centre + due)) / 100, ", not of ", due,
                                  "; move them there before decoding"),
                             of_each_value([=](float value) { return sign * (value - centre); }),
                             10 * switches > count});
    }
    if (const bool is_signed = type == ItemType::int8;
        size_of(type) == 1 && size > 64.0F * float(count))
        found.push_back(
            {text("it fits far better as ", is_signed ? "unsigned" : "signed",
                  " bytes; use the input type '", is_signed ? "uint8" : "int8", "'"),
             of_each_value([](float value) { return value + (value < 0 ? 128.0F : -128.0F); })});
    return found;
}

std::vector<Mistake> early_starts(std::size_t period)
{
    constexpr std::size_t farthest = 16;
    std::vector<Mistake> found;
    for (std::size_t shift = 1; shift < std::min(period, farthest); ++shift)
        found.push_back(
            {text("it fits without its first ", shift == 1 ? "symbol" : text(shift, " symbols"),
                  ", so it starts early or late", use_sync),
             [shift](Soft& soft, std::uint64_t /*index*/) {
                 soft.resize(soft.size() + shift);
                 soft.erase(soft.begin(), soft.begin() + shift);
             }});
    return found;
}

std::vector<Mistake> mistakes_of_order(ItemType type, std::size_t period)
{
    const auto delay = [](Soft& soft, std::uint64_t /*index*/) {
        soft.pop_back();
        soft.insert(soft.begin(), 0);
    };
    const auto reverse_bytes = [](Soft& soft, std::uint64_t index) {
        for (std::size_t i = (8 - index % 8) % 8; i + 8 <= soft.size(); i += 8)
            std::reverse(&soft[i], &soft[i] + 8);
    };
    std::vector<Mistake> found = early_starts(period);
    found.insert(
        found.begin(),
        {text("it fits when it is moved by one symbol, so it starts one symbol late or early",
              use_sync),
         delay});
    if (type == ItemType::hard)
        found.push_back(
            {"it fits when each byte's bits are reversed: packed bits must come MSB first",
             reverse_bytes});
    return found;
}

} // namespace gr::convcode
