// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/stream_coder.h>
#include <gnuradio/tags.h>

#include <algorithm>
#include <deque>

namespace gr::convcode {

/*!
 * Output that waits for room in the scheduler's buffer, which may be smaller than a frame.
 * Positions count the coder's items; what is given out counts stream items, packed or not.
 */
class Outbox {
public:
    Outbox(ItemType type, bool packed) : item_size_(size_of(type)), per_item_(packed ? 8 : 1) {}

    StreamOutput written;
    std::vector<pmt::pmt_t> status; //!< messages to publish

    std::size_t item_size() const { return item_size_; }
    //! The position of the next item to be written.
    std::uint64_t end() const { return given_ + (written.bytes.size() - read_) / item_size_; }
    //! Stream items that `count` coder items take.
    std::size_t stream_items(std::size_t count) const
    {
        return (count + per_item_ - 1) / per_item_;
    }
    std::uint64_t stream_offset(std::uint64_t position) const { return position / per_item_; }
    std::size_t ready() const { return (end() - given_) / per_item_; }

    //! Fills the last packed byte with zeros.
    void pad() { written.grow((per_item_ - end() % per_item_) % per_item_); }

    void tag(std::uint64_t position, gr::tag_t tag)
    {
        tag.offset = position;
        tags_.insert(std::upper_bound(tags_.begin(), tags_.end(), tag, is_earlier), tag);
    }

    void tag(std::uint64_t position, const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        gr::tag_t made;
        made.key = key;
        made.value = value;
        tag(position, made);
    }

    //! For a tag whose own item gave no output. Only the newest of each key waits for the next
    //! item.
    void tag_late(std::uint64_t position, const gr::tag_t& late)
    {
        constexpr std::ptrdiff_t most_keys = 64;
        gr::tag_t here;
        here.offset = position;
        const auto [first, last] = std::equal_range(tags_.begin(), tags_.end(), here, is_earlier);
        const auto same = std::find_if(
            first, last, [&](const gr::tag_t& other) { return pmt::eq(other.key, late.key); });
        if (same != last || last - first >= most_keys)
            tags_.erase(same != last ? same : first);
        tag(position, late);
    }

    void restart()
    {
        written = {};
        status.clear();
        tags_.clear();
        read_ = given_ = 0;
    }

    //! At the end of a stream, moves the tags that lie past it to its last item.
    void close()
    {
        pad();
        for (gr::tag_t& tag : tags_)
            tag.offset = std::min(tag.offset, end() - 1);
        if (ready() == 0)
            tags_.clear();
    }

    //! Gives `count` ready stream items, and their tags with offsets from the first of them.
    void give(std::size_t count, std::uint8_t* out, std::vector<gr::tag_t>& tags)
    {
        const std::size_t items = count * per_item_;
        if (per_item_ == 1)
            std::copy_n(written.bytes.data() + read_, items * item_size_, out);
        else
            pack_bits(written.bytes.data() + read_, items, out);
        for (; !tags_.empty() && tags_.front().offset < given_ + items; tags_.pop_front()) {
            tags.push_back(tags_.front());
            tags.back().offset = (std::max(tags.back().offset, given_) - given_) / per_item_;
        }
        given_ += items;
        read_ += items * item_size_;
        if (ready() == 0) {
            written.bytes.erase(written.bytes.begin(), written.bytes.begin() + read_);
            read_ = 0;
        }
    }

    static bool is_earlier(const gr::tag_t& a, const gr::tag_t& b) { return a.offset < b.offset; }

private:
    std::size_t item_size_, per_item_;
    std::size_t read_ = 0; // bytes
    std::uint64_t given_ = 0;
    std::deque<gr::tag_t> tags_;
};

} // namespace gr::convcode
