// SPDX-License-Identifier: GPL-3.0-or-later
// A deinterleaver must not slow the decoder after it. Our side counts values, not payload bits.
#include "link.h"

#include <gnuradio/convcode/presets.h>

namespace bench {
namespace {

Result deinterleave(const cc::Reordering& order)
{
    constexpr std::size_t frames = 128;
    Link link(GrFecDecoder::code(), cc::Termination::streaming, 1,
              frames * GrFecDecoder::frame_bits, 2.5);
    GrFecDecoder peer(link);
    Contender decoder = peer.contender();
    decoder.errors = nullptr;

    const auto coder =
        cc::make_frame_reorderer(order, cc::Direction::deinterleave, cc::ItemType::float32);
    const std::size_t items = order.is_endless() ? 4096 : order.length();
    const std::size_t received = coder->input_items(items), count = link.frame_symbols / received;
    std::vector<float> restored(count * items);
    const Contender ours{
        [&] { coder->process(link.soft.data(), count, items, restored.data(), nullptr); },
        count * received};
    return compare([&] { link.refresh(), peer.refresh(); }, ours, decoder);
}

constexpr const char* gr_fec = "gr-fec's K=7 decoder";
const Row block(260, "deinterleave-block", "Deinterleaving floats, blocks of 4,992", gr_fec,
                [] { return deinterleave(cc::interleaver_preset("inmarsat-aero-10500")); });
const Row endless(261, "deinterleave-endless", "Deinterleaving floats, 36 delay lines", gr_fec,
                  [] { return deinterleave(cc::interleaver_preset("meteor-lrpt")); });
const Row lte(262, "deinterleave-lte", "Undoing LTE rate matching of floats, 6144 at rate 1/2",
              gr_fec, [] {
                  return deinterleave(cc::lte_turbo_rate_matcher({6144, 12288}));
              });

} // namespace
} // namespace bench
