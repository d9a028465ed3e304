// SPDX-License-Identifier: GPL-3.0-or-later
#include "harness.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/presets.h>
#include <gnuradio/convcode/sequential.h>
#include <gnuradio/fec/cc_decoder.h>

#include <algorithm>

namespace {
namespace cc = gr::convcode;

constexpr std::size_t frame_bits = 1024;
constexpr double ebn0_db = 3, rate = 0.5;

std::vector<float> received(const cc::Code& code, const bench::Bits& payload)
{
    const std::size_t frames = payload.size() / frame_bits;
    cc::FrameEncoder encoder(code, cc::Termination::terminated);
    bench::Bits coded(frames * encoder.coded_items(frame_bits));
    encoder.process(payload.data(), frames, frame_bits, coded.data(), nullptr);
    return bench::noisy(coded, ebn0_db, rate);
}

bench::Result fano_against_k7()
{
    const std::size_t frames = bench::quick() ? 8 : 1000, bits = frames * frame_bits;
    const cc::Code long_code = cc::preset("wspr"), short_code = cc::preset("dvb-1/2");
    cc::FrameFano fano(long_code, cc::Termination::terminated);
    const auto stock =
        gr::fec::code::cc_decoder::make(frame_bits, 7, 2, {79, 109}, 0, -1, CC_TERMINATED);

    bench::Bits payload, ours(bits), theirs(bits), bytes;
    std::vector<float> llr;
    std::vector<cc::FrameReport> reports(frames);
    const auto refresh = [&] {
        payload = bench::random_bits(bits);
        const double sigma = bench::noise_sigma(ebn0_db, rate);
        llr = received(long_code, payload);
        for (float& value : llr)
            value *= static_cast<float>(2 / (sigma * sigma));
        bytes.clear();
        for (const float value : received(short_code, payload)) // as gr-fec's wrappers convert
            bytes.push_back(static_cast<std::uint8_t>(std::clamp(48 * value + 128, 0.0F, 255.0F)));
    };
    const auto run_stock = [&] {
        for (std::size_t frame = 0; frame < frames; ++frame)
            stock->generic_work(&bytes[frame * stock->get_input_size()],
                                &theirs[frame * frame_bits]);
    };
    const auto errors_in = [&](const bench::Bits& decoded) {
        return [&] { return bench::differences(decoded.data(), payload.data(), bits); };
    };
    return bench::compare(
        refresh,
        {[&] { fano.process(llr.data(), frames, frame_bits, ours.data(), reports.data()); }, bits,
         errors_in(ours)},
        {run_stock, bits, errors_in(theirs)});
}

const bench::Row row(400, "fano-k32", "Fano, K=32 rate 1/2, 1,024-bit frames at 3 dB", "gr-fec K=7",
                     fano_against_k7);

} // namespace
