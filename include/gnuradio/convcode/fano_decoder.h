// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/pdu_block.h>
#include <gnuradio/convcode/sequential.h>

namespace gr::convcode {

// Both blocks drop, and count, the frames that they give up on.

class CONVCODE_API fano_decoder : public coding_block {
public:
    using sptr = std::shared_ptr<fano_decoder>;
    using coding_block::coding_block;

    static sptr make(const Code& code, Termination termination, const Framing& framing,
                     const FanoOptions& options = {});
};

class CONVCODE_API pdu_fano_decoder : public pdu_block {
public:
    using sptr = std::shared_ptr<pdu_fano_decoder>;
    using pdu_block::pdu_block;

    static sptr make(const Code& code, Termination termination = Termination::terminated,
                     bool packed = true, std::optional<bool> packed_coded = {},
                     const FanoOptions& options = {});
};

} // namespace gr::convcode
