// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/convcode/fsk4_demapper.h>

namespace gr::convcode {

fsk4_demapper::sptr fsk4_demapper::make(const Code& code, double level,
                                        const std::string& length_tag)
{
    Framing framing;
    framing.length_tag = length_tag;
    framing.frame_bits = length_tag.empty() ? 1 : 0; // an endless stream goes step by step
    Coders coders;
    coders.frames = std::make_shared<Fsk4Costs>(code, level);
    return gnuradio::make_block_sptr<fsk4_demapper>("fsk4_demapper", coders, framing);
}

pdu_fsk4_demapper::sptr pdu_fsk4_demapper::make(const Code& code, double level)
{
    return gnuradio::make_block_sptr<pdu_fsk4_demapper>(
        "pdu_fsk4_demapper", std::make_shared<Fsk4Costs>(code, level), false);
}

} // namespace gr::convcode
