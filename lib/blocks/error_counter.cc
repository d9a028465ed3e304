// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"
#include "core/simulation/error_tally.h"
#include "core/simulation/link_mistakes.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/convcode/error_counter.h>
#include <gnuradio/convcode/items.h>
#include <gnuradio/io_signature.h>

#include <array>
#include <mutex>
#include <utility>

namespace gr::convcode {
namespace {

constexpr std::array streams{ErrorTally::sent, ErrorTally::decoded};

pmt::pmt_t as_message(const ErrorCounts& counts)
{
    const std::pair<const char*, pmt::pmt_t> entries[] = {
        {"aligned", pmt::from_bool(counts.aligned)},
        {"inverted", pmt::from_bool(counts.inverted)},
        {"delay", pmt::from_long(counts.delay)},
        {"slips", pmt::from_uint64(counts.slips)},
        {"fer", pmt::from_double(counts.fer())},
        {"frame_errors", pmt::from_uint64(counts.frame_errors)},
        {"frames", pmt::from_uint64(counts.frames)},
        {"ber", pmt::from_double(counts.ber())},
        {"errors", pmt::from_uint64(counts.errors)},
        {"bits", pmt::from_uint64(counts.bits)},
    };
    pmt::pmt_t message = pmt::make_dict();
    for (const auto& [key, value] : entries)
        message = pmt::dict_add(message, pmt::intern(key), value);
    return message;
}

/*!
 * Each input is taken as it comes, so that the sent bits never hold up the link that decodes them.
 * The last item taken stays in its buffer, since the scheduler ends a sink as soon as any one
 * input is finished and empty.
 */
class counting_block : public error_counter {
public:
    counting_block(const ErrorCounterOptions& options, const std::string& length_tag)
        : error_counter("error_counter", gr::io_signature::make(2, 2, 1),
                        gr::io_signature::make(0, 2, sizeof(float))),
          options_(options),
          length_tag_(length_tag.empty() ? pmt::PMT_NIL : pmt::intern(length_tag)), tally_(options)
    {
        if (options.frame_bits && !length_tag.empty())
            refuse("give frame_bits or length_tag, not both");
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(status_port_);
        message_port_register_in(pmt::mp("reset"));
        set_msg_handler(pmt::mp("reset"), [this](const pmt::pmt_t&) { reset(); });
    }

    ErrorCounts counts() const override
    {
        const std::lock_guard lock(mutex_);
        return at_stop_.value_or(tally_.counts());
    }

    void reset() override
    {
        const std::lock_guard lock(mutex_);
        const int unread = is_running_ ? state_of(0).first - kept(0) : 0;
        tally_.reset(std::int64_t{unread} * (options_.packed ? 8 : 1));
        at_stop_.reset();
    }

    bool start() override
    {
        const std::lock_guard lock(mutex_);
        at_stop_.reset();
        is_running_ = true;
        // After unlock() the buffers go on, though their offsets do not. A new run has new ones.
        const auto is_new = [&](int i) { return inputs_[i].reader.lock() != detail()->input(i); };
        if (std::any_of(streams.begin(), streams.end(), is_new)) {
            tally_ = ErrorTally(options_);
            next_diagnosis_ = 0;
            for (const auto stream : streams)
                inputs_[stream] = {detail()->input(stream), 0, !is_new(stream) && kept(stream)};
        }
        return true;
    }

    //! Counts what is held back, on a copy, as the flowgraph may only be locked.
    bool stop() override
    {
        const std::lock_guard lock(mutex_);
        is_running_ = false;
        ErrorTally ended = tally_;
        for (const auto stream : streams)
            ended.end(stream);
        at_stop_ = ended.counts();
        warn_of_mistake(*at_stop_, 1000);
        return true;
    }

    void forecast(int /*items*/, gr_vector_int& required) override
    {
        const std::lock_guard lock(mutex_);
        required = {0, 0};
        bool has_work = tally_.is_finished() || !tally_.readings().empty();
        std::optional<int> awaited;
        for (const auto stream : streams) {
            const auto [available, has_ended] = state_of(stream);
            if (available > kept(stream))
                has_work |= tally_.has_room(stream);
            else if (has_ended)
                tally_.end(stream);
            else
                awaited = stream;
        }
        // Any input wakes the block, so it is enough to wait for one that may still come.
        if (awaited && !has_work && !tally_.is_finished() && tally_.readings().empty())
            required[*awaited] = kept(*awaited) + 1;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const std::lock_guard lock(mutex_);
        auto& readings = tally_.readings();
        if (readings.empty() && tally_.is_finished())
            return WORK_DONE;
        if (readings.empty())
            for (const auto stream : streams)
                if (available[stream] > kept(stream) && tally_.has_room(stream))
                    take(stream, static_cast<const std::uint8_t*>(in[stream]), available[stream]);

        const std::size_t count =
            out.empty() ? readings.size() : std::min<std::size_t>(readings.size(), room);
        if (count == 0)
            return 0;
        for (std::size_t port = 0; port < out.size(); ++port)
            for (std::size_t i = 0; i < count; ++i)
                static_cast<float*>(out[port])[i] =
                    static_cast<float>(port == 0 ? readings[i].ber() : readings[i].fer());
        message_port_pub(status_port_, as_message(readings[count - 1]));
        warn_of_mistake(readings[count - 1], 50000);
        readings.erase(readings.begin(), readings.begin() + static_cast<std::ptrdiff_t>(count));
        return out.empty() ? 0 : static_cast<int>(count);
    }

private:
    struct Input {
        std::weak_ptr<gr::buffer_reader> reader;
        std::uint64_t taken = 0;
        bool is_first_taken = false; //!< the item at the front of the buffer
        std::uint8_t largest = 0;
        std::vector<std::uint8_t> first_bits = {};
    };

