// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"
#include "core/standards/lookup.h"

#include <gnuradio/convcode/presets.h>

namespace gr::convcode {
namespace {

//! A pattern written as standards print it, one row per output.
std::string by_columns(std::string_view first_output, std::string_view second_output)
{
    std::string pattern;
    for (std::size_t i = 0; i < first_output.size(); ++i)
        pattern += {first_output[i], second_output[i]};
    return pattern;
}

std::string repeated(std::string_view part, int times)
{
    std::string whole;
    while (times-- > 0)
        whole += part;
    return whole;
}

//! `pattern` without every `nth` of the bits that it sends.
std::string thinned(std::string pattern, int nth)
{
    int sent = 0;
    for (char& flag : pattern)
        if (flag == '1' && ++sent % nth == 0)
            flag = '0';
    return pattern;
}

//! A machine whose state is its last input, and that sends the hex digit [state][input].
Code from_hex_rows(std::initializer_list<std::string_view> rows)
{
    const int states = static_cast<int>(rows.size());
    StateMachine machine{states, states, 16, {}, {}};
    for (const std::string_view row : rows)
        for (int input = 0; input < states; ++input) {
            machine.next_state.push_back(input);
            machine.output.push_back(std::stoi(std::string(1, row[input]), nullptr, 16));
        }
    return Code(std::move(machine));
}

constexpr auto streaming = Termination::streaming, terminated = Termination::terminated,
               truncated = Termination::truncated, tail_biting = Termination::tail_biting;

// A row has the name, code, usual termination, source, usual payload bits (0 if none) and what
// checked it. Numbers with a leading 0 are octal. GRC's drop-down takes the name that starts each
// row, and ./run docs copies the table into the manual. Of codes that fit a recording equally well,
// identify names the earliest.
std::vector<Preset> make_presets()
{
    const Code k7(7, {0171, 0133}), wifi(7, {0133, 0171}), k5(5, {023, 035});
    const Code k7_second_inverted(7, {0171, 0133}, 0, {0, 1});
    const Code rate_2_3 = k7.punctured(by_columns("10", "11"));
    const Code rate_3_4 = k7.punctured(by_columns("101", "110"));
    const Code rate_5_6 = k7.punctured(by_columns("10101", "11010"));
    const Code rate_7_8 = k7.punctured(by_columns("1000101", "1111010"));
    const Code lte(7, {0133, 0171, 0165}), dab(7, {0133, 0171, 0145, 0133});
    const Code hd_radio_am(9, {0561, 0753, 0711}), tetra(5, {031, 027, 035, 033});
    // No pattern can send X2 before Y1, so three steps of rate_3_4 are one step: X0 Y0 X2 Y1.
    const Code metop({{3, {07, 07, 04, 0}}, {3, {02, 03, 04, 07}}, {3, {02, 0, 07, 03}}});
    const Code p25_1_2({{2, {01, 0, 03, 03}}, {2, {03, 03, 02, 0}}}, {0, 0, 1, 0});
    const Code p25_3_4 = from_hex_rows({"2DE178B4", "E178B42D", "A569F03C", "69F03CA5", "F03CA569",
                                        "3CA569F0", "78B42DE1", "B42DE178"});
    const std::string dab_fic =
        repeated("1110", 672) + repeated(repeated("1110", 7) + "1100", 12) + repeated("1100", 6);
    const std::vector<int> alternate = {1, 0, 1, 0, 1, 0};
    const std::string ccsds = "CCSDS 131.0-B", dvb = "ETSI EN 300 421 (DVB-S), EN 300 744 (DVB-T)",
                      ieee = "IEEE 802.11, OFDM PHY", umts = "3GPP TS 25.212",
                      m17 = "M17 Protocol Specification",
                      best = "largest free distance (Odenwalder 1970, Larsen 1973)",
                      distance = "its free distance", gnu_radio = "run: GNU Radio",
                      annex_g = "the standard's example", mmdvm = "run: MMDVMHost",
                      nrsc5 = "run: gr-nrsc5", osmo_tetra = "run: osmo-tetra";
    // clang-format off
    return {
        {"ccsds", k7_second_inverted, streaming, ccsds, 0, "recordings"},
        {"ccsds-2/3", rate_2_3, streaming, ccsds, 0, distance},
        {"ccsds-3/4", rate_3_4, streaming, ccsds, 0, distance},
        {"ccsds-5/6", rate_5_6, streaming, ccsds, 0, distance},
        {"ccsds-7/8", rate_7_8, streaming, ccsds, 0, distance},
        {"nasa-dsn", Code(7, {0133, 0171}, 0, {1, 0}), streaming, "DSN 810-005, module 208", 0, "a recording"},
        {"dvb-1/2", k7, streaming, dvb, 0, gnu_radio},
        {"dvb-2/3", rate_2_3, streaming, dvb, 0, gnu_radio},
        {"dvb-3/4", rate_3_4, streaming, dvb, 0, gnu_radio},
        {"dvb-5/6", rate_5_6, streaming, dvb, 0, distance},
        {"dvb-7/8", rate_7_8, streaming, dvb, 0, gnu_radio},
        {"802.11-1/2", wifi, terminated, ieee, 0, annex_g},
        {"802.11-2/3", wifi.punctured(by_columns("11", "10")), terminated, ieee, 0, distance},
        {"802.11-3/4", wifi.punctured(by_columns("110", "101")), terminated, ieee, 0, annex_g},
        {"802.11-5/6", wifi.punctured(by_columns("11010", "10101")), terminated, "IEEE 802.11, HT PHY", 0, distance},
        {"gsm", Code(5, {023, 033}), terminated, "3GPP TS 45.003", 224, "libosmocore's tests"},
        {"lte", lte, tail_biting, "3GPP TS 36.212", 40, "run: libosmocore, turbofec"},
        {"umts-1/2", Code(9, {0561, 0753}), terminated, umts, 0, distance},
        {"umts-1/3", Code(9, {0557, 0663, 0711}), terminated, umts, 0, distance},
        {"wimax", k7, tail_biting, "IEEE 802.16, OFDMA PHY", 48, "libosmocore's tests"},
        {"galileo", k7_second_inverted, terminated, "Galileo OS SIS ICD", 114, "run: SignalSim, PocketSDR"},
        {"dab", dab, terminated, "ETSI EN 300 401, mother code", 0, "run: ODR-DabMod"},
        {"m17-lsf", k5.punctured("1" + repeated("1011", 15)), terminated, m17, 240, "run: libm17"},
        {"m17-stream", k5.punctured("111111111110"), terminated, m17, 144, "run: libm17"},
        {"m17-packet", k5.punctured("11111110"), terminated, m17, 206, "run: libm17"},
        {"cassini", Code(15, {046321, 051271, 070535, 063667, 073277, 076513}, 0, alternate), streaming,
         "Cassini downlink, as given by libfec (Phil Karn)", 0, "run: IT++"},
        {"pathfinder", Code(15, {046321, 051271, 063667, 070535, 073277, 076513}, 0, alternate), streaming,
         "Mars Pathfinder and STEREO, as given by libfec (Phil Karn)", 0, "read: libfec"},
        {"wspr", Code(32, {021262405517, 034217103047}), terminated, "WSPR protocol (Layland-Lushbaugh code)", 50, "run: WSJT-X"},
        {"k3-1/2", Code(3, {05, 07}), terminated, best, 0, distance},
        {"k4-1/2", Code(4, {015, 017}), terminated, best, 0, distance},
        {"k5-1/2", Code(5, {023, 035}), terminated, best, 0, distance},
        {"k6-1/2", Code(6, {053, 075}), terminated, best, 0, distance},
        {"k7-1/2", Code(7, {0133, 0171}), terminated, best, 0, distance},
        {"k8-1/2", Code(8, {0247, 0371}), terminated, best, 0, distance},
        {"k9-1/2", Code(9, {0561, 0753}), terminated, best, 0, distance},
        {"k3-1/3", Code(3, {05, 07, 07}), terminated, best, 0, distance},
        {"k4-1/3", Code(4, {013, 015, 017}), terminated, best, 0, distance},
        {"k5-1/3", Code(5, {025, 033, 037}), terminated, best, 0, distance},
        {"k6-1/3", Code(6, {047, 053, 075}), terminated, best, 0, distance},
        {"k7-1/3", Code(7, {0133, 0145, 0175}), terminated, best, 0, distance},
        {"k8-1/3", Code(8, {0225, 0331, 0367}), terminated, best, 0, distance},
        {"k9-1/3", Code(9, {0557, 0663, 0711}), terminated, best, 0, distance},
        {"metop", metop, streaming, "MetOp AHRPT, rate 3/4", 0, "read: SatDump, LeanHRPT"},
        {"dab-fic", dab.punctured(dab_fic), terminated, "DAB, the FIC of mode I", 768, "run: ODR-DabMod"},
        {"drm", Code(7, {0133, 0171, 0145, 0133, 0171, 0145}), terminated, "DRM, mother code", 0, "read: gr-drm, drm-receiver"},
        {"hdradio-fm-2/5", lte.punctured("111110"), tail_biting, "HD Radio FM", 0, nrsc5},
        {"hdradio-fm-1/2", lte.punctured("101"), tail_biting, "HD Radio FM", 0, nrsc5},
        {"hdradio-am-e1", Code(9, {0561, 0657, 0711}).punctured("101101101111111"), tail_biting, "HD Radio AM", 0, nrsc5},
        {"hdradio-am-e2", hd_radio_am.punctured("101100"), tail_biting, "HD Radio AM", 0, nrsc5},
        {"hdradio-am-e3", hd_radio_am, tail_biting, "HD Radio AM", 0, nrsc5},
        {"tetra-2/3", tetra.punctured("11001000"), terminated, "TETRA; the frame is SCH/HD's", 140, osmo_tetra},
        {"tetra-1/3", tetra.punctured("11101110"), terminated, "TETRA", 0, osmo_tetra},
        {"tetra-tch-4.8", tetra.punctured(thinned(repeated("11001000", 146), 66)), terminated, "TETRA, rate 292/432", 288, osmo_tetra},
        {"tetra-tch-2.4", tetra.punctured(thinned(repeated("1110", 148), 36)), terminated, "TETRA, rate 148/432", 144, osmo_tetra},
        {"tetra-speech", Code(5, {037, 033, 025}), terminated, "TETRA speech, mother code", 0, "read: osmo-tetra, BlueStation"},
        {"nxdn-sacch", k5.punctured("111110"), terminated, "NXDN", 32, mmdvm},
        {"nxdn-facch1", k5.punctured("1011"), terminated, "NXDN", 92, mmdvm},
        {"nxdn-udch", k5.punctured("11101111111011"), terminated, "NXDN", 199, mmdvm},
        {"d-star", Code(3, {07, 05}), terminated, "D-STAR header", 328, "run: MMDVM into DSD"},
        {"ble-coded", Code(4, {017, 013}), terminated, "Bluetooth LE Coded PHY, before the pattern mapper", 0, "run: Sniffle"},
        {"cc1101", Code(4, {013, 017}), truncated, "TI CC1101; the payload ends in its terminator bytes", 0, "TI's example"},
        {"802.15.4g", Code(4, {013, 017}, 0, {1, 1}), truncated,
         "IEEE 802.15.4g FSK, non-recursive; the payload ends in its tail and pad", 0, "run: gr-ieee802154g"},
        {"janus", Code(9, {0753, 0561}), terminated, "JANUS", 64, "run: CMRE's reference"},
        {"cdma2000-1/4", Code(9, {0765, 0671, 0513, 0473}), terminated, "cdma2000", 0, "read: one simulation"},
        {"p25-1/2", p25_1_2, terminated, "P25 trellis code", 96, mmdvm},
        {"p25-3/4", p25_3_4, terminated, "P25 trellis code", 144, mmdvm},
    };
    // clang-format on
}

// The same, for systems that only reuse a code: the preset's name stands in place of the code.
std::vector<Preset> make_aliases()
{
    const auto alias = [](const char* name, const char* of, Termination termination,
                          const char* source, std::size_t frame_bits, const char* checked) {
        const Preset* original = find_row(presets(), of);
        if (!original)
            throw std::logic_error(text("the alias ", name, " names no preset"));
        return Preset{name, original->code, termination, source, frame_bits, checked, of};
    };
    const char *gnss = "run: SignalSim, PocketSDR", *goes = "read: goestools, SatDump",
               *ao73 = "a recording of AO-73", *mathworks = "read: MathWorks' manual";
    // clang-format off
    return {
        alias("ao40", "ccsds", terminated, "AO-40", 2560, ao73),
        alias("funcube", "ccsds", terminated, "FUNcube", 2560, ao73),
        alias("meteor-lrpt", "dvb-1/2", streaming, "Meteor LRPT; NRZ-M on some satellites", 0, "read: meteor_decode, MeteorDemod, SatDump"),
        alias("goes-lrit", "dvb-1/2", streaming, "GOES LRIT", 0, goes),
        alias("goes-hrit", "dvb-1/2", streaming, "GOES HRIT, with NRZ-M", 0, goes),
        alias("gps-l2c", "dvb-1/2", streaming, "GPS L2C", 0, gnss),
        alias("gps-l5", "dvb-1/2", streaming, "GPS L5", 0, gnss),
        alias("sbas", "dvb-1/2", streaming, "SBAS", 0, gnss),
        alias("navic", "dvb-1/2", terminated, "NavIC", 286, "read: PocketSDR"),
        alias("fengyun-3", "dvb-3/4", streaming, "FengYun-3 AHRPT. I and Q are coded apart: decode each alone, and take their bits in turn", 0, "read: SatDump, LeanHRPT"),
        alias("inmarsat-std-c", "k7-1/2", truncated, "Inmarsat STD-C; the payload ends in a zero byte", 5120, "run: inmarsatc"),
        alias("inmarsat-aero", "k7-1/2", streaming, "Inmarsat Aero", 0, "a recording"),
        alias("glonass", "k7-1/2", streaming, "GLONASS L1OC and L3OC", 0, "read: PocketSDR"),
        alias("mil-std-188-110a", "k7-1/2", streaming, "MIL-STD-188-110A", 0, "read: Pennington's modem"),
        alias("stanag-4285", "k7-1/2", streaming, "STANAG 4285", 0, "read: Christoph Mayer's signal-analysis"),
        alias("ysf", "k5-1/2", terminated, "Yaesu System Fusion; the frame is the FICH's", 96, "run: MMDVMHost, OP25"),
        alias("nxdn-cac", "nxdn-udch", terminated, "NXDN", 171, "read: DSD-FME"),
        alias("dmr-3/4", "p25-3/4", terminated, "DMR trellis code", 144, "run: MMDVMHost"),
        alias("jt4", "wspr", terminated, "JT4", 72, "run: JTEncode"),
        alias("jt9", "wspr", terminated, "JT9", 72, "run: JTEncode"),
        alias("is-95-forward", "janus", terminated, "IS-95, forward link", 0, mathworks),
        alias("is-95-reverse-1", "umts-1/3", terminated, "IS-95, reverse link, rate set 1", 0, mathworks),
        alias("is-95-reverse-2", "janus", terminated, "IS-95, reverse link, rate set 2", 0, mathworks),
    };
    // clang-format on
}

} // namespace

const std::vector<Preset>& presets()
{
    static const std::vector<Preset> all = make_presets();
    return all;
}

const std::vector<Preset>& preset_aliases()
{
    static const std::vector<Preset> all = make_aliases();
    return all;
}

Code preset(std::string_view name)
{
    if (const Preset* row = find_row(presets(), name))
        return row->code;
    if (const Preset* row = find_row(preset_aliases(), name))
        return row->code;
    refuse("there is no preset '", name, "'; the presets are ", names_of(presets()),
           ", and their aliases are ", names_of(preset_aliases()));
}

} // namespace gr::convcode
