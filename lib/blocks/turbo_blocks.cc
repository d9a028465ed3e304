// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/convcode/turbo_blocks.h>

namespace gr::convcode {
namespace {

using gnuradio::make_block_sptr;

Framing frames_of(const TurboCode& code, Framing framing)
{
    if (!framing.has_frames())
        framing.frame_bits = code.frame_bits();
    return framing;
}

} // namespace

turbo_encoder::sptr turbo_encoder::make(const TurboCode& code, const Framing& framing)
{
    return make_block_sptr<turbo_encoder>("turbo_encoder",
                                          Coders{std::make_shared<TurboEncoder>(code), nullptr},
                                          frames_of(code, framing));
}

pdu_turbo_encoder::sptr pdu_turbo_encoder::make(const TurboCode& code, bool packed,
                                                std::optional<bool> packed_coded)
{
    return make_block_sptr<pdu_turbo_encoder>(
        "pdu_turbo_encoder", std::make_shared<TurboEncoder>(code), packed, packed_coded);
}

turbo_decoder::sptr turbo_decoder::make(const TurboCode& code, const Framing& framing,
                                        const TurboOptions& options)
{
    return make_block_sptr<turbo_decoder>(
        "turbo_decoder", Coders{std::make_shared<TurboDecoder>(code, options), nullptr},
        frames_of(code, framing));
}

pdu_turbo_decoder::sptr pdu_turbo_decoder::make(const TurboCode& code, bool packed,
                                                std::optional<bool> packed_coded,
                                                const TurboOptions& options)
{
    return make_block_sptr<pdu_turbo_decoder>(
        "pdu_turbo_decoder", std::make_shared<TurboDecoder>(code, options), packed, packed_coded);
}

} // namespace gr::convcode
