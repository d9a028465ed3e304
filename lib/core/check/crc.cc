// SPDX-License-Identifier: GPL-3.0-or-later
// The register lies at the top of a 64-bit word, so that one table method serves every width.
#include "base/bits.h"
#include "base/errors.h"

#include <gnuradio/convcode/crc.h>

#include <algorithm>
#include <array>

namespace gr::convcode {

struct Crc::Tables {
    std::uint64_t taps;
    std::array<std::uint64_t, 256> after_byte;
    std::array<std::uint8_t, 256> entering; // a byte of the message, as the register takes it

    std::uint64_t after_bit(std::uint64_t held, std::uint64_t bit) const
    {
        return held << 1 ^ ((held >> 63 ^ bit) ? taps : 0);
    }
};

Crc::Crc(const Parameters& parameters) : parameters_(parameters)
{
    if (width() < 1 || width() > 64)
        refuse("a CRC has 1 to 64 bits, not ", width());
    for (const auto& [name, value] : {std::pair("taps", parameters.taps),
                                      {"initial", parameters.initial},
                                      {"final_xor", parameters.final_xor}})
        if (bit_width(value) > width())
            refuse(name, " is 0x", std::hex, value, std::dec, ", but the CRC has only ", width(),
                   " bits; a polynomial is written with its top bit, such as 0x11021 for 16");
    if (parameters.taps % 2 == 0)
        refuse("the polynomial is even, but a CRC's ends in 1; write it highest power first and "
               "with its top bit, such as 0x11021, and set reflected for a mirrored one");
    if (parameters.swap_bytes && width() % 8 != 0)
        refuse("swap_bytes is set, but a CRC of ", width(), " bits is not whole bytes");

    auto tables = std::make_shared<Tables>();
    tables->taps = parameters.taps << (64 - width());
    for (std::uint64_t byte = 0; byte < 256; ++byte) {
        std::uint64_t held = byte << 56;
        for (int bit = 0; bit < 8; ++bit)
            held = tables->after_bit(held, 0);
        tables->after_byte[byte] = held;
        tables->entering[byte] = parameters.reflected ? reversed_bits(byte, 8) : byte;
    }
    tables_ = std::move(tables);
}

void Crc::check_length(std::size_t message_bits) const
{
    if (parameters_.reflected && message_bits % 8 != 0)
        refuse("a reflected CRC takes whole bytes, but the message has ", message_bits,
               " bits; for bits in the order that they enter the register, leave out reflected");
}

void Crc::check_frame_length(std::size_t frame_bits) const
{
    if (frame_bits <= static_cast<std::size_t>(width()))
        refuse("a payload of ", frame_bits, " bits holds nothing besides its CRC, which has ",
               width());
    check_length(frame_bits - width());
}

std::uint64_t Crc::value(const std::uint8_t* message, std::size_t bits) const
{
    check_length(bits);
    const Tables& tables = *tables_;
    std::uint64_t held = parameters_.initial << (64 - width());
    for (; bits >= 8; bits -= 8, message += 8)
        held = held << 8 ^ tables.after_byte[held >> 56 ^ tables.entering[pack_byte(message)]];
    for (; bits > 0; --bits)
        held = tables.after_bit(held, *message++ & 1);
    held >>= 64 - width();
    return (parameters_.reflected ? reversed_bits(held, width()) : held) ^ parameters_.final_xor;
}

void Crc::write_check(std::uint64_t value, std::uint8_t* out) const
{
    const bool lowest_first = parameters_.reflected != parameters_.swap_bytes;
    for (int done = 0; done < width(); done += 8) {
        const int count = std::min(8, width() - done);
        write_symbol(value >> (lowest_first ? done : width() - done - count), count, out + done);
    }
}

void Crc::append(std::uint8_t* message, std::size_t bits) const
{
    write_check(value(message, bits), message + bits);
}

bool Crc::passes(const std::uint8_t* frame, std::size_t frame_bits) const
{
    if (frame_bits < static_cast<std::size_t>(width()))
        refuse("a frame of ", frame_bits, " bits is shorter than its CRC, which has ", width());
    const std::size_t bits = frame_bits - width();
    std::uint8_t check[64];
    write_check(value(frame, bits), check);
    return std::equal(check, check + width(), frame + bits);
}

} // namespace gr::convcode
