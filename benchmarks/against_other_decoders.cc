// SPDX-License-Identifier: GPL-3.0-or-later
#include "link.h"

#include <gnuradio/convcode/presets.h>

#include <itpp/comm/convcode.h>

extern "C" {
#include <fec.h>
#include <osmocom/core/conv.h>
}

namespace bench {
namespace {

using cc::Termination;

//! IT++ decodes in doubles, and for tail-biting tries every start state.
std::size_t itpp_errors(const Link& link)
{
    const cc::Register& shift = link.code.registers()[0];
    itpp::ivec generators(link.code.outputs());
    for (int i = 0; i < generators.size(); ++i)
        generators(i) = static_cast<int>(shift.generators[i]);
    itpp::Convolutional_Code exact;
    exact.set_generator_polynomials(generators, shift.constraint_length);
    Bits decoded;
    itpp::vec received(static_cast<int>(link.frame_symbols));
    for (std::size_t frame = 0; frame < link.frames; ++frame) {
        for (int i = 0; i < received.size(); ++i)
            received(i) = -link.soft[frame * link.frame_symbols + i];
        const itpp::bvec bits = link.termination == Termination::tail_biting
                                    ? exact.decode_tailbite(received)
                                    : exact.decode_tail(received);
        for (int i = 0; i < bits.size(); ++i)
            decoded.push_back(bits(i).value());
    }
    return link.errors_of(decoded.data());
}

Result against(Link& link, const std::function<void()>& convert, const Contender& peer,
               bool one_by_one = false)
{
    link.refresh();
    convert();
    // gr-trellis has no tail-biting, and takes minutes to set up for many states.
    const bool suits =
        link.termination != Termination::tail_biting && link.code.num_states() <= 256;
    const auto ml_errors = [&] { return suits ? link.ml_errors() : itpp_errors(link); };
    return compare(nullptr, one_by_one ? link.ours_one_by_one() : link.ours(), peer, 9, ml_errors);
}

Result against_gr_trellis(const cc::Code& code, std::size_t frames, double ebn0_db)
{
    Link link(code, Termination::terminated, frames, 8192, ebn0_db);
    const GrTrellisDecoder peer(link);
    std::vector<std::vector<float>> costs(link.frames);
    Bits symbols(link.frames * peer.steps);
    const auto convert = [&] {
        for (std::size_t i = 0; i < link.frames; ++i)
            costs[i] = link.costs(i);
    };
    const auto run = [&] {
        for (std::size_t i = 0; i < link.frames; ++i)
            peer.decode(costs[i], &symbols[i * peer.steps]);
    };
    return against(link, convert,
                   {run, link.frames * link.frame_bits, [&] { return peer.errors(symbols); }});
}

Result against_libosmocore(const cc::Code& code, Termination termination, std::size_t frames,
                           std::size_t frame_bits, double ebn0_db, bool one_by_one = false)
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
    return against(
        link, [&] { symbols = link.as_bytes<sbit_t>(0, -32, -127, 127); },
        {run, decoded.size(), [&] { return link.errors_of(decoded.data()); }}, one_by_one);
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
    Link link(code, Termination::terminated, frames, quick() ? 256 : frame_bits,
              quick() ? 3 : ebn0_db);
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
    {20, "k3", "K=3 r=1/2", "gr-trellis",
     [] { return against_gr_trellis(cc::preset("k3-1/2"), 128, 3); }},
    {21, "k5-feedforward", "K=5 r=1/2", "libosmocore",
     [] {
         return against_libosmocore(cc::preset("gsm"), Termination::terminated, 128, 8192, 2.7);
     }},
    {22, "k5-recursive", "K=5 r=1/2, recursive", "libosmocore",
     [] {
         return against_libosmocore(cc::Code(5, {023, 033}, 023), Termination::terminated, 128,
                                    8192, 2.7);
     }},
    {23, "k9-1/2", "K=9 r=1/2", "libfec in plain C",
     [] {
         return against_libfec(cc::Code(9, {0753, 0561}),
                               {create_viterbi29, init_viterbi29, update_viterbi29_blk,
                                chainback_viterbi29, delete_viterbi29},
                               32, 8192, 1.4);
     }},
    {24, "k9-1/3", "K=9 r=1/3", "libfec in plain C",
     [] {
         return against_libfec(cc::preset("umts-1/3"),
                               {create_viterbi39, init_viterbi39, update_viterbi39_blk,
                                chainback_viterbi39, delete_viterbi39},
                               32, 8192, 1);
     }},
    {25, "k15", "K=15 r=1/6", "libfec in plain C",
     [] {
         return against_libfec(cc::Code(cc::preset("cassini").registers()),
                               {create_viterbi615, init_viterbi615, update_viterbi615_blk,
                                chainback_viterbi615, delete_viterbi615},
                               4, 4608, -1.0);
     }},
    {26, "tail-biting-batch", "LTE tail-biting, exact, batch of 40-bit frames", "libosmocore",
     [] {
         return against_libosmocore(cc::preset("lte"), Termination::tail_biting, 8192, 40, 1.3);
     }},
    {26, "tail-biting-frame", "LTE tail-biting, exact, one 40-bit frame a call", "libosmocore",
     [] {
         return against_libosmocore(cc::preset("lte"), Termination::tail_biting, 8192, 40, 1.3,
                                    true);
     }},
    {27, "two-inputs", "Rate 2/3, two inputs, 128 states", "gr-trellis",
     [] {
         return against_gr_trellis(cc::Code({{5, {023, 035, 0}}, {4, {0, 05, 013}}}), 32, 2.1);
     }},
};

} // namespace
} // namespace bench
