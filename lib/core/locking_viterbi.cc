// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/errors.h"
#include <gnuradio/convcode/viterbi.h>
namespace gr::convcode {
std::unique_ptr<StreamCoder> make_locking_viterbi(const Code&, const SyncOptions&,
                                                  const ViterbiOptions&)
{
    refuse("sync is not built yet");
}
} // namespace gr::convcode
