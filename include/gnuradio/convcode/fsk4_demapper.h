// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/fsk4.h>
#include <gnuradio/convcode/pdu_block.h>

namespace gr::convcode {

//! Soft 4FSK symbols in, costs for a Viterbi decoder out; see Fsk4Costs.
class CONVCODE_API fsk4_demapper : public coding_block {
public:
    using sptr = std::shared_ptr<fsk4_demapper>;
    using coding_block::coding_block;

    static sptr make(const Code& code, double level = 1, const std::string& length_tag = "");
};

class CONVCODE_API pdu_fsk4_demapper : public pdu_block {
public:
    using sptr = std::shared_ptr<pdu_fsk4_demapper>;
    using pdu_block::pdu_block;

    static sptr make(const Code& code, double level = 1);
};

} // namespace gr::convcode
