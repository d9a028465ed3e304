// SPDX-License-Identifier: GPL-3.0-or-later
// Objects for gr-fec's encoder and decoder blocks: plain, extended, tagged and async.
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/viterbi.h>
#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>

namespace gr::convcode {

struct FecFraming {
    std::size_t frame_bits = 2048; //!< until a wrapper asks for another length
    bool padded = false;           //!< zeros fill each coded frame to whole bytes
    //! A streaming decoder reads into the next frames, through the wrapper's history.
    bool look_ahead = true;

    template <class Visit>
    static void each_option(Visit visit)
    {
        visit("frame_bits", &FecFraming::frame_bits);
        visit("padded", &FecFraming::padded);
        visit("look_ahead", &FecFraming::look_ahead);
    }
};

class CONVCODE_API fec_encoder : public fec::generic_encoder {
public:
    using sptr = std::shared_ptr<fec_encoder>;
    using generic_encoder::generic_encoder;

    static sptr make(const Code& code, Termination termination = Termination::terminated,
                     const FecFraming& framing = {}, EncoderOptions options = {});
};

class CONVCODE_API fec_decoder : public fec::generic_decoder {
public:
    using sptr = std::shared_ptr<fec_decoder>;
    using generic_decoder::generic_decoder;

    //! The input type is float32 or uint8.
    static sptr make(const Code& code, Termination termination = Termination::terminated,
                     const FecFraming& framing = {}, const ViterbiOptions& options = {});

    //! Sets the payload length exactly; set_frame_size() has to allow for the wrappers' arithmetic.
    virtual bool set_payload_bits(std::size_t bits) = 0;
};

} // namespace gr::convcode
