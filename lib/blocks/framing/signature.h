// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/io_signature.h>

namespace gr::convcode {

inline gr::io_signature::sptr one_port(bool is_complex, int optional_ports = 0)
{
    return gr::io_signature::make(1, 1 + optional_ports,
                                  is_complex ? sizeof(gr_complex) : sizeof(float));
}

} // namespace gr::convcode
