// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/block.h>
#include <gnuradio/convcode/error_counts.h>

namespace gr::convcode {

/*!
 * Compares sent bits on input 0 with decoded bits on input 1, whose delay and polarity it finds.
 *
 * The optional outputs give the BER and the FER so far, once in each interval. The port "status"
 * gives all the counts as a dictionary, and any message on the port "reset" zeroes them.
 */
class CONVCODE_API error_counter : public gr::block {
public:
    using sptr = std::shared_ptr<error_counter>;

    //! Tags named `length_tag` on the sent stream mark frames, in place of `options.frame_bits`.
    static sptr make(const ErrorCounterOptions& options = {}, const std::string& length_tag = "");

    virtual ErrorCounts counts() const = 0;
    //! Zeroes the counts, and leaves out the bits that are on their way through the link.
    virtual void reset() = 0;

protected:
    using gr::block::block;
};

} // namespace gr::convcode
