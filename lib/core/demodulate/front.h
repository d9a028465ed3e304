// SPDX-License-Identifier: GPL-3.0-or-later
// What both sources for samples are built on.
#pragma once

#include "core/demodulate/demodulator.h"
#include "core/frames/source.h"
#include "core/modulation/mapping.h"

#include <gnuradio/convcode/receiving.h>

namespace gr::convcode {

struct Front {
    Front(const Modulation& given, const Sampling& samples, const ReceiverOptions& chosen);

    bool is_fsk() const { return modulation.keying() == Keying::fsk; }
    //! Sets a frame's place, frequency and SNR, from the units of this folder.
    void describe(double time, double frequency, double snr, ReceivedFrame& frame) const;

    const Modulation modulation;
    const Sampling sampling;
    const ReceiverOptions options;
    const double max_offset;
    Mapping mapping;
    Baseband baseband;
    const std::unique_ptr<Demodulator> demodulator;
};

//! Finds each marker in the samples, and demodulates its frame. Null if a marker is unfit for that.
std::unique_ptr<Source> make_burst_source(const std::vector<SoughtFormat>& formats,
                                          const std::shared_ptr<Front>& front);
//! Demodulates everything, without a marker's help, and finds the frames in the soft symbols.
std::unique_ptr<Source> make_stream_source(const std::vector<SoughtFormat>& formats,
                                           const std::shared_ptr<Front>& front);

} // namespace gr::convcode
