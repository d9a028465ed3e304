// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>

#include <cstddef>
#include <cstdint>
#include <memory>

namespace gr::convcode {

/*!
 * An immutable cyclic redundancy check of 1 to 64 bits, cheap to copy and safe to share between
 * threads. Messages are one bit per byte, and each byte of a message comes highest bit first.
 */
class CONVCODE_CORE_API Crc {
public:
    struct Parameters {
        int width;
        std::uint64_t taps;          //!< the polynomial without its top bit
        std::uint64_t initial = 0;   //!< of the register, never reflected
        std::uint64_t final_xor = 0; //!< added last
        //! Bytes enter lowest bit first, and the value is mirrored and is sent lowest byte first.
        bool reflected = false;
        bool swap_bytes = false; //!< the value's bytes are sent in the other order
    };

    explicit Crc(const Parameters& parameters);

    const Parameters& parameters() const { return parameters_; }
    int width() const { return parameters_.width; }

    //! Throws unless a message can have this many bits. A reflected CRC takes whole bytes.
    void check_length(std::size_t message_bits) const;
    //! The same for a message and its check together.
    void check_frame_length(std::size_t frame_bits) const;
    std::uint64_t value(const std::uint8_t* message, std::size_t bits) const;
    //! Writes the width() check bits after the message.
    void append(std::uint8_t* message, std::size_t bits) const;
    //! Whether a frame, whose last width() bits are the check, is what append() gives.
    bool passes(const std::uint8_t* frame, std::size_t frame_bits) const;

private:
    void write_check(std::uint64_t value, std::uint8_t* out) const;

    struct Tables;
    Parameters parameters_;
    std::shared_ptr<const Tables> tables_;
};

} // namespace gr::convcode
