// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"

#include <gnuradio/convcode/interleaver.h>

namespace gr::convcode {
namespace {

void check_packing(const Reordering& order, Direction direction, ItemType type, bool packed)
{
    if (!packed || direction == Direction::interleave || type != ItemType::hard)
        return;
    if (!order.sends_each_once())
        refuse("this order repeats or removes bits, and packed bytes cannot hold erasures; set "
               "packed_coded in place of packed");
}

template <class Block>
typename Block::sptr make_stream_block(const char* name, const Reordering& order,
                                       Direction direction, ItemType type, Framing framing,
                                       bool whole_stream)
{
    check_packing(order, direction, type, framing.packed);
    const bool is_stream = order.is_endless() && !framing.has_frames();
    const char* option = direction == Direction::interleave ? "flush" : "trim";
    if (whole_stream && !is_stream)
        refuse(option, " is for a convolutional interleaver without frames; leave it out");
    if (whole_stream && order.delay() % 8 != 0 && framing.packed_coded.value_or(framing.packed))
        refuse(option, " is set, but the delay of ", order.delay(),
               " bits is not whole bytes; leave the sent bits unpacked");

    Coders coders;
    if (is_stream)
        coders.stream = make_stream_reorderer(order, direction, type, whole_stream);
    else
        coders.frames = make_frame_reorderer(order, direction, type);
    if (!framing.has_frames())
        framing.frame_bits = order.length();
    return gnuradio::make_block_sptr<Block>(name, coders, framing);
}

template <class Block>
typename Block::sptr make_pdu_block(const char* name, const Reordering& order, Direction direction,
                                    ItemType type, bool packed, std::optional<bool> packed_coded)
{
    check_packing(order, direction, type, packed);
    return gnuradio::make_block_sptr<Block>(name, make_frame_reorderer(order, direction, type),
                                            packed, packed_coded);
}

} // namespace

interleaver::sptr interleaver::make(const Reordering& order, ItemType type, const Framing& framing,
                                    bool flush)
{
    return make_stream_block<interleaver>("interleaver", order, Direction::interleave, type,
                                          framing, flush);
}

deinterleaver::sptr deinterleaver::make(const Reordering& order, ItemType type,
                                        const Framing& framing, bool trim)
{
    return make_stream_block<deinterleaver>("deinterleaver", order, Direction::deinterleave, type,
                                            framing, trim);
}

pdu_interleaver::sptr pdu_interleaver::make(const Reordering& order, ItemType type, bool packed,
                                            std::optional<bool> packed_coded)
{
    return make_pdu_block<pdu_interleaver>("pdu_interleaver", order, Direction::interleave, type,
                                           packed, packed_coded);
}

pdu_deinterleaver::sptr pdu_deinterleaver::make(const Reordering& order, ItemType type, bool packed,
                                                std::optional<bool> packed_coded)
{
    return make_pdu_block<pdu_deinterleaver>("pdu_deinterleaver", order, Direction::deinterleave,
                                             type, packed, packed_coded);
}

} // namespace gr::convcode
