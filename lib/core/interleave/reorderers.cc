// SPDX-License-Identifier: GPL-3.0-or-later
// A Reordering as a FrameCoder and as a StreamCoder.
#include "base/bits.h"
#include "base/errors.h"
#include "core/coder/options.h"
#include "core/interleave/delay_lines.h"

#include <gnuradio/convcode/limits.h>
#include <gnuradio/convcode/runtime.h>

#include <utility>

namespace gr::convcode {
namespace {

Ports ports_for(Direction direction, ItemType type)
{
    check_bitwise_input(type, "an interleaver");
    return {type, type, direction == Direction::deinterleave, type == ItemType::hard ? 2 : 256,
            false};
}

void check_frame_items(std::size_t items)
{
    constexpr std::size_t longest = limits::frame_bits * limits::outputs;
    if (items > longest)
        refuse("a frame of ", items, " items is longer than the limit of ", longest);
}

void check_whole_blocks(std::size_t items, std::size_t block)
{
    const std::size_t fewer = items / block * block;
    if (fewer == items)
        return;
    refuse("a frame of ", items, " items does not fit the interleaver, which takes blocks of ",
           block, "; ", fewer ? text(fewer, " and ") : "", fewer + block, " would fit",
           items == ceil_div(block, 8) ? ". Are these packed bits?" : "");
}

class BlockReorderer : public FrameCoder {
public:
    BlockReorderer(Reordering order, Ports ports)
        : order_(std::move(order)), ports_(ports),
          block_in_(ports.decodes ? order_.sent_length() : order_.length()),
          block_out_(ports.decodes ? order_.length() : order_.sent_length())
    {
    }

    Ports ports() const override { return ports_; }
    std::size_t payload_multiple() const override { return order_.length(); }

    std::size_t coded_items(std::size_t items) const override
    {
        return items / order_.length() * order_.sent_length();
    }

    void check_length(std::size_t items) const override
    {
        check_frame_items(items);
        check_whole_blocks(items, order_.length());
        check_frame_items(coded_items(items));
    }

    std::size_t payload_bits(std::size_t items, bool whole_bytes) const override
    {
        check_frame_items(items);
        const std::size_t blocks = items / block_in_;
        if (!whole_bytes || round_up(blocks * block_in_, 8) != items)
            check_whole_blocks(items, block_in_);
        check_length(blocks * order_.length());
        return blocks * order_.length();
    }

    //! A tag goes with its item, unless it marks the frame's end.
    std::size_t output_position(std::size_t position, std::size_t items) const override
    {
        if (position + 1 >= input_items(items))
            return output_items(items) - 1;
        const std::size_t start = position / block_in_ * block_out_, item = position % block_in_;
        if (!ports_.decodes)
            return start + order_.place_of(item);
        const std::size_t index = order_.indices()[item];
        return index < order_.length() ? start + index : start;
    }

    void process(const void* in, std::size_t frames, std::size_t items, void* out,
                 FrameReport* /*reports*/) override
    {
        check_length(items);
        constexpr std::size_t items_per_poll = 1 << 20;
        const std::size_t blocks = frames * (items / order_.length()), size = size_of(ports_.input);
        const std::size_t batch = ceil_div(items_per_poll, std::max(block_in_, block_out_));
        const auto reorder = ports_.decodes ? &Reordering::undo : &Reordering::apply;
        for (std::size_t done = 0; done < blocks; done += batch) {
            (order_.*reorder)(ports_.input, static_cast<const char*>(in) + done * block_in_ * size,
                              std::min(batch, blocks - done),
                              static_cast<char*>(out) + done * block_out_ * size);
            InterruptScope::poll();
        }
    }

private:
    Reordering order_;
    Ports ports_;
    std::size_t block_in_, block_out_;
};

class EndlessFrameReorderer : public FrameCoder {
public:
    EndlessFrameReorderer(const Reordering& order, Direction direction, ItemType type)
        : ports_(ports_for(direction, type)), lines_(order, direction, type)
    {
    }

    Ports ports() const override { return ports_; }
    std::size_t coded_items(std::size_t items) const override { return items; }
    void check_length(std::size_t items) const override { check_frame_items(items); }
    void restart() override { lines_.clear(); }

    std::size_t payload_bits(std::size_t items, bool /*whole_bytes*/) const override
    {
        check_length(items);
        return items;
    }

