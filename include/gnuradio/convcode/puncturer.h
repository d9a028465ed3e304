// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/coding_block.h>

namespace gr::convcode {

// For both blocks, frame_bits and the bit of a rate change count unpunctured coded bits.

//! Removes the items at which the pattern is 0.
class CONVCODE_API puncturer : public coding_block {
public:
    using sptr = std::shared_ptr<puncturer>;
    using coding_block::coding_block;

    static sptr make(const Puncturing& pattern, ItemType type = ItemType::hard,
                     const Framing& framing = {});
};

//! Puts erasures where the puncturer removed items: 0, or 128 for "uint8" and "hard".
class CONVCODE_API depuncturer : public coding_block {
public:
    using sptr = std::shared_ptr<depuncturer>;
    using coding_block::coding_block;

    //! `outputs` is the code's n; frames and streams are restored to a multiple of it.
    static sptr make(const Puncturing& pattern, ItemType type = ItemType::float32,
                     const Framing& framing = {}, int outputs = 2);
};

} // namespace gr::convcode
