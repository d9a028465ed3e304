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
        (ends_burst(tag) && coder_->is_immediate() ? next_burst_ends_ : next_tags_).push_back(tag);
    }

    void push(const std::uint8_t* in, std::size_t items) override
    {
        while (items > 0) {
            const std::uint64_t quiet = apply_changes();
            const std::size_t count =
                next_burst_ends_.empty() ? std::min<std::uint64_t>(items, quiet) : 1;
            for (const gr::tag_t& tag : next_tags_)
                pmt::eq(tag.key, length_key_) && lengths_ ? begin_tagged_frame(tag) : carry(tag);
            next_tags_.clear();
            coder_->push(in, count, outbox_.written);
            for (const gr::tag_t& tag : std::exchange(next_burst_ends_, {}))
                outbox_.tag(std::max<std::uint64_t>(outbox_.end(), 1) - 1, tag);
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

    void flush() override
    {
        coder_->flush(outbox_.written);
        place_tags();
    }

    void finish() override
    {
        coder_->finish(outbox_.written, packing_.input || packing_.output);
        place_tags();
        outbox_.pad();
        begin_stream();
    }

    void realign() override
    {
        const bool is_new = coder_->realign(outbox_.written, packing_.input || packing_.output);
        place_tags();
        if (is_new) {
            outbox_.pad();
            begin_stream();
        }
    }

    void restart() override
    {
        coder_->restart();
        begin_stream();
        if (const std::optional<Puncturing> first = changes_.restart())
            set_puncturing({*first, std::nullopt});
    }

    void recover() override
    {
        logger_->warn("the flowgraph was stopped during long work, and what was held is lost");
        coder_->restart();
        outbox_.written.marks.clear();
        outbox_.written.dropped_marks.clear();
        begin_stream();
    }

    RateChanges& changes() override { return changes_; }
    std::uint64_t dropped_frames() const override { return drops_.count(); }

private:
    void begin_stream()
    {
        origin_ = outbox_.end();
        next_frame_ = items_read_ = 0;
        next_tags_.clear();
        next_burst_ends_.clear();
        unplaced_.clear();
    }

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

    bool set_puncturing(const RateChange& change)
    {
        try {
            coder_->set_puncturing(change.puncturing, change.bit);
        } catch (const std::invalid_argument& error) {
            logger_->warn("ignored a change of puncturing: {}", error.what());
            return false;
        }
        if (lengths_)
            lengths_->set_puncturing(change.puncturing);
        return true;
    }

    void apply(const RateChange& change)
    {
        if (set_puncturing(change) && !coder_->ports().decodes) {
            gr::tag_t tag;
            tag.key = puncture_key();
            tag.value = announcement(change.puncturing,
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
        auto dropped = written.dropped_marks.begin();
        for (std::size_t i = 0; i < written.marks.size(); ++i, unplaced_.pop_front()) {
            const gr::tag_t& tag = unplaced_.front();
            const std::uint64_t position = origin_ + written.marks[i];
            if (dropped != written.dropped_marks.end() && *dropped == i) {
                ++dropped;
                outbox_.tag_late(position, tag);
            } else { // a mark is at the first bit of its step
                const bool is_last = lengths_ && ends_burst(tag);
                outbox_.tag(position + (is_last ? lengths_->code().inputs() - 1 : 0), tag);
            }
        }
        written.marks.clear();
        written.dropped_marks.clear();
        for (const std::string& warning : std::exchange(written.warnings, {}))
            logger_->warn("{}", warning);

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

    std::vector<gr::tag_t> next_tags_, next_burst_ends_;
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
