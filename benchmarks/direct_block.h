// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace bench {

//! Calls a stock block's work function on arrays, with no scheduler.
class DirectBlock {
public:
    explicit DirectBlock(gr::block_sptr block) : block_(std::move(block))
    {
        // Blocks report what they consume to a reader, so they need one, though it holds no data.
        constexpr int items = 1 << 22;
        const auto detail = gr::make_block_detail(1, 1);
        detail->set_input(
            0, gr::buffer_add_reader(gr::make_buffer(items, 1, 1, 1, block_), 0, block_));
        block_->set_detail(detail);
    }

    void run(const void* in, std::size_t in_items, void* out, std::size_t out_items) const
    {
        gr_vector_int available{static_cast<int>(in_items)};
        gr_vector_const_void_star inputs{in};
        gr_vector_void_star outputs{out};
        block_->general_work(static_cast<int>(out_items), available, inputs, outputs);
    }

private:
    gr::block_sptr block_;
};

} // namespace bench
