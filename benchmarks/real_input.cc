// SPDX-License-Identifier: GPL-3.0-or-later
// What radios deliver: QAM, fading, jumps in level, recordings, and one packet at a time.
#include "link.h"

#include <gnuradio/convcode/presets.h>

#include <fstream>

namespace bench {
namespace {

using cc::Termination;
constexpr const char* yardstick = "gr-fec K=7";

Result stream(const char* preset, const Channel& channel)
{
    Link link(cc::preset(preset), Termination::streaming, 1, usual_bits, channel);
    link.refresh();
    return against_gr_fec(link.ours(), [&] { return link.ml_errors(); });
}

Result one_by_one(const char* preset, std::size_t frame_bits, double ebn0_db)
{
    Link link(cc::preset(preset), Termination::terminated, usual_bits / frame_bits, frame_bits,
              ebn0_db);
    link.refresh();
    return against_gr_fec(link.ours_one_by_one(), [&] { return link.ml_errors(); });
}

//! A header of 32 known bits, and then every eighth.
Result with_known_bits()
{
    constexpr std::size_t frame_bits = 2048;
    cc::ViterbiOptions options;
    for (const std::uint8_t bit : random_bits(frame_bits))
        options.known_bits.push_back(
            options.known_bits.size() < 32 || options.known_bits.size() % 8 == 0 ? bit : -1);
    Link link(cc::preset("dvb-1/2"), Termination::terminated, usual_bits / frame_bits, frame_bits,
              1.5, options);
    link.refresh();
    return against_gr_fec(link.ours(), [&] {
        // gr-trellis takes no known bits, but a third output that repeats the input can carry them.
        Link pinned(cc::Code(7, {0171, 0133, 0100}), link.termination, link.frames, frame_bits, 0);
        pinned.payload = link.payload;
        for (std::size_t step = 0; step < link.soft.size() / 2; ++step) {
            const std::size_t bit = step % (link.frame_symbols / 2);
            const int known = bit < frame_bits ? options.known_bits[bit] : -1;
            pinned.soft.insert(pinned.soft.end(), {link.soft[2 * step], link.soft[2 * step + 1],
                                                   known < 0 ? 0.0F
                                                   : known   ? 1e3F
                                                             : -1e3F});
        }
        return pinned.ml_errors();
    });
}

//! A recording, over and over. Its payload is not known, so no errors are counted.
Result capture(const std::string& name, const char* preset)
{
    const char* folder = std::getenv("CONVCODE_CAPTURES");
    std::ifstream file(std::string(folder ? folder : "") + "/" + name + ".f32", std::ios::binary);
    std::vector<float> once;
    for (float value = 0; file.read(reinterpret_cast<char*>(&value), sizeof value);)
        once.push_back(value);
    if (once.empty())
        return {};
    Link link(cc::preset(preset), Termination::streaming, 1, usual_bits, 0);
    for (std::size_t i = 0; i < link.frame_symbols; ++i)
        link.soft.push_back(once[i % once.size()]);
    return against_gr_fec({link.ours().run, link.frame_bits});
}

const Row rows[] = {
    {12, "stream-3/4", "K=7 r=3/4, Gaussian noise", yardstick,
     [] { return stream("dvb-3/4", gaussian(3.2)); }},
    {12, "stream-7/8", "K=7 r=7/8, Gaussian noise", yardstick,
     [] { return stream("dvb-7/8", gaussian(4.2)); }},
    {12, "stream-16qam-1/2", "K=7, 16QAM", yardstick,
     [] { return stream("dvb-1/2", demapped(4, 4.3)); }},
    {12, "stream-16qam-3/4", "K=7 r=3/4, 16QAM", yardstick,
     [] { return stream("dvb-3/4", demapped(4, 6.3)); }},
    {12, "stream-64qam-1/2", "K=7, 64QAM", yardstick,
     [] { return stream("dvb-1/2", demapped(6, 6.6)); }},
    {12, "stream-64qam-3/4", "K=7 r=3/4, 64QAM", yardstick,
     [] { return stream("dvb-3/4", demapped(6, 9.8)); }},
    {12, "stream-256qam-1/2", "K=7, 256QAM", yardstick,
     [] { return stream("dvb-1/2", demapped(8, 9.5)); }},
    {12, "stream-256qam-3/4", "K=7 r=3/4, 256QAM", yardstick,
     [] { return stream("dvb-3/4", demapped(8, 13.5)); }},
    {12, "stream-rayleigh", "K=7, Rayleigh fading", yardstick,
     [] { return stream("dvb-1/2", demapped(1, 4.5, true)); }},
    {12, "stream-rayleigh-64qam", "K=7 r=3/4, 64QAM in Rayleigh fading", yardstick,
     [] { return stream("dvb-3/4", demapped(6, 15, true)); }},
    {12, "stream-fades-20", "K=7, fades of 48 symbols by 20 dB", yardstick,
     [] { return stream("dvb-1/2", short_fades(4, 20)); }},
    {12, "stream-fades-40", "K=7, fades of 48 symbols by 40 dB", yardstick,
     [] { return stream("dvb-1/2", short_fades(4, 40)); }},
    {12, "stream-jumps-15", "K=7, jumps in level of 15 dB", yardstick,
     [] { return stream("dvb-1/2", level_jumps(2.2, 15)); }},
    {12, "stream-jumps-40", "K=7, jumps in level of 40 dB", yardstick,
     [] { return stream("dvb-1/2", level_jumps(2.2, 40)); }},
    {12, "stream-rayleigh-k3", "K=3, Rayleigh fading", yardstick,
     [] { return stream("k3-1/2", demapped(1, 6, true)); }},
    {12, "stream-rayleigh-k5", "K=5, Rayleigh fading", yardstick,
     [] { return stream("k5-1/2", demapped(1, 5, true)); }},
    {12, "stream-rayleigh-k9", "K=9, Rayleigh fading", yardstick,
     [] { return stream("k9-1/2", demapped(1, 3.7, true)); }},
    {13, "known-bits", "K=7, batch with known bits", yardstick, with_known_bits},
    {14, "capture-by701", "K=7, recording of BY70-1", yardstick,
     [] { return capture("by701", "ccsds"); }},
    {14, "capture-ks_1q", "K=7, recording of KS-1Q", yardstick,
     [] { return capture("ks_1q", "ccsds"); }},
    {14, "capture-trisat", "K=7, recording of TRISAT", yardstick,
     [] { return capture("trisat", "nasa-dsn"); }},
    {15, "packet-k7-24", "K=7, one 24-bit frame a call", yardstick,
     [] { return one_by_one("dvb-1/2", 24, 1.5); }},
    {15, "packet-k7-256", "K=7, one 256-bit frame a call", yardstick,
     [] { return one_by_one("dvb-1/2", 256, 2.2); }},
    {15, "packet-k7-2048", "K=7, one 2,048-bit frame a call", yardstick,
     [] { return one_by_one("dvb-1/2", 2048, 2.2); }},
    {15, "packet-k5-224", "K=5, one 224-bit frame a call", yardstick,
     [] { return one_by_one("gsm", 224, 2.5); }},
};

} // namespace
} // namespace bench
