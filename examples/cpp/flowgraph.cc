// SPDX-License-Identifier: GPL-3.0-or-later
// A rate 3/4 link over a noisy channel, as a C++ flowgraph.
#include <gnuradio/blocks/char_to_float.h>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/convcode/awgn_channel.h>
#include <gnuradio/convcode/encoder.h>
#include <gnuradio/convcode/presets.h>
#include <gnuradio/convcode/viterbi_decoder.h>
#include <gnuradio/digital/map_bb.h>
#include <gnuradio/top_block.h>

#include <iostream>
#include <random>

namespace cc = gr::convcode;

int main()
{
    const cc::Code code = cc::preset("dvb-3/4");
    const double ebn0_db = 7;
    std::mt19937 random(1);
    std::vector<std::uint8_t> payload(30000);
    for (std::uint8_t& bit : payload)
        bit = random() & 1;

    const auto sink = gr::blocks::vector_sink_b::make();
    const std::vector<gr::basic_block_sptr> chain = {
        gr::blocks::vector_source_b::make(payload),
        cc::encoder::make(code),
        gr::digital::map_bb::make({-1, 1}),
        gr::blocks::char_to_float::make(),
        cc::awgn_channel::make({ebn0_db, code.rate()}),
        cc::viterbi_decoder::make(code),
        sink,
    };
    const auto top = gr::make_top_block("link");
    for (std::size_t i = 1; i < chain.size(); ++i)
        top->connect(chain[i - 1], 0, chain[i], 0);
    top->run();

    const bool recovered = sink->data() == payload;
    std::cout << payload.size() << " bits at Eb/N0 = " << ebn0_db << " dB are "
              << (recovered ? "recovered\n" : "damaged\n");
    return recovered ? 0 : 1;
}
