// SPDX-License-Identifier: GPL-3.0-or-later
#include "direct_block.h"
#include "link.h"

#include <gnuradio/blocks/add_const_ff.h>
#include <gnuradio/blocks/float_to_uchar.h>
#include <gnuradio/blocks/multiply_const.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/puncture_coders.h>
#include <gnuradio/convcode/runtime.h>
#include <gnuradio/convcode/viterbi_decoder.h>
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>
#include <gnuradio/fec/decoder.h>
#include <gnuradio/fec/depuncture_bb.h>
#include <gnuradio/fec/puncture_bb.h>
#include <gnuradio/top_block.h>

namespace bench {
namespace {

using cc::Termination;
constexpr std::size_t frame_bits = GrFecDecoder::frame_bits, frames = 128;
constexpr double ebn0_db = 2.5;

Result decode(Termination termination)
{
    const bool is_stream = termination == Termination::streaming;
    Link link(GrFecDecoder::code(), termination, is_stream ? 1 : frames,
              is_stream ? frames * frame_bits : frame_bits, ebn0_db);
    GrFecDecoder peer(link);
    return compare([&] { link.refresh(), peer.refresh(); }, link.ours(), peer.contender(), 9,
                   [&] { return link.ml_errors(); });
}

Result decode_with_avx2(Termination termination)
{
    const auto targets = cc::simd_targets();
    if (std::find(targets.begin(), targets.end(), "avx2") != targets.end())
        cc::set_simd_target("avx2");
    return decode(termination);
}

Result decode_punctured(const char* pattern, double punctured_ebn0_db)
{
    const cc::Code code = GrFecDecoder::code();
    Link link(code.punctured(pattern), Termination::streaming, 1, frames * frame_bits,
              punctured_ebn0_db);
    Link plain(code, Termination::streaming, 1, frames * frame_bits, ebn0_db);
    GrFecDecoder peer(plain);
    Contender at_half_rate = peer.contender();
    at_half_rate.errors = nullptr;
    return compare([&] { link.refresh(), plain.refresh(), peer.refresh(); }, link.ours(),
                   at_half_rate, 9, [&] { return link.ml_errors(); });
}

using Chain = std::vector<gr::basic_block_sptr>;

//! The blocks of fec.extended_decoder, which is written in Python.
Chain extended_decoder()
{
    const auto decoder = gr::fec::code::cc_decoder::make(frame_bits, 7, 2, {109, 79});
    return {gr::blocks::multiply_const_ff::make(48), gr::blocks::add_const_ff::make(128),
            gr::blocks::float_to_uchar::make(), gr::fec::decoder::make(decoder, 1, 1)};
}

gr::top_block_sptr flowgraph(const Link& link, Chain chain, const gr::basic_block_sptr& sink)
{
    auto top = gr::make_top_block("benchmark");
    chain.insert(chain.begin(), gr::blocks::vector_source_f::make(link.soft));
    chain.push_back(sink);
    for (std::size_t i = 1; i < chain.size(); ++i)
        top->connect(chain[i - 1], 0, chain[i], 0);
    return top;
}

Result decode_in_flowgraph()
{
    Link link(GrFecDecoder::code(), Termination::streaming, 1, 4 * frames * frame_bits, ebn0_db);
    const std::function<Chain()> chains[] = {
        [&] { return Chain{cc::viterbi_decoder::make(link.code)}; }, extended_decoder};
    gr::top_block_sptr tops[2];
    const auto refresh = [&] {
        link.refresh();
        for (int side = 0; side < 2; ++side)
            tops[side] = flowgraph(link, chains[side](), gr::blocks::null_sink::make(1));
    };
    const auto contender = [&](int side) {
        // A null sink keeps nothing, so errors come from a second, untimed run.
        const auto errors = [&, side] {
            const auto sink = gr::blocks::vector_sink_b::make();
            flowgraph(link, chains[side](), sink)->run();
            const Bits decoded = sink->data();
            return differences(decoded.data(), link.payload.data(), decoded.size());
        };
        return Contender{[&, side] { tops[side]->run(); }, link.frame_bits, errors};
    };
    return compare(refresh, contender(0), contender(1), 3, [&] { return link.ml_errors(); });
}

Result encode()
{
    Bits payload, coded(2 * frames * frame_bits);
    cc::StreamEncoder ours(GrFecDecoder::code());
    cc::StreamOutput out;
    const auto peer = gr::fec::code::cc_encoder::make(frame_bits, 7, 2, {109, 79});
    const auto run_ours = [&] {
        out.bytes.clear();
        ours.push(payload.data(), payload.size(), out);
    };
    const auto run_peer = [&] {
        for (std::size_t i = 0; i < frames; ++i)
            peer->generic_work(payload.data() + i * frame_bits, coded.data() + 2 * i * frame_bits);
    };
    return compare([&] { payload = random_bits(frames * frame_bits); },
                   {run_ours, frames * frame_bits}, {run_peer, frames * frame_bits});
}

//! Bytes at rate 3/4. Speeds count unpunctured coded bits.
Result puncture(bool restores)
{
    constexpr std::size_t whole = 6 << 17, sent = 4 << 17;
    const cc::Puncturing pattern("110110");
    cc::StreamPuncturer ours(restores ? cc::PunctureStep::restorer(pattern, cc::ItemType::hard, 2)
                                      : cc::PunctureStep::remover(pattern, cc::ItemType::hard));
    const DirectBlock peer(restores ? gr::block_sptr(gr::fec::depuncture_bb::make(6, 0b110110))
                                    : gr::block_sptr(gr::fec::puncture_bb::make(6, 0b110110)));
    Bits in, peer_out(restores ? whole : sent);
    cc::StreamOutput out;
    const auto run_ours = [&] {
        out.bytes.clear();
        ours.push(in.data(), in.size(), out);
    };
    const auto run_peer = [&] { peer.run(in.data(), in.size(), peer_out.data(), peer_out.size()); };
    return compare([&] { in = random_bits(restores ? sent : whole); }, {run_ours, whole},
                   {run_peer, whole});
}

const Row rows[] = {
    {10, "k7-stream", "K=7 r=1/2, stream", "gr-fec", 5,
     [] { return decode(Termination::streaming); }},
    {11, "k7-frames", "K=7 r=1/2, 8,192-bit frames", "gr-fec", 5,
     [] { return decode(Termination::terminated); }},
    {12, "k7-avx2-stream", "K=7 r=1/2, stream, AVX2", "gr-fec", 2.5,
     [] { return decode_with_avx2(Termination::streaming); }},
    {13, "k7-avx2-frames", "K=7 r=1/2, 8,192-bit frames, AVX2", "gr-fec", 2.5,
     [] { return decode_with_avx2(Termination::terminated); }},
    {14, "k7-3/4", "K=7 r=3/4, stream", "gr-fec at r=1/2", 3.5,
     [] { return decode_punctured("111001", 3.5); }},
    {15, "k7-7/8", "K=7 r=7/8, stream", "gr-fec at r=1/2", 3.5,
     [] { return decode_punctured("11101010011001", 4.5); }},
    {16, "k7-flowgraph", "K=7 r=1/2 in a flowgraph", "fec.extended_decoder", 2.5,
     decode_in_flowgraph},
    {60, "encoder", "Encoder, K=7 r=1/2", "gr-fec", 10, encode},
    {61, "puncturer", "Puncturer", "gr-fec", 2, [] { return puncture(false); }},
    {62, "depuncturer", "Depuncturer", "gr-fec", 2, [] { return puncture(true); }},
};

} // namespace
} // namespace bench