    void process(const void* in, std::size_t frames, std::size_t items, void* out,
                 FrameReport* /*reports*/) override
    {
        lines_.run(in, frames * items, out);
    }

private:
    Ports ports_;
    DelayLines lines_;
};

/*
 * On the air a tag keeps its offset, so that frames and bursts keep their bounds, and the
 * deinterleaver puts it back on its item. A tag on a stream's last item must stay on the last, so
 * where that moves it, a tagged item waits until it is known not to be the last.
 */
class StreamReorderer : public StreamCoder {
public:
    StreamReorderer(const Reordering& order, Direction direction, ItemType type, bool whole_stream)
        : ports_(ports_for(direction, type)), lines_(order, direction, type), delay_(order.delay()),
          flushes_(whole_stream && !ports_.decodes), trims_(whole_stream && ports_.decodes)
    {
    }

    Ports ports() const override { return ports_; }

    void mark(StreamOutput& out) override
    {
        if (!held_.empty())
            release(out);
        ++open_marks_;
    }

    void push(const void* in, std::size_t items, StreamOutput& out) override
    {
        const auto* bytes = static_cast<const std::uint8_t*>(in);
        if ((flushes_ || ports_.decodes) && open_marks_ > 0 && held_.empty() && items == 1) {
            held_.assign(bytes, bytes + size_of(ports_.input));
        } else if (items > 0) {
            release(out);
            run(in, items, out);
        }
    }

    void finish(StreamOutput& out, bool /*whole_bytes*/) override
    {
        const std::size_t last_marks = std::exchange(open_marks_, 0);
        release(out);
        if (flushes_ && lines_.position() > 0)
            run(std::vector<std::uint8_t>(delay_ * size_of(ports_.input)).data(), delay_, out);
        const std::uint64_t left_out = trims_ ? delay_ : 0;
        out.marks.insert(out.marks.end(), last_marks,
                         std::max(lines_.position(), left_out + 1) - left_out - 1);
        lines_.clear();
    }

    //! What the lines hold is kept, so a stream that was aligned loses nothing.
    bool realign(StreamOutput& out, bool /*whole_bytes*/) override
    {
        release(out);
        const std::vector<std::uint8_t> rest = lines_.rest_of_round();
        run(rest.data(), rest.size() / size_of(ports_.input), out);
        return false;
    }

    void set_puncturing(const Puncturing& /*puncturing*/,
                        std::optional<std::uint64_t> /*bit*/) override
    {
        refuse("an interleaver has no puncturing");
    }

    std::uint64_t items_before(std::uint64_t /*bit*/) const override { return 0; }

private:
    void release(StreamOutput& out)
    {
        const std::uint64_t place = lines_.position() + (ports_.decodes && !trims_ ? delay_ : 0);
        out.marks.insert(out.marks.end(), std::exchange(open_marks_, 0), place);
        run(held_.data(), held_.size() / size_of(ports_.input), out);
        held_.clear();
    }

    void run(const void* in, std::size_t items, StreamOutput& out)
    {
        const std::size_t size = size_of(ports_.input);
        const bool is_early = trims_ && lines_.position() < delay_;
        const std::size_t trimmed =
            is_early ? std::min<std::uint64_t>(items, delay_ - lines_.position()) : 0;
        lines_.run(in, items, out.grow(items * size));
        const auto first = out.bytes.end() - items * size;
        out.bytes.erase(first, first + trimmed * size);
    }

    Ports ports_;
    DelayLines lines_;
    std::size_t delay_;
    bool flushes_, trims_;
    std::size_t open_marks_ = 0;
    std::vector<std::uint8_t> held_;
};

} // namespace

std::shared_ptr<FrameCoder> make_frame_reorderer(const Reordering& order, Direction direction,
                                                 ItemType type)
{
    if (order.is_endless())
        return std::make_shared<EndlessFrameReorderer>(order, direction, type);
    return std::make_shared<BlockReorderer>(order, ports_for(direction, type));
}

std::shared_ptr<StreamCoder> make_stream_reorderer(const Reordering& order, Direction direction,
                                                   ItemType type, bool whole_stream)
{
    if (!order.is_endless())
        refuse("this interleaver works on blocks; use make_frame_reorderer");
    return std::make_shared<StreamReorderer>(order, direction, type, whole_stream);
}

} // namespace gr::convcode
