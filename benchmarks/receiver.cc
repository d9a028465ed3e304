// SPDX-License-Identifier: GPL-3.0-or-later
// File Source to our receiver, against File Source to the stock loops and Null Sink, in the CPU
// time of all threads. QPSK has 4 samples a point. Speeds count samples, and errors count lost
// frames.
#include "item_file.h"
#include "link.h"

#include <gnuradio/analog/agc2_cc.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/convcode/channel.h>
#include <gnuradio/convcode/frame_presets.h>
#include <gnuradio/convcode/modem_blocks.h>
#include <gnuradio/digital/costas_loop_cc.h>
#include <gnuradio/digital/fll_band_edge_cc.h>
#include <gnuradio/digital/symbol_sync_cc.h>
#include <gnuradio/filter/fir_filter_blk.h>
#include <gnuradio/filter/firdes.h>

namespace bench {
namespace {

constexpr int per_point = 4, filter_taps = 11 * per_point + 1;
constexpr double only_noise = -100;

Chain stock_loops(double rolloff)
{
    namespace digital = gr::digital;
    const auto taps = gr::filter::firdes::root_raised_cosine(1, per_point, 1, rolloff, filter_taps);
    return {gr::analog::agc2_cc::make(1e-2, 1e-3, 1, 1),
            digital::fll_band_edge_cc::make(per_point, float(rolloff), filter_taps, 0.002),
            gr::filter::fir_filter_ccf::make(1, taps),
            digital::symbol_sync_cc::make(digital::TED_GARDNER, per_point, 0.005),
            digital::costas_loop_cc::make(0.01, 4)};
}

//! Frames follow each other without a pause. With `payload_bytes`, each is a burst of that length.
Result receive(const char* preset, double esn0_db, std::size_t payload_bytes = 0)
{
    const cc::FrameFormat format = cc::frame_preset(preset);
    const cc::Modulation air("qpsk", 1);
    cc::FrameSender sender(format);
    cc::Modulator modulator(air, {per_point, 0.03});
    cc::Modulator::Samples samples;
    std::size_t frames = 0;
    for (Bits payload(payload_bytes ? payload_bytes : format.payload_bytes()), bits;
         samples.size() < (quick() ? 1 << 16 : 1 << 22); ++frames, bits.clear()) {
        std::generate(payload.begin(), payload.end(), std::ref(generator()));
        sender.send(payload.data(), payload.size(), bits);
        modulator.push(bits.data(), bits.size(), samples);
        if (payload_bytes)
            modulator.finish(samples);
    }
    modulator.finish(samples);
    const double noise = modulator.power() * per_point / std::pow(10, esn0_db / 10);
    auto* values = reinterpret_cast<float*>(samples.data());
    cc::RandomSequence(1).add_normal(0, values, 2 * samples.size(), float(std::sqrt(noise / 2)),
                                     values);
    for (gr_complex& sample : samples)
        sample /= float(std::sqrt(modulator.power() + noise));
    const ItemFile file(samples);

    std::size_t good = 0;
    const auto ours = [&] {
        const auto receiver = cc::receiver::make({format}, air, {per_point});
        receiver->set_log_level("error");
        file.flowgraph({}, receiver)->run();
        good = receiver->good_frames();
    };
    const auto stock = [&] {
        file.flowgraph(stock_loops(air.shape().rolloff),
                       gr::blocks::null_sink::make(sizeof(gr_complex)))
            ->run();
    };
    const auto lost = [&] { return esn0_db == only_noise ? good : frames - good; };
    Result result =
        compare(nullptr, {ours, samples.size(), lost}, {stock, samples.size()}, quick() ? 1 : 9);
    result.note = "in samples";
    return result;
}

constexpr const char* stock = "the stock loops";
const Row rows[] = {
    {280, "receiver-packets-strong", "Receiver, packets of 100 bytes at 6 dB", stock,
     [] { return receive("packet", 6, 100); }},
    {281, "receiver-packets-weak", "Receiver, packets of 100 bytes at 2.25 dB", stock,
     [] { return receive("packet", 2.25, 100); }},
    {282, "receiver-packets-fade", "Receiver, packets at 1 dB, where most fail", stock,
     [] { return receive("packet", 1, 100); }},
    {283, "receiver-packets-noise", "Receiver for packets, on noise", stock,
     [] { return receive("packet", only_noise, 100); }},
    {284, "receiver-ccsds", "Receiver, a CCSDS stream at 6 dB", stock,
     [] { return receive("ccsds", 6); }},
    {285, "receiver-ccsds-fade", "Receiver, CCSDS at 0.75 dB, where most frames fail", stock,
     [] { return receive("ccsds", 0.75); }},
    {286, "receiver-ccsds-noise", "Receiver for CCSDS, on noise", stock,
     [] { return receive("ccsds", only_noise); }},
};

} // namespace
} // namespace bench
