// SPDX-License-Identifier: GPL-3.0-or-later
// One endless code stream. Frames, if it has any, only restart the puncturing.
#include "blocks/framing/framer.h"

namespace gr::convcode {
namespace {

pmt::pmt_t to_pmt(const decltype(StreamEvent::value)& value)
{
    if (const auto* flag = std::get_if<bool>(&value))
        return pmt::from_bool(*flag);
    if (const auto* integer = std::get_if<std::int64_t>(&value))
        return pmt::from_long(*integer);
    if (const auto* real = std::get_if<double>(&value))
        return pmt::from_double(*real);
    return pmt::mp(std::get<std::string>(value));
}

class StreamFramer : public Framer {
public:
    explicit StreamFramer(const FramerSetup& setup)
        : coder_(setup.coders.stream),
          lengths_(std::dynamic_pointer_cast<CodeFrameCoder>(setup.coders.frames)),
          framing_(setup.framing),
          packing_(coder_->ports(), framing_.packed, framing_.packed_coded),
          length_key_(pmt::mp(framing_.length_tag)), values_per_item_(setup.values_per_item),
          outbox_(setup.outbox), logger_(setup.logger), changes_(logger_), drops_(logger_)
    {
    }

    void tag(const gr::tag_t& tag) override
    {
        if (pmt::eq(tag.key, puncture_key()))
            changes_.add(tag.value);
        else
            next_tags_.push_back(tag);
    }

    void push(const std::uint8_t* in, std::size_t items) override
    {
        while (items > 0) {
            const std::size_t count = std::min<std::uint64_t>(items, apply_changes());
            for (const gr::tag_t& tag : next_tags_)
                pmt::eq(tag.key, length_key_) && lengths_ ? begin_tagged_frame(tag) : carry(tag);
            next_tags_.clear();
            coder_->push(in, count, outbox_.written);
            in += count * size_of(coder_->ports().input);
            items -= count;
            items_read_ += count;
        }
        // The coder may have given output, which can leave before the next drain().
        place_tags();
    }

    void drain() override
    {
        coder_->drain(outbox_.written);
        place_tags();
    }

    void finish() override
    {
        coder_->finish(outbox_.written, packing_.input || packing_.output);
        place_tags();
        outbox_.pad();
        origin_ = outbox_.end();
        next_frame_ = items_read_ = 0;
    }

    RateChanges& changes() override { return changes_; }
    std::uint64_t dropped_frames() const override { return drops_.count(); }

private:
    //! Does what is due at the next item, and returns how many items may pass until more is.
    std::uint64_t apply_changes()
    {
        std::uint64_t quiet = UINT64_MAX;
        while (const RateChange* change = changes_.next()) {
            quiet = change->bit ? coder_->items_before(*change->bit) : 0;
            if (quiet > 0)
                break;
            apply(changes_.take());
            quiet = UINT64_MAX;
        }
        if (framing_.frame_bits == 0)
            return quiet;
        for (; coder_->items_before(next_frame_) == 0; next_frame_ += framing_.frame_bits) {
            coder_->set_puncturing(lengths_->code().puncturing(), next_frame_);
            if (lengths_->coded_items(framing_.frame_bits) == 0)
                return quiet;
        }
        return std::min(quiet, coder_->items_before(next_frame_));
    }

    void apply(const RateChange& change)
    {
        const Puncturing& puncturing = change.puncturing;
        try {
            coder_->set_puncturing(puncturing, change.bit);
        } catch (const std::invalid_argument& error) {
            return logger_->warn("ignored a change of puncturing: {}", error.what());
        }
        if (lengths_)
            lengths_->set_puncturing(puncturing);
        if (!coder_->ports().decodes) {
            gr::tag_t tag;
            tag.key = puncture_key();
            tag.value = announcement(puncturing,
                                     packing_.output ? std::optional(items_read_) : std::nullopt);
            carry(tag);
        }
    }

    void begin_tagged_frame(gr::tag_t tag)
    {
        try {
            const std::size_t payload =
                lengths_->payload_bits(tagged_length(tag, values_per_item_), false);
            tag.value = pmt::from_long(outbox_.stream_items(lengths_->output_items(payload)));
            coder_->set_puncturing(lengths_->code().puncturing(), next_frame_);
            next_frame_ += payload;
            carry(tag);
        } catch (const std::invalid_argument& error) {
            drops_.drop(error.what());
        }
    }

    void carry(const gr::tag_t& tag)
    {
        unplaced_.push_back(tag);
        coder_->mark(outbox_.written);
    }

    void place_tags()
    {
        StreamOutput& written = outbox_.written;
        for (const std::uint64_t position : written.marks) {
            outbox_.tag(origin_ + position, unplaced_.front());
            unplaced_.pop_front();
        }
        written.marks.clear();

        // Events at one position share a message.
        std::optional<std::uint64_t> last_position;
        for (const StreamEvent& event : written.events) {
            const pmt::pmt_t key = pmt::mp(event.key), value = to_pmt(event.value);
            const std::uint64_t position = origin_ + event.position;
            outbox_.tag(position, key, value);
            if (last_position != position || pmt::dict_has_key(outbox_.status.back(), key))
                outbox_.status.push_back(
                    pmt::dict_add(pmt::make_dict(), pmt::mp("offset"),
                                  pmt::from_uint64(outbox_.stream_offset(position))));
            outbox_.status.back() = pmt::dict_add(outbox_.status.back(), key, value);
            last_position = position;
        }
        written.events.clear();
    }

    const std::shared_ptr<StreamCoder> coder_;
    const std::shared_ptr<CodeFrameCoder> lengths_;
    const Framing framing_;
    const Packing packing_;
    const pmt::pmt_t length_key_;
    const std::size_t values_per_item_;
    Outbox& outbox_;
    gr::logger_ptr logger_;
    RateChanges changes_;
    DropLog drops_;

    std::vector<gr::tag_t> next_tags_;
    std::deque<gr::tag_t> unplaced_; // marked, but the coder has not yet said where
    std::uint64_t origin_ = 0;       // of this stream in the outbox
    std::uint64_t next_frame_ = 0, items_read_ = 0;
};

} // namespace

std::unique_ptr<Framer> make_stream_framer(const FramerSetup& setup)
{
    return std::make_unique<StreamFramer>(setup);
}

} // namespace gr::convcode
