// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/pdu_block.h>

namespace gr::convcode {

//! Payload bits in, coded bits out, punctured if the code is.
class CONVCODE_API encoder : public coding_block {
public:
    using sptr = std::shared_ptr<encoder>;
    using coding_block::coding_block;

    static sptr make(const Code& code, Termination termination = Termination::streaming,
                     const Framing& framing = {}, EncoderOptions options = {});
};

class CONVCODE_API pdu_encoder : public pdu_block {
public:
    using sptr = std::shared_ptr<pdu_encoder>;
    using pdu_block::pdu_block;

    static sptr make(const Code& code, Termination termination = Termination::terminated,
                     bool packed = true, std::optional<bool> packed_coded = {},
                     EncoderOptions options = {});
};

} // namespace gr::convcode
