// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/simulation/link_mistakes.h"
#include "base/errors.h"
#include "core/code/nrzm.h"
#include "core/simulation/error_tally.h"

namespace gr::convcode {
namespace {

using Bits = std::vector<std::uint8_t>;

//! Streams match if they differ less often than this. Unrelated ones differ half of the time.
constexpr double most_errors = 0.125;

Bits without_nrzm(Bits bits)
{
    nrzm_decode(bits.data(), bits.size(), 0);
    return bits;
}

bool match(const Bits& sent, const Bits& decoded)
{
    ErrorTally tally({});
    tally.add(ErrorTally::sent, sent.data(), sent.size());
    tally.add(ErrorTally::decoded, decoded.data(), decoded.size());
    tally.end(ErrorTally::sent);
    tally.end(ErrorTally::decoded);
    return tally.counts().aligned && tally.counts().ber() < most_errors;
}

//! Whether the streams match after the first frame and after the second, if each has a tail.
bool match_with_tails(const Bits& sent, const Bits& decoded, std::size_t frame, std::size_t tail)
{
    constexpr std::size_t compared = 128; // chance matches them once in 1e18 tries
    for (const std::size_t first : {frame, 2 * frame}) {
        double errors = 0;
        for (std::size_t i = first; i < first + compared; ++i) {
            const std::size_t place = i + i / frame * tail;
            if (i >= sent.size() || place >= decoded.size() ||
                (errors += sent[i] != decoded[place]) > most_errors * compared)
                return false;
        }
    }
    return true;
}

} // namespace

std::string link_mistake(const Bits& sent, const Bits& decoded, const ErrorCounts& counts)
{
    const bool is_unrelated = counts.ber() > 2 * most_errors;
    if (is_unrelated && match(sent, without_nrzm(decoded)))
        return "the decoded bits match once NRZ-M is undone; set nrzm at both ends";
    if (is_unrelated && match(without_nrzm(sent), decoded))
        return "the decoded bits match if the decoder does not undo NRZ-M; set nrzm at both ends";
    constexpr std::size_t longest_tail = 32;
    for (std::size_t frame = 8; (is_unrelated || counts.slips > 1) && frame < sent.size() / 2;
         ++frame)
        for (std::size_t tail = 1; tail <= longest_tail; ++tail)
            if (match_with_tails(sent, decoded, frame, tail))
                return text("the decoded stream gains ", tail, " bits at regular steps, as when ",
                            "terminated frames are decoded as a stream; give both ends the same ",
                            "termination. The BER may leave those bits out");
    if (counts.inverted && counts.aligned)
        return "the decoded bits are inverted, which the BER does not count; if that is not meant, "
               "negate the decoder's input, or set nrzm at both ends";
    return "";
}

} // namespace gr::convcode
