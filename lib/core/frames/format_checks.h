// SPDX-License-Identifier: GPL-3.0-or-later
// Refuses parts that do not go together. What depends on a frame's length is the layout's to check.
#pragma once

#include <gnuradio/convcode/frames.h>

namespace gr::convcode {

void check_parts(const FrameParts& parts);
//! For the parts that need the frames to be one `continuous` stream of the code.
void check_stream_parts(const FrameParts& parts, bool continuous);

} // namespace gr::convcode
