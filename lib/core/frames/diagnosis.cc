// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/diagnosis.h"
#include "base/errors.h"
#include "core/evidence/mistakes.h"
#include "core/evidence/scale.h"
#include "core/frames/codec/rivals.h"

#include <cmath>

namespace gr::convcode {
namespace {

//! The depth of Reed-Solomon at which the format's frames have this many symbols, or 0.
std::int64_t depth_for(const FrameLayout& layout, double sent_bits, std::int64_t symbols)
{
    const std::optional<ReedSolomon>& outer = layout.usual.reed_solomon;
    if (!outer || !layout.code())
        return 0;
    const double per_word = 8 * outer->parameters().n / layout.code()->rate();
    const double depth = double(outer->depth()) + (double(symbols) - sent_bits) / per_word;
    return std::abs(depth - std::round(depth)) * per_word < 8 ? std::max(0LL, std::llround(depth))
                                                              : 0;
}

bool sends_zeros_as_one_level(const FrameLayout& layout)
{
    const FrameShape& shape = layout.usual;
    if (!layout.has_check() || layout.parts.scrambler || layout.parts.marker_in_payload ||
        !layout.code())
        return false;
    InnerCode inner(layout);
    const std::vector<float> erased(shape.symbols);
    inner.load(erased.data(), shape, false);
    Bits window(inner.window_bits()), sent;
    inner.write_word(layout.word_of(shape, Bits(shape.payload_bits).data()), window);
    inner.encode(window, sent);
    return is_one_level(layout, sent);
}

} // namespace

std::string error_of_rate(const FrameLayout& layout, std::int64_t marker_period)
{
    constexpr double least = 0.002, most = 0.05;
    const double error =
        double(layout.usual.advance) / double(std::max<std::int64_t>(marker_period, 1)) - 1;
    if (layout.parts.header || std::abs(error) < least || std::abs(error) > most)
        return "";
    return text("The symbol rate is likely ", std::round(1000 * std::abs(error)) / 10, "% ",
                error > 0 ? "higher" : "lower");
}

std::string cause_of_failures(const FrameLayout& layout, double error_rate,
                              std::int64_t marker_period)
{
    const auto sent_bits = static_cast<double>(layout.usual.advance);
    const std::int64_t depth = depth_for(layout, sent_bits, marker_period);
    const bool is_other_depth =
        depth != 0 && depth != std::int64_t(layout.parts.reed_solomon->depth());
    if (!layout.parts.header && marker_period > 0 &&
        (is_other_depth || double(marker_period) < sent_bits - 8))
        return text("They come every ", marker_period, " symbols, but the format's frames have ",
                    layout.usual.advance,
                    is_other_depth ? text("; Reed-Solomon's depth is likely ", depth)
                                   : "; check frame_bits and the code's rate");
    // The hard errors of the channel whose cutoff rate is the code's rate.
    const double rate = std::min(0.95, double(layout.usual.input_bits) / sent_bits);
    const double at_cutoff = std::erfc(std::sqrt(snr_at_cutoff(rate))) / 2;
    if (error_rate > at_cutoff)
        return text(std::lround(100 * error_rate),
                    "% of the symbols contradict the decoder, so the "
                    "signal is too weak, or has another code or interleaver");
    if (layout.parts.header && error_rate == 0)
        return "Check the header, and then the scrambler and the check";
    return "The code fits, so check the scrambler, the check (for Reed-Solomon its basis and "
           "depth) "
           "and frame_bits";
}

std::optional<FrameFormat> with_other_nrzm(const FrameFormat& format)
try {
    FrameParts parts = format.parts();
    parts.nrzm = !parts.nrzm;
    FrameFormat other(std::move(parts));
    marker_patterns(other.layout());
    // Only a marker or a check could tell the two apart.
    const FrameLayout& layout = other.layout();
    return layout.has_marker && (layout.has_check() || layout.has_coded_marker())
               ? std::optional(other)
               : std::nullopt;
} catch (const std::invalid_argument&) {
    return {};
}

std::vector<std::pair<FrameFormat, std::string>> with_usual_variants(const FrameFormat& format)
{
    const Code* code = format.layout().code();
    if (!code || !format.layout().has_check() || format.parts().header)
        return {};
    std::vector<std::pair<FrameFormat, std::string>> found;
    for (const CodeVariant& variant : likeliest_variants(*code))
        try {
            FrameParts parts = format.parts();
            parts.code = variant.of(*code);
            FrameFormat other(std::move(parts));
            marker_patterns(other.layout());
            found.emplace_back(other, variant.description());
        } catch (const std::invalid_argument&) { // NOLINT(bugprone-empty-catch): nobody can send it
        }
    return found;
}

std::string FrameFormat::caution() const
{
    const FrameLayout& own = layout();
    const char* cure =
        "; add a scrambler, or take a CRC that does not start from 0, such as crc-32";
    if (sends_zeros_as_one_level(own))
        return text(
            "this format sends a payload of zeros as one level, like a bare carrier, so such a "
            "frame always fails",
            cure);
    if (own.code() && own.has_marker && !own.frame_order() && passes_shifted(own, own.usual))
        return text(
            "this format's CRC also passes a frame that has slipped by some zeros, which only "
            "the next frame's marker shows for sure",
            cure);
    return "";
}

} // namespace gr::convcode
