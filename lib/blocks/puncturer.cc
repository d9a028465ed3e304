// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"

#include <gnuradio/convcode/puncture_coders.h>
#include <gnuradio/convcode/puncturer.h>

namespace gr::convcode {
namespace {

Coders puncture_coders(const PunctureStep& step, const Framing& framing)
{
    Coders coders;
    coders.puncturing = step.puncturing;
    if (framing.has_frames())
        coders.frames = std::make_shared<FramePuncturer>(step);
    else
        coders.stream = std::make_shared<StreamPuncturer>(step);
    return coders;
}

} // namespace

puncturer::sptr puncturer::make(const Puncturing& pattern, ItemType type, const Framing& framing)
{
    return gnuradio::make_block_sptr<puncturer>(
        "puncturer", puncture_coders(PunctureStep::remover(pattern, type), framing), framing);
}

depuncturer::sptr depuncturer::make(const Puncturing& pattern, ItemType type,
                                    const Framing& framing, int outputs)
{
    if (framing.packed)
        refuse("packed bytes cannot hold erasures; set packed_coded for packed input, or give the "
               "decoder a punctured code");
    return gnuradio::make_block_sptr<depuncturer>(
        "depuncturer", puncture_coders(PunctureStep::restorer(pattern, type, outputs), framing),
        framing);
}

} // namespace gr::convcode
