// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <limits>

namespace gr::convcode {

struct ErrorCounterOptions {
    std::uint64_t frame_bits = 0; //!< of each frame of the sent stream; 0 for none
    bool packed = false;          //!< both streams have eight bits in a byte
    int max_delay = 16384;        //!< the largest delay or slip that is looked for, in bits
    std::uint64_t max_errors = 0; //!< counting ends at this many errors; 0 for never
    int interval = 10000;         //!< compared bits between two readings

    template <class Visit>
    static void each_option(Visit visit)
    {
        visit("frame_bits", &ErrorCounterOptions::frame_bits);
        visit("packed", &ErrorCounterOptions::packed);
        visit("max_delay", &ErrorCounterOptions::max_delay);
        visit("max_errors", &ErrorCounterOptions::max_errors);
        visit("interval", &ErrorCounterOptions::interval);
    }
};

//! What a comparison of decoded with sent bits has found so far.
struct ErrorCounts {
    std::uint64_t bits = 0;
    std::uint64_t errors = 0;
    std::uint64_t frames = 0;
    std::uint64_t frame_errors = 0; //!< frames with a wrong bit or a lost one
    std::uint64_t slips = 0;        //!< changes of delay or polarity after the first was found
    std::int64_t delay = 0;         //!< a bit's place when decoded, less its place when sent
    bool inverted = false;
    bool aligned = false; //!< the latest bits match better than chance

    //! The rates are NaN until there is something to count.
    double ber() const { return share(errors, bits); }
    double fer() const { return share(frame_errors, frames); }

private:
    static double share(std::uint64_t part, std::uint64_t whole)
    {
        return whole ? static_cast<double>(part) / static_cast<double>(whole)
                     : std::numeric_limits<double>::quiet_NaN();
    }
};

} // namespace gr::convcode
