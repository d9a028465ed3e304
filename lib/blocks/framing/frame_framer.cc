// SPDX-License-Identifier: GPL-3.0-or-later
// Fixed frames and tagged streams, each frame coded on its own.
#include "blocks/framing/framer.h"
#include "base/errors.h"
#include "blocks/framing/block_life.h"

namespace gr::convcode {
namespace {

class FrameFramer : public Framer {
public:
    explicit FrameFramer(const FramerSetup& setup)
        : runner_(setup.coders.frames, setup.framing.packed, setup.framing.packed_coded,
                  setup.logger),
          coder_(*runner_.coder), outbox_(setup.outbox), frame_bits_(setup.framing.frame_bits),
          length_key_(pmt::mp(setup.framing.length_tag)), values_per_item_(setup.values_per_item),
          item_size_(size_of(coder_.ports().input))
    {
    }

    void tag(const gr::tag_t& tag) override
    {
        if (is_tagged() && pmt::eq(tag.key, length_key_)) {
            if (filling_)
                abandon("the next length tag came before its end");
            length_tag_ = tag;
        } else {
            next_tags_.push_back(tag);
        }
    }

    void push(const std::uint8_t* in, std::size_t items) override
    {
        while (items > 0) {
            if (!filling_ && !begin_frame()) {
                next_tags_.clear();
                return;
            }
            for (gr::tag_t& tag : next_tags_) {
                tag.offset = filling_->received;
                filling_->tags.push_back(tag);
            }
            next_tags_.clear();
            const std::size_t taken = std::min(items, filling_->length - filling_->received);
            // Padding after the frame's last symbol is counted but not kept.
            const std::size_t needed = coder_.input_items(payload_);
            const std::size_t kept = std::min(taken, needed - std::min(needed, filling_->received));
            input_.insert(input_.end(), in, in + kept * item_size_);
            in += taken * item_size_;
            items -= taken;
            if ((filling_->received += taken) == filling_->length)
                end_frame();
        }
    }

    void drain() override { code_complete(true); }
    void flush() override { code_complete(false); }

    void finish() override
    {
        code_complete(false);
        if (filling_ && is_tagged())
            abandon("the stream ended inside it");
        else if (filling_)
            code_short_frame(*filling_);
        filling_.reset();
        input_.clear();
        runner_.bits_begun = 0;
        runner_.conclude();
    }

    void realign() override
    {
        if (filling_)
            abandon("a restart tag came before its end");
    }

    void restart() override
    {
        length_tag_.reset();
        next_tags_.clear();
        skipping_ = false;
        complete_.clear();
        filling_.reset();
        input_.clear();
        runner_.restart();
    }

    void conclude() override { runner_.conclude(); }

    RateChanges& changes() override { return runner_.changes; }
    std::uint64_t dropped_frames() const override { return runner_.drops.count(); }

private:
    struct Frame {
        std::size_t length = 0, received = 0;
        std::vector<gr::tag_t> tags; // offsets count from the frame's start
    };

    bool is_tagged() const { return frame_bits_ == 0; }

    //! If `may_stop`, Stopped leaves the frames for the next call. Otherwise they are dropped.
    void code_complete(bool may_stop)
    {
        if (complete_.empty())
            return;
        const std::size_t frame_size = coder_.input_items(payload_) * item_size_;
        try {
            code(input_.data(), complete_.data(), complete_.size());
        } catch (const std::exception& error) {
            if (may_stop && dynamic_cast<const Stopped*>(&error))
                throw;
            // One frame's fault must not cost the others.
            for (std::size_t i = 0; i < complete_.size(); ++i)
                code_or_drop(input_.data() + i * frame_size, complete_[i]);
        }
        input_.erase(input_.begin(), input_.begin() + complete_.size() * frame_size);
        complete_.clear();
    }

    //! False if the input up to the next length tag is to be skipped.
    bool begin_frame()
    {
        if (is_tagged() && !length_tag_) {
            if (!std::exchange(skipping_, true))
                runner_.drops.drop(text("its first item has no tag '", length_key_, "'"));
            return false;
        }
        if (runner_.change_is_due()) {
            code_complete(false);
            if (const pmt::pmt_t told = runner_.apply_changes(runner_.packing.output)) {
                next_tags_.emplace_back();
                next_tags_.back().key = puncture_key();
                next_tags_.back().value = told;
            }
        }
        Frame frame;
        std::size_t payload = frame_bits_;
        try {
            if (length_tag_) {
                frame.length = tagged_length(*length_tag_, values_per_item_);
                payload = runner_.payload_bits(frame.length);
            } else {
                frame.length = std::max<std::size_t>(coder_.input_items(payload), 1);
            }
            skipping_ = false;
        } catch (const std::invalid_argument& error) {
            runner_.drops.drop(error.what());
            skipping_ = true;
        }
        length_tag_.reset();
        if (skipping_)
            return false;
        if (payload != payload_)
            code_complete(false);
        payload_ = payload;
        runner_.bits_begun += payload;
        filling_ = std::move(frame);
        return true;
    }

