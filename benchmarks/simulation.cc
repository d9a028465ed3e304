// SPDX-License-Identifier: GPL-3.0-or-later
#include "harness.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/presets.h>
#include <gnuradio/convcode/simulation.h>
#include <gnuradio/convcode/viterbi.h>
#include <gnuradio/fec/cc_decoder.h>

#include <algorithm>
#include <cmath>

namespace {
namespace cc = gr::convcode;

// The sizes that simulate() uses by default.
constexpr std::size_t frame_bits = 2048, batch_frames = 64;
constexpr double ebn0_db = 4, rate = 0.5;

bench::Result whole_link_against_decoder_alone()
{
    const std::size_t batches = bench::quick() ? 1 : 16, bits = batches * batch_frames * frame_bits;
    const cc::Code code = cc::preset("dvb-1/2");
    cc::Link link;
    link.noise_density = cc::LinkBudget{ebn0_db, rate}.noise_density();
    cc::Simulator simulator(std::make_shared<cc::FrameEncoder>(code, cc::Termination::terminated),
                            std::make_shared<cc::FrameViterbi>(code, cc::Termination::terminated),
                            link, frame_bits, batch_frames, 1);
    std::uint64_t batch = 0;
    std::vector<std::uint32_t> errors(batch_frames);
    const auto simulate = [&] {
        for (std::size_t i = 0; i < batches; ++i)
            simulator.run(batch++, frame_bits, errors.data());
    };

    const auto stock =
        gr::fec::code::cc_decoder::make(frame_bits, 7, 2, {79, 109}, 0, -1, CC_TERMINATED);
    const std::size_t sent = stock->get_input_size();
    bench::Bits received, decoded(frame_bits);
    for (const float value : bench::noisy(bench::Bits(batch_frames * sent), ebn0_db, rate))
        received.push_back(std::lround(std::clamp(128 + 48 * value, 0.0F, 255.0F)));
    const auto decode = [&] {
        for (std::size_t frame = 0; frame < batches * batch_frames; ++frame)
            stock->generic_work(&received[frame % batch_frames * sent], decoded.data());
    };
    return bench::compare([] {}, {simulate, bits}, {decode, bits});
}

const bench::Row row(300, "simulation-k7",
                     "Simulation, K=7 rate 1/2, BPSK: bits, encoder, noise, decoder, count",
                     "gr-fec's decoder alone", whole_link_against_decoder_alone);

} // namespace
