// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/frames.h>
#include <gnuradio/convcode/modulation.h>

namespace gr::convcode {

struct ReceiverOptions {
    //! How far from the carrier the signal may lie, in hertz; by default a tenth of the symbol
    //! rate.
    std::optional<double> max_offset = {};
    double effort = 1;        //!< as for a deframer
    bool check_fit = true;    //!< says what it sees if no frame passes
    bool keep_points = false; //!< each frame has its points
    bool keep_soft = false;   //!< a failed frame has its LLRs, if its marker showed in the samples

    template <class Visit>
    static void each_option(Visit visit)
    {
        visit("max_offset", &ReceiverOptions::max_offset);
        visit("effort", &ReceiverOptions::effort);
        visit("check_fit", &ReceiverOptions::check_fit);
        visit("keep_points", &ReceiverOptions::keep_points);
        visit("keep_soft", &ReceiverOptions::keep_soft);
    }
};

/*!
 * A FrameReceiver whose items are samples: complex floats, or floats if they are audio. It finds
 * the level, timing, symbol rate, frequency and phase by itself.
 */
class CONVCODE_CORE_API SampleReceiver : public FrameReceiver {
public:
    SampleReceiver(std::vector<FrameFormat> formats, const Modulation& modulation,
                   const Sampling& sampling, const ReceiverOptions& options = {});
};

} // namespace gr::convcode
