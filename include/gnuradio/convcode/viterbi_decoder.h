// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/pdu_block.h>
#include <gnuradio/convcode/viterbi.h>

namespace gr::convcode {

/*!
 * Received symbols in, payload bits out. Each frame's first item gets a tag "corrected".
 *
 * With `sync`, the events of make_locking_viterbi() become tags, and dictionaries on the port
 * "status"; the optional second output holds the latest estimate of the channel's BER.
 */
class CONVCODE_API viterbi_decoder : public coding_block {
public:
    using sptr = std::shared_ptr<viterbi_decoder>;
    using coding_block::coding_block;

    static sptr make(const Code& code, Termination termination = Termination::streaming,
                     const Framing& framing = {}, ViterbiOptions options = {},
                     const std::optional<SyncOptions>& sync = {});
};

class CONVCODE_API pdu_decoder : public pdu_block {
public:
    using sptr = std::shared_ptr<pdu_decoder>;
    using pdu_block::pdu_block;

    static sptr make(const Code& code, Termination termination = Termination::terminated,
                     bool packed = true, std::optional<bool> packed_coded = {},
                     ViterbiOptions options = {});
};

} // namespace gr::convcode
