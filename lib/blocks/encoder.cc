// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/convcode/encoder.h>

namespace gr::convcode {

encoder::sptr encoder::make(const Code& code, Termination termination, const Framing& framing,
                            EncoderOptions options)
{
    options.carry_state = termination == Termination::streaming;
    Coders coders{std::make_shared<FrameEncoder>(code, termination, options), nullptr};
    if (runs_as_stream(termination, framing, ItemType::hard))
        coders.stream = std::make_shared<StreamEncoder>(code, options);
    return gnuradio::make_block_sptr<encoder>("encoder", coders, framing);
}

pdu_encoder::sptr pdu_encoder::make(const Code& code, Termination termination, bool packed,
                                    std::optional<bool> packed_coded, EncoderOptions options)
{
    options.carry_state = termination == Termination::streaming;
    return gnuradio::make_block_sptr<pdu_encoder>(
        "pdu_encoder", std::make_shared<FrameEncoder>(code, termination, options), packed,
        packed_coded);
}

} // namespace gr::convcode
