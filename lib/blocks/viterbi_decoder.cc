// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"

#include <gnuradio/convcode/list_viterbi.h>
#include <gnuradio/convcode/viterbi_decoder.h>

namespace gr::convcode {

viterbi_decoder::sptr viterbi_decoder::make(const Code& code, Termination termination,
                                            const Framing& framing, ViterbiOptions options,
                                            const std::optional<SyncOptions>& sync)
{
    options.carry_state = termination == Termination::streaming;
    Coders coders{make_frame_viterbi(code, termination, options), nullptr};
    coders.has_ber_output = termination == Termination::streaming;
    coders.outruns_scheduler = !options.low_latency && code.num_states() <= 256;
    if (sync) {
        if (termination != Termination::streaming || framing.has_frames())
            refuse("sync is for an endless stream; use termination 'streaming', and no frame_bits "
                   "or length_tag");
        SyncOptions search = *sync;
        search.qpsk |= framing.complex_input;
        coders.stream = make_locking_viterbi(code, search, options);
    } else if (runs_as_stream(termination, framing, options.input_type)) {
        coders.stream = make_stream_viterbi(code, options);
    }
    return gnuradio::make_block_sptr<viterbi_decoder>("viterbi_decoder", coders, framing);
}

pdu_decoder::sptr pdu_decoder::make(const Code& code, Termination termination, bool packed,
                                    std::optional<bool> packed_coded, ViterbiOptions options)
{
    options.carry_state = termination == Termination::streaming;
    return gnuradio::make_block_sptr<pdu_decoder>(
        "pdu_decoder", make_frame_viterbi(code, termination, options), packed, packed_coded);
}

} // namespace gr::convcode
