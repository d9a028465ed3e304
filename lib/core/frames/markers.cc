// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/markers.h"
#include "base/bits.h"
#include "base/errors.h"

#include <gnuradio/convcode/encoding.h>

#include <algorithm>
#include <numeric>
#include <random>

namespace gr::convcode {
namespace {

constexpr std::size_t fewest_fixed_symbols = 8, telling_marker_bits = 24;

/*!
 * Sends frames whose marker is fixed and whose other bits are random, as is all that came before.
 * `level` is that of NRZ-M at the frame's start.
 */
class RandomFrames {
public:
    RandomFrames(const FrameLayout& layout, FrameShape shape, int level)
        : layout_(layout), shape_(std::move(shape)), level_(level)
    {
    }

    Bits next()
    {
        const Bits& marker = layout_.parts.marker;
        const std::size_t k = layout_.code() ? layout_.code()->inputs() : 1;
        const std::size_t lead = layout_.streams ? 64 * k + shape_.skew : 0;
        const std::size_t wanted = layout_.continuous ? marker.size() : shape_.input_bits;
        Bits input(round_up(lead + wanted, k));
        std::uint8_t level = 0;
        for (std::size_t i = 0; i < input.size(); ++i) {
            input[i] = i + 1 == lead && layout_.parts.nrzm ? level ^ level_ : random_() >> 8 & 1;
            level ^= input[i];
        }
        if (layout_.has_coded_marker())
            std::copy(marker.begin(), marker.end(), &input[lead]);

        Bits sent = layout_.streams ? encode_in_stream(input, lead / k) : encode_block(input);
        if (layout_.continuous)
            return sent;
        while (layout_.frame_order() && sent.size() % layout_.frame_order()->length() != 0)
            sent.push_back(random_() >> 8 & 1);
        layout_.arrange(shape_, sent);
        Bits frame = layout_.parts.marker_coded ? Bits() : marker;
        while (frame.size() < layout_.uncoded_bits)
            frame.push_back(random_() >> 8 & 1);
        frame.insert(frame.end(), sent.begin(), sent.end());
        return frame;
    }

private:
    Bits encode_block(const Bits& input) const
    {
        Bits coded(shape_.coded_bits);
        const auto encoder = layout_.make_encoder();
        if (layout_.code())
            encoder->set_puncturing(shape_.parts->code->puncturing());
        encoder->process(input.data(), 1, input.size(), coded.data(), nullptr);
        return coded;
    }

    Bits encode_in_stream(const Bits& input, std::size_t lead_steps) const
    {
        const Code& code = *shape_.parts->code;
        FrameEncoder encoder(code.punctured(Puncturing()), Termination::truncated,
                             {layout_.parts.nrzm});
        Bits coded(encoder.coded_items(input.size())), sent(coded.size());
        encoder.process(input.data(), 1, input.size(), coded.data(), nullptr);
        const std::size_t n = code.outputs(), skipped = lead_steps * n;
        sent.resize(code.puncturing().puncture(coded.data() + skipped, shape_.first_step * n,
                                               coded.size() - skipped, sent.data()));
        return sent;
    }

    const FrameLayout& layout_;
    FrameShape shape_;
    int level_;
    std::mt19937 random_{1}; // NOLINT(cert-msc32-c,cert-msc51-cpp): results must repeat
};

//! Trial finds the fixed symbols for any code, puncturing and interleaver alike.
MarkerPattern fixed_symbols(const FrameLayout& layout, std::size_t phase, int level)
{
    constexpr int trials = 48;
    RandomFrames frames(layout, layout.shape(layout.shortest, phase), level);
    const Bits first = frames.next();
    Bits varies(first.size());
    for (int trial = 0; trial < trials; ++trial) {
        const Bits other = frames.next();
        for (std::size_t i = 0; i < first.size(); ++i)
            varies[i] |= first[i] ^ other[i];
    }
    MarkerPattern pattern{phase, {}, {}};
    for (std::size_t i = 0; i < first.size() && pattern.size() < 2 * limits::marker_bits; ++i)
        if (!varies[i]) {
            pattern.offsets.push_back(i);
            pattern.bits.push_back(first[i]);
        }
    return pattern;
}

bool same_but_for_sign(const MarkerPattern& a, const MarkerPattern& b)
{
    return a.offsets == b.offsets &&
           std::equal(a.bits.begin(), a.bits.end(), b.bits.begin(),
                      [&](int x, int y) { return (x ^ a.bits[0]) == (y ^ b.bits[0]); });
}

bool shows_only_in_bits(const FrameLayout& layout)
{
    if (!layout.stream_scrambler() && layout.parts.other_markers.empty())
        return false;
    if (needs_confirming(layout) && (!layout.parts.crc || layout.parts.header))
        refuse("a scrambled marker of ", layout.parts.marker.size(),
               " bits is too short to find; "
               "it needs ",
               telling_marker_bits, ", or a CRC and frames of one length");
    return true;
}

} // namespace

bool needs_confirming(const FrameLayout& layout)
{
    return layout.parts.marker.size() < telling_marker_bits;
}

std::vector<MarkerPattern> marker_patterns(const FrameLayout& layout)
{
    if (!layout.has_marker || shows_only_in_bits(layout))
        return {};
    if (const Bits& marker = layout.parts.marker;
        !layout.parts.marker_coded && !marker.empty() && !layout.frame_order()) {
        MarkerPattern pattern{0, std::vector<std::uint32_t>(marker.size()), marker};
        std::iota(pattern.offsets.begin(), pattern.offsets.end(), 0);
        return {pattern};
    }
    const bool crc_can_confirm = layout.continuous && layout.parts.crc && !layout.parts.header;
    const int levels = layout.has_either_level() ? 2 : 1;
    std::vector<MarkerPattern> patterns;
    for (std::size_t phase = 0; phase < layout.phases; ++phase)
        for (int level = 0; level < levels; ++level) {
            MarkerPattern pattern = fixed_symbols(layout, phase, level);
            if (pattern.size() < fewest_fixed_symbols && crc_can_confirm)
                return {};
            if (pattern.size() < fewest_fixed_symbols)
                refuse("the marker fixes only ", pattern.size(),
                       " of the sent symbols, too few to "
                       "find it by; make it longer, add a CRC, or set marker_coded=False");
            if (level == 0 || !same_but_for_sign(pattern, patterns.back()))
                patterns.push_back(std::move(pattern));
        }
    return patterns;
}

} // namespace gr::convcode
