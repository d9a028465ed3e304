// SPDX-License-Identifier: GPL-3.0-or-later
// From soft symbols to checked frames, against gr-fec's Viterbi decoder alone. Both sides count a
// bit for every two symbols. Our errors are frames that are lost or wrong.
#include "link.h"

#include <gnuradio/convcode/frame_presets.h>

namespace bench {
namespace {

constexpr double only_noise = -100;

Result deframe(const char* preset, double ebn0_db, bool qpsk = false)
{
    Link link(GrFecDecoder::code(), cc::Termination::streaming, 1, 128 * GrFecDecoder::frame_bits,
              2.5);
    GrFecDecoder peer(link);
    Contender decoder = peer.contender();
    decoder.errors = nullptr;

    const cc::FrameFormat format = cc::frame_preset(preset);
    const auto frames = static_cast<std::size_t>(double(link.frame_symbols) / format.sent_bits());
    std::vector<Bits> payloads(frames, Bits(format.payload_bytes()));
    std::vector<float> soft;
    const auto refresh = [&] {
        link.refresh();
        peer.refresh();
        cc::FrameSender sender(format);
        Bits sent;
        for (Bits& payload : payloads) {
            std::generate(payload.begin(), payload.end(), std::ref(generator()));
            sender.send(payload.data(), payload.size(), sent);
        }
        soft = noisy(sent, ebn0_db, double(format.frame_bits()) / format.sent_bits());
    };

    cc::FrameReceiver receiver(format, {cc::ItemType::float32, false, qpsk});
    std::vector<cc::ReceivedFrame> received;
    const auto run = [&] {
        received.clear();
        receiver.push(soft.data(), soft.size(), received);
        receiver.finish(received);
    };
    const auto errors = [&] {
        std::size_t right = 0, wrong = 0;
        for (const cc::ReceivedFrame& frame : received)
            if (frame.ok())
                ++(std::count(payloads.begin(), payloads.end(), frame.payload) ? right : wrong);
        return wrong + (ebn0_db == only_noise ? 0 : frames - right);
    };
    const auto bits = static_cast<std::size_t>(double(frames) * format.sent_bits() / 2);
    return compare(refresh, {run, bits, errors}, decoder);
}

constexpr const char* gr_fec = "gr-fec's K=7 decoder";
const Row clean(270, "frames-clean", "CCSDS symbols to checked frames, 5 dB", gr_fec,
                [] { return deframe("ccsds", 5); });
const Row noise(271, "frames-noise", "CCSDS deframer on noise", gr_fec,
                [] { return deframe("ccsds", only_noise); });
const Row weak(272, "frames-weak", "CCSDS symbols to checked frames, 2 dB", gr_fec,
               [] { return deframe("ccsds", 2); });
const Row deep(273, "frames-weak-depth-5", "CCSDS symbols to checked frames, 2 dB, depth 5", gr_fec,
               [] { return deframe("ccsds-depth-5", 2); });
const Row hopeless(274, "frames-hopeless", "CCSDS deframer at 1 dB, where most frames fail", gr_fec,
                   [] { return deframe("ccsds", 1); });
const Row qpsk_clean(275, "frames-qpsk", "Meteor QPSK symbols to checked frames, 5 dB", gr_fec,
                     [] { return deframe("meteor-lrpt", 5, true); });
const Row qpsk_noise(276, "frames-qpsk-noise", "Meteor QPSK deframer on noise", gr_fec,
                     [] { return deframe("meteor-lrpt", only_noise, true); });

} // namespace
} // namespace bench
