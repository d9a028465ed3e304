// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/convcode/fano_decoder.h>

namespace gr::convcode {

fano_decoder::sptr fano_decoder::make(const Code& code, Termination termination,
                                      const Framing& framing, const FanoOptions& options)
{
    const Coders coders{std::make_shared<FrameFano>(code, termination, options), nullptr};
    return gnuradio::make_block_sptr<fano_decoder>("fano_decoder", coders, framing);
}

pdu_fano_decoder::sptr pdu_fano_decoder::make(const Code& code, Termination termination,
                                              bool packed, std::optional<bool> packed_coded,
                                              const FanoOptions& options)
{
    return gnuradio::make_block_sptr<pdu_fano_decoder>(
        "pdu_fano_decoder", std::make_shared<FrameFano>(code, termination, options), packed,
        packed_coded);
}

} // namespace gr::convcode
