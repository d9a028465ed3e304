// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/pdu_block.h>
#include <gnuradio/convcode/turbo.h>

namespace gr::convcode {

//! Without a length tag, the stream is cut into frames of the code's length.
class CONVCODE_API turbo_encoder : public coding_block {
public:
    using sptr = std::shared_ptr<turbo_encoder>;
    using coding_block::coding_block;

    static sptr make(const TurboCode& code, const Framing& framing = {});
};

class CONVCODE_API pdu_turbo_encoder : public pdu_block {
public:
    using sptr = std::shared_ptr<pdu_turbo_encoder>;
    using pdu_block::pdu_block;

    static sptr make(const TurboCode& code, bool packed = true,
                     std::optional<bool> packed_coded = {});
};

//! Tags each frame with "iterations" and "converged".
class CONVCODE_API turbo_decoder : public coding_block {
public:
    using sptr = std::shared_ptr<turbo_decoder>;
    using coding_block::coding_block;

    static sptr make(const TurboCode& code, const Framing& framing = {},
                     const TurboOptions& options = {});
};

class CONVCODE_API pdu_turbo_decoder : public pdu_block {
public:
    using sptr = std::shared_ptr<pdu_turbo_decoder>;
    using pdu_block::pdu_block;

    static sptr make(const TurboCode& code, bool packed = true,
                     std::optional<bool> packed_coded = {}, const TurboOptions& options = {});
};

} // namespace gr::convcode
