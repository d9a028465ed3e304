// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/bits.h"
#include "base/errors.h"
#include "core/standards/lookup.h"

#include <gnuradio/convcode/presets.h>

#include <bitset>

namespace gr::convcode {
namespace {

using Indices = Reordering::Indices;

//! From the place at which group number k is sent, as standards give it. Groups stay together.
template <class Place>
Reordering from_places(std::size_t groups, Place place, std::size_t group_size = 1)
{
    Indices indices(groups * group_size);
    for (std::size_t item = 0; item < indices.size(); ++item)
        indices[place(item / group_size) * group_size + item % group_size] = item;
    return Reordering(std::move(indices));
}

std::vector<std::uint8_t> bits_of(const std::string& digits)
{
    std::vector<std::uint8_t> bits;
    for (const char digit : digits)
        bits.push_back(digit == '1');
    return bits;
}

//! `order` as it treats coded bits that have fixed bits before and after them.
Reordering between(const std::string& before, const Reordering& order, const std::string& after)
{
    const std::size_t length = order.length() - before.size() - after.size();
    Indices indices = order.indices();
    for (std::uint32_t& index : indices) {
        if (index < before.size())
            index += length;
        else if (index < before.size() + length)
            index -= before.size();
    }
    return Reordering(std::move(indices), length, bits_of(before + after));
}

Reordering wifi(std::size_t bits_per_carrier)
{
    const std::size_t n = 48 * bits_per_carrier, s = std::max<std::size_t>(bits_per_carrier / 2, 1);
    return from_places(n, [=](std::size_t k) {
        const std::size_t i = n / 16 * (k % 16) + k / 16;
        return s * (i / s) + (i + n - 16 * i / n) % s;
    });
}

Reordering bit_reversal(std::size_t length)
{
    Indices places;
    for (std::size_t count = 0; count < 256; ++count)
        if (const std::size_t place = reversed_bits(count, 8); place < length)
            places.push_back(place);
    return from_places(length, [&](std::size_t k) { return places[k]; });
}

//! Each of 64 rows starts with a bit of the unique word, sent twice.
Reordering inmarsat_std_c()
{
    constexpr std::size_t rows = 64, width = 162, length = rows * (width - 2);
    Indices indices(rows * width);
    for (std::size_t row = 0; row < rows; ++row)
        indices[width * row] = indices[width * row + 1] = length + row;
    for (std::size_t k = 0; k < length; ++k)
        indices[width * (23 * k % rows) + 2 + k / rows] = k;
    return Reordering(std::move(indices), length,
                      bits_of(std::bitset<rows>(0x07EACDDA4E2F28C2).to_string()));
}

Reordering inmarsat_aero(std::size_t columns)
{
    return from_places(64 * columns,
                       [=](std::size_t k) { return columns * (27 * k % 64) + k / 64; });
}

std::size_t gsm_place(std::size_t k) { return 114 * (k % 4) + 2 * (49 * k % 57) + k % 8 / 4; }
std::size_t m17_place(std::size_t k) { return (45 * k + 92 * k * k) % 368; }
std::size_t cc1101_place(std::size_t k) { return 15 - 4 * (k % 4) - k / 4; }

std::size_t p25_place(std::size_t k)
{
    constexpr std::size_t starts[] = {0, 13, 25, 37};
    return starts[k % 4] + k / 4;
}

constexpr std::size_t dab_capacity_unit = 64, dab_whole_frame = 864 * dab_capacity_unit;

Reordering dab_time(std::size_t frame_bits)
{
    if (frame_bits % dab_capacity_unit != 0 || frame_bits > dab_whole_frame)
        refuse("'dab-time' has no frame of ", frame_bits, " bits; give a multiple of ",
               dab_capacity_unit, " up to ", dab_whole_frame);
    Indices cells(16);
    for (std::size_t branch = 0; branch < cells.size(); ++branch)
        cells[branch] = reversed_bits(branch, 4) * frame_bits / cells.size();
    return Reordering::delay_lines(std::move(cells));
}

//! H(q) of EN 300 744, 4.3.4.2, for the 1,512 carriers of the 2k mode or the 6,048 of the 8k mode.
Indices dvbt_carrier_order(std::size_t carriers)
{
    const bool is_2k = carriers == 1512;
    const Indices wires = is_2k ? Indices{4, 3, 9, 6, 2, 8, 1, 5, 7, 0}
                                : Indices{7, 1, 4, 2, 9, 6, 8, 10, 0, 3, 11, 5};
    const std::size_t width = wires.size();
    const std::uint32_t taps = is_2k ? 0b1001 : 0b1010011;
    Indices order;
    for (std::uint32_t i = 0, state = 0; order.size() < carriers; ++i) {
        const auto feedback = static_cast<std::uint32_t>(std::bitset<32>(state & taps).count() % 2);
        state = i == 2 ? 1 : state >> 1 | feedback << (width - 1);
        std::uint32_t carrier = i % 2 << width;
        for (std::size_t bit = 0; bit < width; ++bit)
            carrier |= (state >> bit & 1) << wires[bit];
        if (carrier < carriers)
            order.push_back(carrier);
    }
    return order;
}

//! The bit and symbol interleavers of two OFDM symbols, an even one and then an odd one.
Reordering dvbt(std::size_t carriers, std::size_t bits)
{
    constexpr std::size_t block = 126, shifts[] = {0, 63, 105, 42, 21, 84};
    const Indices order = dvbt_carrier_order(carriers);
    Indices indices(2 * carriers * bits);
    const auto send = [&](std::size_t word, std::size_t carrier) {
        for (std::size_t bit = 0; bit < bits; ++bit) {
            const std::size_t source = word / block * block + (word + shifts[bit]) % block;
            // The first half of a coded word goes to I, whose bits are the even ones of a label.
            indices[carrier * bits + bit] = source * bits + bit / 2 + bit % 2 * bits / 2;
        }
    };
    for (std::size_t q = 0; q < carriers; ++q) {
        send(q, order[q]);
        send(carriers + order[q], carriers + q);
    }
    return Reordering(std::move(indices));
}

// GRC's drop-down takes the name that starts each row, and ./run docs copies the table into the
// manual.
std::vector<InterleaverPreset> make_presets()
{
    const auto block = Reordering::block;
    const auto convolutional = Reordering::convolutional;
    const std::string ao40_sync =
        "11111110000111011110010110010010000001000100110001011101011011000";
    const std::string ieee = "IEEE 802.11a, one OFDM symbol", aero = "Inmarsat Aero",
                      wifi_run = "run: gr-ieee802-11, liquid-wlan", pocket = "read: PocketSDR",
                      inner = "DVB-T's inner interleavers: an even and an odd OFDM symbol";
    // clang-format off
    return {
        {"802.11-bpsk", wifi(1), ieee, wifi_run},
        {"802.11-qpsk", wifi(2), ieee, wifi_run},
        {"802.11-16qam", wifi(4), ieee, wifi_run},
        {"802.11-64qam", wifi(6), ieee, wifi_run},
        {"gsm-xcch", from_places(456, gsm_place), "GSM control channels: four bursts, without stealing flags", "run: libosmocore"},
        {"galileo-inav", block(30, 8), "Galileo I/NAV", "run: GNSS-SDR"},
        {"galileo-fnav", block(61, 8), "Galileo F/NAV", pocket},
        {"galileo-cnav", block(123, 8), "Galileo C/NAV", pocket},
        {"navic", block(73, 8), "NavIC", pocket},
        {"m17", from_places(368, m17_place), "M17", "libm17's table"},
        {"wspr", bit_reversal(162), "WSPR", "run: JTEncode, WSJT-X"},
        {"jt4", bit_reversal(206), "JT4", "run: JTEncode"},
        {"jt9", bit_reversal(206), "JT9", "run: JTEncode"},
        {"ao40", between(ao40_sync, block(80, 65), "000"), "AO-40 and FUNcube, with the marker", "a recording of AO-73"},
        {"ao40-short", between(ao40_sync + "001100110101001", block(51, 52), ""), "AO-40's short frames, with the marker", "a recording of SMOG-P"},
        {"inmarsat-std-c", inmarsat_std_c(), "Inmarsat STD-C, with the unique word", "run: SatDump, inmarsatc"},
        {"inmarsat-aero-600", inmarsat_aero(6), aero, "run: SatDump"},
        {"inmarsat-aero-1200", inmarsat_aero(9), aero, "read: JAERO"},
        {"inmarsat-aero-10500", inmarsat_aero(78), aero, "a recording"},
        {"cc1101", from_places(16, cc1101_place, 2), "TI CC1101", "TI's example"},
        {"802.15.4g", from_places(16, cc1101_place, 2), "IEEE 802.15.4g FSK", "run: gr-ieee802154g"},
        {"p25", from_places(49, p25_place, 4), "P25 and DMR trellis codes, on bits", "run: MMDVMHost"},
        {"p25-4fsk", from_places(49, p25_place, 2), "P25 and DMR trellis codes, on 4FSK symbols", "run: MMDVMHost"},
        {"dvb", convolutional(12, 17), "DVB, on bytes, from a sync byte on", "run: GNU Radio"},
        {"dvbt-2k-qpsk", dvbt(1512, 2), inner, "run: GNU Radio"},
        {"dvbt-2k-16qam", dvbt(1512, 4), inner, "run: GNU Radio"},
        {"dvbt-2k-64qam", dvbt(1512, 6), inner, "run: GNU Radio"},
        {"dvbt-8k-qpsk", dvbt(6048, 2), inner, "run: GNU Radio"},
        {"dvbt-8k-16qam", dvbt(6048, 4), inner, "run: GNU Radio"},
        {"dvbt-8k-64qam", dvbt(6048, 6), inner, "run: GNU Radio"},
        {"meteor-lrpt", convolutional(36, 2048), "Meteor LRPT, without the markers", "run: meteor_decode, MeteorDemod"},
        {"meteor-lrpt-marker", between("00100111", block(1, 80), ""), "Meteor LRPT: the marker before every 72 interleaved bits", "read: meteor_decode, MeteorDemod"},
        {"dab-time", dab_time(dab_whole_frame), "DAB, in time", "run: ODR-DabMod"},
    };
    // clang-format on
}

} // namespace

const std::vector<InterleaverPreset>& interleaver_presets()
{
    static const std::vector<InterleaverPreset> all = make_presets();
    return all;
}

Reordering interleaver_preset(std::string_view name, std::size_t frame_bits)
{
    const InterleaverPreset* row = find_row(interleaver_presets(), name);
    if (!row)
        refuse("there is no interleaver preset '", name, "'; the presets are ",
               names_of(interleaver_presets()));
    if (frame_bits == 0 || frame_bits == row->order.length())
        return row->order;
    if (row->name == "dab-time")
        return dab_time(frame_bits);
    refuse("'", row->name, "' has no frame of ", frame_bits, " bits; it ",
           row->order.is_endless() ? "is endless" : text("takes blocks of ", row->order.length()),
           ", so leave frame_bits out");
}

} // namespace gr::convcode
