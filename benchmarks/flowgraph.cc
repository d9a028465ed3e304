// SPDX-License-Identifier: GPL-3.0-or-later
// File Source to a decoder to Null Sink, with no settings made, in the CPU time of all threads.
#include "item_file.h"
#include "link.h"

#include <gnuradio/blocks/add_const_ff.h>
#include <gnuradio/blocks/float_to_uchar.h>
#include <gnuradio/blocks/multiply_const.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/convcode/viterbi_decoder.h>
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/decoder.h>

namespace bench {
namespace {

//! The blocks of fec.extended_decoder, which is written in Python.
Chain extended_decoder()
{
    const auto decoder = gr::fec::code::cc_decoder::make(GrFecDecoder::frame_bits, 7, 2, {109, 79});
    return {gr::blocks::multiply_const_ff::make(48), gr::blocks::add_const_ff::make(128),
            gr::blocks::float_to_uchar::make(), gr::fec::decoder::make(decoder, 1, 1)};
}

Result in_flowgraph(const std::optional<cc::SyncOptions>& sync)
{
    // Longer than the other rows, so that starting the threads hardly counts.
    Link link(GrFecDecoder::code(), cc::Termination::streaming, 1, 4 * usual_bits, 2.5);
    link.refresh();
    const ItemFile file(link.soft);
    const auto contender = [&](const std::function<Chain()>& chain) {
        // A null sink keeps nothing, so errors come from a second, untimed run.
        const auto errors = [&, chain] {
            const auto sink = gr::blocks::vector_sink_b::make();
            file.flowgraph(chain(), sink)->run();
            Bits decoded = sink->data();
            if (decoded.size() + GrFecDecoder::frame_bits < link.frame_bits)
                throw std::runtime_error("a flowgraph has lost bits");
            return differences(decoded.data(), link.payload.data(), decoded.size());
        };
        const auto run = [&, chain] {
            file.flowgraph(chain(), gr::blocks::null_sink::make(1))->run();
        };
        return Contender{run, link.frame_bits, errors};
    };
    const auto ours = [&] {
        return Chain{cc::viterbi_decoder::make(link.code, link.termination, {}, {}, sync)};
    };
    return compare(nullptr, contender(ours), contender(extended_decoder), 9,
                   [&] { return link.ml_errors(); });
}

const Row rows[] = {
    {1, "flowgraph-plain", "K=7 in a flowgraph", "fec.extended_decoder",
     [] { return in_flowgraph({}); }},
    {2, "flowgraph-sync", "K=7 in a flowgraph, with sync", "fec.extended_decoder",
     [] { return in_flowgraph(cc::SyncOptions{}); }},
};

} // namespace
} // namespace bench
