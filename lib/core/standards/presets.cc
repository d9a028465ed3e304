// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"

#include <gnuradio/convcode/presets.h>

#include <algorithm>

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

// Numbers with a leading 0 are octal. GRC's drop-down takes the name that starts each row, and
// ./run docs copies the table into the manual.
std::vector<Preset> make_presets()
{
    constexpr auto streaming = Termination::streaming, terminated = Termination::terminated,
                   tail_biting = Termination::tail_biting;
    const Code k7(7, {0171, 0133}), wifi(7, {0133, 0171}), m17(5, {023, 035});
    const Code k7_second_inverted(7, {0171, 0133}, 0, {0, 1});
    const Code rate_2_3 = k7.punctured(by_columns("10", "11"));
    const Code rate_3_4 = k7.punctured(by_columns("101", "110"));
    const Code rate_5_6 = k7.punctured(by_columns("10101", "11010"));
    const Code rate_7_8 = k7.punctured(by_columns("1000101", "1111010"));
    const std::vector<int> alternate = {1, 0, 1, 0, 1, 0};
    const std::string ccsds = "CCSDS 131.0-B", dvb = "ETSI EN 300 421 (DVB-S), EN 300 744 (DVB-T)",
                      ieee = "IEEE 802.11, OFDM PHY", umts = "3GPP TS 25.212",
                      m17_spec = "M17 Protocol Specification",
                      best = "largest free distance (Odenwalder 1970, Larsen 1973)";
    return {
        {"ccsds", k7_second_inverted, streaming, ccsds},
        {"ccsds-2/3", rate_2_3, streaming, ccsds},
        {"ccsds-3/4", rate_3_4, streaming, ccsds},
        {"ccsds-5/6", rate_5_6, streaming, ccsds},
        {"ccsds-7/8", rate_7_8, streaming, ccsds},
        {"nasa-dsn", Code(7, {0133, 0171}, 0, {1, 0}), streaming, "DSN 810-005, module 208"},
        {"dvb-1/2", k7, streaming, dvb},
        {"dvb-2/3", rate_2_3, streaming, dvb},
        {"dvb-3/4", rate_3_4, streaming, dvb},
        {"dvb-5/6", rate_5_6, streaming, dvb},
        {"dvb-7/8", rate_7_8, streaming, dvb},
        {"802.11-1/2", wifi, terminated, ieee},
        {"802.11-2/3", wifi.punctured(by_columns("11", "10")), terminated, ieee},
        {"802.11-3/4", wifi.punctured(by_columns("110", "101")), terminated, ieee},
        {"802.11-5/6", wifi.punctured(by_columns("11010", "10101")), terminated,
         "IEEE 802.11, HT PHY"},
        {"gsm", Code(5, {023, 033}), terminated, "3GPP TS 45.003"},
        {"lte", Code(7, {0133, 0171, 0165}), tail_biting, "3GPP TS 36.212"},
        {"umts-1/2", Code(9, {0561, 0753}), terminated, umts},
        {"umts-1/3", Code(9, {0557, 0663, 0711}), terminated, umts},
        {"wimax", k7, tail_biting, "IEEE 802.16, OFDMA PHY"},
        {"galileo", k7_second_inverted, terminated, "Galileo OS SIS ICD"},
        {"dab", Code(7, {0133, 0171, 0145, 0133}), terminated, "ETSI EN 300 401, mother code"},
        {"m17-lsf", m17.punctured("1" + repeated("1011", 15)), terminated, m17_spec},
        {"m17-stream", m17.punctured("111111111110"), terminated, m17_spec},
        {"m17-packet", m17.punctured("11111110"), terminated, m17_spec},
        {"cassini", Code(15, {046321, 051271, 070535, 063667, 073277, 076513}, 0, alternate),
         streaming, "Cassini downlink, as given by libfec (Phil Karn)"},
        {"pathfinder", Code(15, {046321, 051271, 063667, 070535, 073277, 076513}, 0, alternate),
         streaming, "Mars Pathfinder and STEREO, as given by libfec (Phil Karn)"},
        {"wspr", Code(32, {021262405517, 034217103047}), terminated,
         "WSPR protocol (Layland-Lushbaugh code)"},
        {"k3-1/2", Code(3, {05, 07}), terminated, best},
        {"k4-1/2", Code(4, {015, 017}), terminated, best},
        {"k5-1/2", Code(5, {023, 035}), terminated, best},
        {"k6-1/2", Code(6, {053, 075}), terminated, best},
        {"k7-1/2", Code(7, {0133, 0171}), terminated, best},
        {"k8-1/2", Code(8, {0247, 0371}), terminated, best},
        {"k9-1/2", Code(9, {0561, 0753}), terminated, best},
        {"k3-1/3", Code(3, {05, 07, 07}), terminated, best},
        {"k4-1/3", Code(4, {013, 015, 017}), terminated, best},
        {"k5-1/3", Code(5, {025, 033, 037}), terminated, best},
        {"k6-1/3", Code(6, {047, 053, 075}), terminated, best},
        {"k7-1/3", Code(7, {0133, 0145, 0175}), terminated, best},
        {"k8-1/3", Code(8, {0225, 0331, 0367}), terminated, best},
        {"k9-1/3", Code(9, {0557, 0663, 0711}), terminated, best},
    };
}

} // namespace

const std::vector<Preset>& presets()
{
    static const std::vector<Preset> all = make_presets();
    return all;
}

Code preset(std::string_view name)
{
    std::string wanted(name), known;
    std::transform(wanted.begin(), wanted.end(), wanted.begin(),
                   [](unsigned char letter) { return std::tolower(letter); });
    for (const Preset& entry : presets()) {
        if (entry.name == wanted)
            return entry.code;
        known += (known.empty() ? "" : ", ") + entry.name;
    }
    refuse("there is no preset '", name, "'; the presets are ", known);
}

} // namespace gr::convcode