    int kept(int stream) const { return inputs_[stream].is_first_taken; }

    std::pair<int, bool> state_of(int stream)
    {
        const gr::buffer_reader_sptr reader = detail()->input(stream);
        const gr::thread::scoped_lock lock(*reader->mutex());
        return {reader->items_available(), reader->done()};
    }

    void take(ErrorTally::Stream stream, const std::uint8_t* buffer, int available)
    {
        const std::uint8_t* items = buffer + kept(stream);
        const std::size_t count = available - kept(stream);
        if (stream == ErrorTally::sent && !pmt::is_null(length_tag_))
            mark_frames(count);
        if (inputs_[stream].taken < 65536)
            check_packing(stream, items, count);
        keep_first_bits(inputs_[stream].first_bits, items, count);
        tally_.add(stream, items, count);
        inputs_[stream].taken += count;
        inputs_[stream].is_first_taken = true;
        consume(stream, available - 1);
    }

    void mark_frames(std::size_t count)
    {
        std::vector<gr::tag_t> tags;
        const std::uint64_t first = nitems_read(0) + kept(0);
        get_tags_in_range(tags, 0, first, first + count, length_tag_);
        const int bits = options_.packed ? 8 : 1;
        for (const gr::tag_t& tag : tags)
            if (pmt::is_integer(tag.value))
                tally_.add_frame(
                    static_cast<std::int64_t>(inputs_[0].taken + tag.offset - first) * bits,
                    std::clamp<std::int64_t>(pmt::to_long(tag.value), 0, 1LL << 40) * bits);
    }

    void check_packing(int stream, const std::uint8_t* items, std::size_t count)
    {
        const char* name = stream == ErrorTally::sent ? "sent" : "decoded";
        const std::uint8_t largest = *std::max_element(items, items + count);
        Input& input = inputs_[stream];
        input.largest = std::max(input.largest, largest);
        if (!options_.packed && largest > 1 && !std::exchange(has_warned_, true))
            d_logger->warn("the {} stream holds {}, which is not a bit; set packed if it has "
                           "eight bits in a byte",
                           name, int{largest});
        if (options_.packed && input.largest == 1 && input.taken + count >= 1000 &&
            !std::exchange(has_warned_, true))
            d_logger->warn("packed is set, but every byte of the {} stream is 0 or 1, so the BER "
                           "may read eight times too low",
                           name);
    }

    void keep_first_bits(std::vector<std::uint8_t>& kept, const std::uint8_t* items,
                         std::size_t count) const
    {
        const std::size_t bits = options_.packed ? 8 : 1, held = kept.size();
        count = std::min(count, (bits_to_diagnose - held) / bits);
        kept.insert(kept.end(), items, items + count);
        kept.resize(held + count * bits);
        if (options_.packed)
            unpack_bits(items, count, kept.data() + held);
    }

    void warn_of_mistake(const ErrorCounts& counts, std::uint64_t enough_bits)
    {
        if (has_warned_ || counts.bits < enough_bits ||
            (is_running_ && counts.bits < next_diagnosis_))
            return;
        next_diagnosis_ = 8 * counts.bits;
        std::string mistake = link_mistake(inputs_[0].first_bits, inputs_[1].first_bits, counts);
        if (mistake.empty() && counts.ber() > 0.45)
            mistake = text("the decoded bits match the sent bits at no delay up to ",
                           options_.max_delay, "; check the link, or raise max_delay");
        has_warned_ = !mistake.empty();
        if (has_warned_)
            d_logger->warn("{}", mistake);
    }

    const ErrorCounterOptions options_;
    const pmt::pmt_t length_tag_, status_port_ = pmt::mp("status");
    mutable std::mutex mutex_;
    ErrorTally tally_;
    std::optional<ErrorCounts> at_stop_;
    Input inputs_[2];
    bool is_running_ = false, has_warned_ = false;
    std::uint64_t next_diagnosis_ = 0; // in compared bits
};

} // namespace

error_counter::sptr error_counter::make(const ErrorCounterOptions& options,
                                        const std::string& length_tag)
{
    return gnuradio::make_block_sptr<counting_block>(options, length_tag);
}

} // namespace gr::convcode