    void end_frame()
    {
        if (filling_)
            complete_.push_back(std::move(*filling_));
        filling_.reset();
    }

    void abandon(const char* reason)
    {
        code_complete(false);
        input_.clear();
        filling_.reset();
        runner_.drops.drop(reason);
    }

    //! A stream of fixed frames that ends inside one still gives what it holds.
    void code_short_frame(const Frame& frame)
    {
        const bool may_be_padding = coder_.ports().decodes && frame.received < 8 &&
                                    (runner_.packing.input || runner_.packing.output);
        if (may_be_padding) {
            for (const gr::tag_t& tag : frame.tags)
                outbox_.tag(outbox_.end(), tag);
            return;
        }
        try {
            payload_ = runner_.payload_bits(frame.received);
        } catch (const std::invalid_argument& error) {
            return runner_.drops.drop(text("the stream ended inside it, and ", error.what()));
        }
        code_or_drop(input_.data(), frame);
    }

    void code_or_drop(const std::uint8_t* in, const Frame& frame)
    {
        try {
            code(in, &frame, 1);
        } catch (const std::exception& error) {
            runner_.drops.drop(error.what());
        }
    }

    void code(const std::uint8_t* in, const Frame* frames, std::size_t count)
    {
        const std::size_t items = coder_.output_items(payload_), size = items * outbox_.item_size();
        reports_.assign(count, {});
        output_.resize(count * size);
        runner_.process(in, count, payload_, output_.data(), reports_.data());
        for (std::size_t i = 0; i < count; ++i) {
            if (reports_[i].failed) {
                runner_.drops.drop(gave_up);
                continue;
            }
            const std::uint64_t start = outbox_.end();
            if (is_tagged())
                outbox_.tag(start, length_key_, pmt::from_long(outbox_.stream_items(items)));
            const Entries report = entries_of(reports_[i]);
            for (const auto& [key, value] : report)
                outbox_.tag(start, key, value);
            for (const gr::tag_t& tag : frames[i].tags)
                if (std::none_of(report.begin(), report.end(),
                                 [&](const auto& entry) { return pmt::eq(entry.first, tag.key); }))
                    outbox_.tag(start + position_of(tag, frames[i], items), tag);
            outbox_.written.bytes.insert(outbox_.written.bytes.end(), output_.begin() + i * size,
                                         output_.begin() + (i + 1) * size);
            if (is_tagged())
                outbox_.pad();
        }
    }

    std::size_t position_of(const gr::tag_t& tag, const Frame& frame, std::size_t items) const
    {
        const std::size_t first = position_in_frame(tag.offset, items);
        if (!ends_burst(tag) || items == 0)
            return first;
        if (tag.offset + 1 >= std::min(frame.received, coder_.input_items(payload_)))
            return items - 1;
        return std::max(first + 1, position_in_frame(tag.offset + 1, items)) - 1;
    }

    std::size_t position_in_frame(std::size_t input_position, std::size_t output_items) const
    {
        if (input_position == 0 || output_items == 0)
            return 0;
        return std::min(coder_.output_position(input_position, payload_), output_items - 1);
    }

    FrameRunner runner_;
    FrameCoder& coder_;
    Outbox& outbox_;
    const std::size_t frame_bits_;
    const pmt::pmt_t length_key_;
    const std::size_t values_per_item_, item_size_;

    std::optional<gr::tag_t> length_tag_;
    std::vector<gr::tag_t> next_tags_;
    bool skipping_ = false;
    // Complete frames of one length wait to be coded together. input_ holds them, then filling_.
    std::size_t payload_ = 0;
    std::vector<Frame> complete_;
    std::optional<Frame> filling_;
    std::vector<std::uint8_t> input_, output_;
    std::vector<FrameReport> reports_;
};

} // namespace

std::size_t tagged_length(const gr::tag_t& tag, std::size_t values_per_item)
{
    constexpr std::uint64_t absurd = std::uint64_t{1} << 40;
    const auto length = to_count(tag.value);
    if (!length || *length > absurd)
        refuse("its length tag holds ", pmt::write_string(tag.value).substr(0, 40),
               ", which is not a length");
    return *length * values_per_item;
}

std::unique_ptr<Framer> make_frame_framer(const FramerSetup& setup)
{
    return std::make_unique<FrameFramer>(setup);
}

} // namespace gr::convcode
