// SPDX-License-Identifier: GPL-3.0-or-later
#include "direct_block.h"
#include "link.h"

#include <gnuradio/convcode/presets.h>
#include <gnuradio/trellis/viterbi.h>

extern "C" {
#include <fec.h>
#include <osmocom/core/conv.h>
}

namespace bench {
namespace {

using cc::Termination;

Result against(Link& link, const std::function<void()>& convert, const Contender& peer)
{
    return compare([&] { link.refresh(), convert(); }, link.ours(), peer, 9,
                   [&] { return link.ml_errors(); });
}

Result against_gr_trellis(const cc::Code& code, std::size_t frames, double ebn0_db)
{
    Link link(code, Termination::terminated, frames, 8192, ebn0_db);
    std::vector<int> next, output;
    for (std::uint64_t state = 0; state < code.num_states(); ++state)
        for (int input = 0; input < code.input_symbols(); ++input) {
            next.push_back(static_cast<int>(code.step(state, input).next_state));
            output.push_back(static_cast<int>(code.step(state, input).output));
        }
    const gr::trellis::fsm fsm(code.input_symbols(), static_cast<int>(code.num_states()),
                               code.output_symbols(), next, output);
    const std::size_t k = code.inputs(), steps = link.frame_symbols / code.outputs();
    const DirectBlock peer(gr::trellis::viterbi_b::make(fsm, static_cast<int>(steps), 0, 0));

    std::vector<std::vector<float>> costs(link.frames);
    Bits symbols(link.frames * steps);
    const auto convert = [&] {
        for (std::size_t i = 0; i < link.frames; ++i)
            costs[i] = link.costs(i);
    };
    const auto run = [&] {
        for (std::size_t i = 0; i < link.frames; ++i)
            peer.run(costs[i].data(), costs[i].size(), symbols.data() + i * steps, steps);
    };
    const auto errors = [&] {
        Bits decoded;
        for (std::size_t i = 0; i < link.frames; ++i)
            for (std::size_t bit = 0; bit < link.frame_bits; ++bit)
                decoded.push_back(symbols[i * steps + bit / k] >> (k - 1 - bit % k) & 1);
        return link.errors_of(decoded.data());
    };
    return against(link, convert, {run, link.frames * link.frame_bits, errors});
}

Result against_libosmocore(const cc::Code& code, Termination termination, std::size_t frames,
                           std::size_t frame_bits, double ebn0_db)
{
    Link link(code, termination, frames, frame_bits, ebn0_db);
    // Its states hold the newest bit lowest.
    const auto mirrored = [&](std::uint64_t state) {
        std::uint8_t mirror = 0;
        for (int bit = 0; bit < code.memory(); ++bit)
            mirror = mirror << 1 | (state >> bit & 1);
        return mirror;
    };
    std::uint8_t next[64][2], output[64][2], tail_next[64], tail_output[64];
    for (std::uint64_t state = 0; state < code.num_states(); ++state) {
        const std::uint8_t row = mirrored(state);
        for (int input = 0; input < 2; ++input) {
            next[row][input] = mirrored(code.step(state, input).next_state);
            output[row][input] = code.step(state, input).output;
        }
        tail_next[row] = next[row][code.tail_input(state, 1)];
        tail_output[row] = output[row][code.tail_input(state, 1)];
    }
    osmo_conv_code peer{};
    peer.N = code.outputs();
    peer.K = code.memory() + 1;
    peer.len = static_cast<int>(frame_bits);
    peer.term = termination == Termination::tail_biting ? CONV_TERM_TAIL_BITING : CONV_TERM_FLUSH;
    peer.next_state = next;
    peer.next_output = output;
    peer.next_term_state = code.is_recursive() ? tail_next : nullptr;
    peer.next_term_output = code.is_recursive() ? tail_output : nullptr;

    std::vector<sbit_t> symbols;
    Bits decoded(link.frames * frame_bits);
    const auto run = [&] {
        for (std::size_t i = 0; i < link.frames; ++i)
            osmo_conv_decode(&peer, symbols.data() + i * link.frame_symbols,
                             decoded.data() + i * frame_bits);
    };
    return against(link, [&] { symbols = link.as_bytes<sbit_t>(0, -32, -127, 127); },
                   {run, decoded.size(), [&] { return link.errors_of(decoded.data()); }});
}

struct LibfecDecoder {
    void* (*create)(int);
    int (*init)(void*, int);
    int (*update)(void*, unsigned char*, int);
    int (*chainback)(void*, unsigned char*, unsigned int, unsigned int);
    void (*destroy)(void*);
};

Result against_libfec(const cc::Code& code, const LibfecDecoder& peer, std::size_t frames,
                      std::size_t frame_bits, double ebn0_db)
{
    Link link(code, Termination::terminated, frames, quick() ? 256 : frame_bits, ebn0_db);
    const int bits = static_cast<int>(link.frame_bits);
    const std::unique_ptr<void, void (*)(void*)> decoder(peer.create(bits), peer.destroy);
    Bits symbols, packed(link.frames * bits / 8);
    const auto run = [&] {
        for (std::size_t i = 0; i < link.frames; ++i) {
            peer.init(decoder.get(), 0);
            peer.update(decoder.get(), symbols.data() + i * link.frame_symbols,
                        bits + code.memory());
            peer.chainback(decoder.get(), packed.data() + i * bits / 8, bits, 0);
        }
    };
    const auto errors = [&] {
        Bits decoded(8 * packed.size());
        cc::unpack_bits(packed.data(), packed.size(), decoded.data());
        return link.errors_of(decoded.data());
    };
    return against(link, [&] { symbols = link.as_bytes<std::uint8_t>(127.5, 24, 0, 255); },
                   {run, 8 * packed.size(), errors});
}

const Row rows[] = {
    {20, "k3", "K=3 r=1/2", "gr-trellis", 12,
     [] { return against_gr_trellis(cc::preset("k3-1/2"), 128, 4); }},
    {21, "k5-feedforward", "K=5 r=1/2", "libosmocore", 4,
     [] { return against_libosmocore(cc::preset("gsm"), Termination::terminated, 128, 8192, 3); }},
    {22, "k5-recursive", "K=5 r=1/2, recursive", "libosmocore", 4,
     [] {
         return against_libosmocore(cc::Code(5, {023, 033}, 023), Termination::terminated, 128,
                                    8192, 3);
     }},
    {23, "k9-1/2", "K=9 r=1/2", "libfec", 70,
     [] {
         return against_libfec(cc::Code(9, {0753, 0561}),
                               {create_viterbi29, init_viterbi29, update_viterbi29_blk,
                                chainback_viterbi29, delete_viterbi29},
                               32, 8192, 1.5);
     }},
    {24, "k9-1/3", "K=9 r=1/3", "libfec", 55,
     [] {
         return against_libfec(cc::preset("umts-1/3"),
                               {create_viterbi39, init_viterbi39, update_viterbi39_blk,
                                chainback_viterbi39, delete_viterbi39},
                               32, 8192, 1);
     }},
    {25, "k15", "K=15 r=1/6", "libfec", 40,
     [] {
         return against_libfec(cc::Code(cc::preset("cassini").registers()),
                               {create_viterbi615, init_viterbi615, update_viterbi615_blk,
                                chainback_viterbi615, delete_viterbi615},
                               1, 8192, -0.5);
     }},
    {26, "tail-biting", "LTE tail-biting, 40-bit frames, exact", "libosmocore", 5,
     [] { return against_libosmocore(cc::preset("lte"), Termination::tail_biting, 16384, 40, 3); }},
    {27, "two-inputs", "Rate 2/3, two inputs, 128 states", "gr-trellis", 30,
     [] {
         return against_gr_trellis(cc::Code({{5, {023, 035, 0}}, {4, {0, 05, 013}}}), 32, 3);
     }},
};

} // namespace
} // namespace bench
