// SPDX-License-Identifier: GPL-3.0-or-later
// Reads a frame's header from soft symbols, before the frame's length is known.
#pragma once

#include "core/frames/codec/attempt.h"
#include "core/frames/codec/inner_code.h"

namespace gr::convcode {

class HeaderCodec {
public:
    struct Header {
        FrameFields fields;
        double surplus; //!< its evidence against noise, less the bits that were free
    };

    explicit HeaderCodec(const FrameLayout& layout);

    //! What read() costs; see budget.h.
    double price() const;
    /*!
     * The likeliest header in the symbols of the format's shortest frame, and any that are nearly
     * as likely. Those that ask for what the format does not allow are left out.
     */
    std::vector<Header> read(const Attempt& attempt);

private:
    void read_word(const float* symbols);
    void read_coded(const float* symbols);
    void read_in_frame(const Attempt& attempt);
    void offer(std::uint64_t value, double evidence, std::size_t free_bits);

    const FrameLayout& layout_;
    const FrameHeader& header_;
    const FrameLayout& coding_; //!< the header's own, or the frame's
    const std::vector<std::uint64_t> words_;
    std::optional<InnerCode> inner_;
    Reading reading_;
    std::vector<float> scores_;
    std::vector<Header> found_;
};

} // namespace gr::convcode
