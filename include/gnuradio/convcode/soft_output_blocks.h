// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/pdu_block.h>
#include <gnuradio/convcode/soft_output.h>

namespace gr::convcode {

//! Frames of soft values in, a float LLR for each payload bit out.
class CONVCODE_API bcjr_decoder : public coding_block {
public:
    using sptr = std::shared_ptr<bcjr_decoder>;
    using coding_block::coding_block;

    static sptr make(const Code& code, Termination termination, const Framing& framing,
                     const BcjrOptions& options = {});
};

class CONVCODE_API pdu_bcjr_decoder : public pdu_block {
public:
    using sptr = std::shared_ptr<pdu_bcjr_decoder>;
    using pdu_block::pdu_block;

    static sptr make(const Code& code, Termination termination = Termination::terminated,
                     bool packed_coded = false, const BcjrOptions& options = {});
};

//! Frames of soft values in, the Viterbi decoder's bits out as floats that hold their reliability.
class CONVCODE_API sova_decoder : public coding_block {
public:
    using sptr = std::shared_ptr<sova_decoder>;
    using coding_block::coding_block;

    static sptr make(const Code& code, Termination termination, const Framing& framing,
                     const SoftOutputOptions& options = {});
};

class CONVCODE_API pdu_sova_decoder : public pdu_block {
public:
    using sptr = std::shared_ptr<pdu_sova_decoder>;
    using pdu_block::pdu_block;

    static sptr make(const Code& code, Termination termination = Termination::terminated,
                     bool packed_coded = false, const SoftOutputOptions& options = {});
};

} // namespace gr::convcode
