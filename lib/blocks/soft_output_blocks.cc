// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"

#include <gnuradio/convcode/soft_output_blocks.h>

namespace gr::convcode {
namespace {

using gnuradio::make_block_sptr;

template <class Coder, class Options>
std::shared_ptr<FrameCoder> soft_coder(const Code& code, Termination termination,
                                       const Options& options)
{
    if (termination == Termination::streaming)
        refuse("soft output needs frames that stand alone, so termination 'streaming' does not "
               "apply; to cut a stream into frames use 'truncated' with an unknown start state");
    return std::make_shared<Coder>(code, termination, options);
}

} // namespace

bcjr_decoder::sptr bcjr_decoder::make(const Code& code, Termination termination,
                                      const Framing& framing, const BcjrOptions& options)
{
    return make_block_sptr<bcjr_decoder>(
        "bcjr_decoder", Coders{soft_coder<FrameBcjr>(code, termination, options), nullptr},
        framing);
}

pdu_bcjr_decoder::sptr pdu_bcjr_decoder::make(const Code& code, Termination termination,
                                              bool packed_coded, const BcjrOptions& options)
{
    return make_block_sptr<pdu_bcjr_decoder>(
        "pdu_bcjr_decoder", soft_coder<FrameBcjr>(code, termination, options), false, packed_coded);
}

sova_decoder::sptr sova_decoder::make(const Code& code, Termination termination,
                                      const Framing& framing, const SoftOutputOptions& options)
{
    return make_block_sptr<sova_decoder>(
        "sova_decoder", Coders{soft_coder<FrameSova>(code, termination, options), nullptr},
        framing);
}

pdu_sova_decoder::sptr pdu_sova_decoder::make(const Code& code, Termination termination,
                                              bool packed_coded, const SoftOutputOptions& options)
{
    return make_block_sptr<pdu_sova_decoder>(
        "pdu_sova_decoder", soft_coder<FrameSova>(code, termination, options), false, packed_coded);
}

} // namespace gr::convcode
