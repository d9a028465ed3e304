// SPDX-License-Identifier: GPL-3.0-or-later
#include "direct_block.h"
#include "link.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/puncture_coders.h>
#include <gnuradio/fec/cc_encoder.h>
#include <gnuradio/fec/depuncture_bb.h>
#include <gnuradio/fec/puncture_bb.h>

namespace bench {
namespace {

using cc::Termination;
constexpr std::size_t frame_bits = GrFecDecoder::frame_bits, frames = 128;
constexpr double ebn0_db = 2.2;

Result decode(Termination termination)
{
    const bool is_stream = termination == Termination::streaming;
    Link link(GrFecDecoder::code(), termination, is_stream ? 1 : frames,
              is_stream ? frames * frame_bits : frame_bits, ebn0_db);
    GrFecDecoder peer(link);
    link.refresh();
    peer.refresh();
    return compare(nullptr, link.ours(), peer.contender(), 9, [&] { return link.ml_errors(); });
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
    {10, "gaussian-stream", "K=7, Gaussian noise, stream", "gr-fec",
     [] { return decode(Termination::streaming); }},
    {11, "gaussian-frames", "K=7, Gaussian noise, batch of 8,192-bit frames", "gr-fec",
     [] { return decode(Termination::terminated); }},
    {60, "encoder", "Encoder, K=7 r=1/2", "gr-fec", encode},
    {61, "puncturer", "Puncturer", "gr-fec", [] { return puncture(false); }},
    {62, "depuncturer", "Depuncturer", "gr-fec", [] { return puncture(true); }},
};

} // namespace
} // namespace bench
