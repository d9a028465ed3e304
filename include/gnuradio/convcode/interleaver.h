// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/interleaving.h>
#include <gnuradio/convcode/pdu_block.h>

namespace gr::convcode {

// A frame is any number of the order's blocks, and one block unless the framing says otherwise.
// frame_bits and `packed` are about the coded side, and `packed_coded` about the sent side.

class CONVCODE_API interleaver : public coding_block {
public:
    using sptr = std::shared_ptr<interleaver>;
    using coding_block::coding_block;

    //! With `flush`, an endless order gives what its delay lines hold when the stream ends.
    static sptr make(const Reordering& order, ItemType type = ItemType::hard,
                     const Framing& framing = {}, bool flush = false);
};

class CONVCODE_API deinterleaver : public coding_block {
public:
    using sptr = std::shared_ptr<deinterleaver>;
    using coding_block::coding_block;

    //! With `trim`, an endless order leaves out the order.delay() items before the first one.
    static sptr make(const Reordering& order, ItemType type = ItemType::float32,
                     const Framing& framing = {}, bool trim = false);
};

class CONVCODE_API pdu_interleaver : public pdu_block {
public:
    using sptr = std::shared_ptr<pdu_interleaver>;
    using pdu_block::pdu_block;

    static sptr make(const Reordering& order, ItemType type = ItemType::hard, bool packed = false,
                     std::optional<bool> packed_coded = {});
};

class CONVCODE_API pdu_deinterleaver : public pdu_block {
public:
    using sptr = std::shared_ptr<pdu_deinterleaver>;
    using pdu_block::pdu_block;

    static sptr make(const Reordering& order, ItemType type = ItemType::float32,
                     bool packed = false, std::optional<bool> packed_coded = {});
};

} // namespace gr::convcode
