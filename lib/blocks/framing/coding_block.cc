// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framing/framer.h"
#include "base/errors.h"
#include "blocks/framing/block_life.h"
#include "blocks/framing/input_timers.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

namespace gr::convcode {
namespace {

Ports ports_of(const Coders& coders)
{
    return coders.stream ? coders.stream->ports() : coders.frames->ports();
}

gr::io_signature::sptr signature_in(const Coders& coders, const Framing& framing)
{
    const ItemType type = ports_of(coders).input;
    if (framing.complex_input && type != ItemType::float32)
        refuse("complex input needs a decoder of floats");
    return gr::io_signature::make(1, 1, size_of(type) * (framing.complex_input ? 2 : 1));
}

gr::io_signature::sptr signature_out(const Coders& coders)
{
    const int size = size_of(ports_of(coders).output);
    return coders.has_ber_output ? gr::io_signature::makev(1, 2, {size, sizeof(float)})
                                 : gr::io_signature::make(1, 1, size);
}

void check_framing(const Coders& coders, const Framing& framing)
{
    if (framing.frame_bits != 0 && !framing.length_tag.empty())
        refuse("frame_bits is ", framing.frame_bits, " and length_tag is '", framing.length_tag,
               "'; give one of them, not both");
    if (!coders.stream && !framing.has_frames())
        refuse("this block works on frames; give frame_bits or length_tag");
    if (constexpr double day = 86400; !(framing.flush_after >= 0 && framing.flush_after <= day))
        refuse("flush_after is ", framing.flush_after, "; give seconds up to ", day,
               ", or 0 for never");
    if (framing.frame_bits == 0)
        return;
    if (constexpr std::size_t longest = SIZE_MAX / 256 + 1; framing.frame_bits > longest)
        refuse("frame_bits is ", framing.frame_bits, "; it must be at most ", longest);
    coders.frames->check_length(framing.frame_bits);
    if (coders.frames->coded_items(framing.frame_bits) == 0)
        refuse("the puncturing sends nothing of a frame of ", framing.frame_bits, " bits");
}

const pmt::pmt_t& status_port()
{
    static const pmt::pmt_t port = pmt::mp("status");
    return port;
}

} // namespace

coding_block::coding_block(const std::string& name, const Coders& coders, const Framing& framing)
    : gr::block(name, signature_in(coders, framing), signature_out(coders)),
      ports_(ports_of(coders)),
      wants_large_buffers_(coders.outruns_scheduler && framing.large_buffers),
      length_key_(pmt::mp(framing.length_tag)), flush_key_(pmt::mp(framing.flush_tag)),
      restart_key_(framing.restart_tag.empty() ? pmt::PMT_NIL : pmt::mp(framing.restart_tag)),
      life_(std::make_unique<BlockLife>())
{
    check_framing(coders, framing);
    timers_ = std::make_unique<InputTimers>(ports_.decodes, framing.flush_after);
    warn_if_catastrophic(coders.frames.get(), *d_logger);
    const Packing packing(ports_, framing.packed, framing.packed_coded);
    unpacks_input_ = packing.input;
    values_per_item_ = packing.input ? 8 : framing.complex_input ? 2 : 1;
    outbox_ = std::make_unique<Outbox>(ports_.output, packing.output);
    const FramerSetup setup{coders, framing, values_per_item_, *outbox_, d_logger};
    framer_ = coders.stream ? make_stream_framer(setup) : make_frame_framer(setup);
    framer_->changes().begin_with(coders.puncturing ? coders.puncturing
                                                    : puncturing_of(coders.frames.get()));

    set_tag_propagation_policy(TPP_DONT);
    if (coders.has_ber_output)
        message_port_register_out(status_port());
    message_port_register_in(puncture_key());
    set_msg_handler(puncture_key(), [this](const pmt::pmt_t& request) {
        const std::lock_guard lock(mutex_);
        framer_->changes().add(request);
    });
}

coding_block::~coding_block() = default;

bool coding_block::runs_as_stream(Termination termination, const Framing& framing,
                                  ItemType sent_type)
{
    if (termination != Termination::streaming && !framing.has_frames())
        refuse("termination '", name_of(termination),
               "' needs frames; give frame_bits or "
               "length_tag, or use termination 'streaming'");
    // Padding after each tagged frame would break the stream.
    const bool padded =
        !framing.length_tag.empty() &&
        (framing.packed || (sent_type == ItemType::hard && framing.packed_coded.value_or(false)));
    return termination == Termination::streaming && !padded;
}

void coding_block::set_puncturing(const Puncturing& puncturing, std::optional<std::uint64_t> bit)
{
    const std::lock_guard lock(mutex_);
    framer_->changes().add({puncturing, bit});
}

std::uint64_t coding_block::dropped_frames() const
{
    const std::lock_guard lock(mutex_);
    return framer_->dropped_frames();
}

// GNU Radio calls this before it sizes the buffers, and gives a block's input room for twice
// output_multiple / relative_rate items. start() takes the pretence back.
bool coding_block::check_topology(int /*inputs*/, int outputs)
{
    constexpr int multiple = 1 << 15;
    // Whoever has limited this block's own buffers wants little delay.
    bool is_limited = false;
    for (int port = 0; port < outputs; ++port)
        is_limited |= max_output_buffer(port) > 0 && max_output_buffer(port) < multiple;
    if (wants_large_buffers_ && !is_limited) {
        set_output_multiple(multiple);
        set_relative_rate(1, 4);
    }
    return true;
}

bool coding_block::start()
{
    set_output_multiple(1);
    set_relative_rate(1, 1);
    const std::lock_guard lock(mutex_);
    finished_ = false;
    // A block downstream may have ended the last run, and then nothing has told this one.
    if (life_->starts_again(*this)) {
        outbox_->restart();
        framer_->restart();
        channel_ber_ = 0.5F;
    }
    return true;
}

bool coding_block::stop()
{
    const std::lock_guard lock(mutex_);
    life_->stops(*this);
    framer_->conclude();
    return true;
}

void coding_block::forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required)
{
    // Asking for nothing is how the scheduler is made to call once more after the input has ended.
    // Asking for it any earlier would spin.
    gr::buffer_reader& reader = *detail()->input(0);
    const gr::thread::scoped_lock lock(*reader.mutex());
    const bool has_work =
        outbox_->ready() > 0 || reader.done() || interrupted_ || timers_->is_due();
    ninput_items_required[0] = has_work ? 0 : 1;
}

bool coding_block::input_has_ended(int items_seen)
{
    gr::buffer_reader& reader = *detail()->input(0);
    const gr::thread::scoped_lock lock(*reader.mutex());
    return reader.done() && reader.items_available() == items_seen;
}

int coding_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                               gr_vector_const_void_star& input_items,
                               gr_vector_void_star& output_items)
{
    const std::lock_guard lock(mutex_);
    if (outbox_->ready() == 0 && !finished_) {
        interrupted_ = false;
        try {
            const InterruptScope scope = life_->watch_for_stop();
            code(input_items[0], ninput_items[0]);
        } catch (const Stopped&) {
            interrupted_ = true;
            framer_->recover();
        }
        consume_each(ninput_items[0]);
        set_blkd_input_timer_value(timers_->milliseconds_to_sleep());
        for (const pmt::pmt_t& status : std::exchange(outbox_->status, {}))
            message_port_pub(status_port(), status);
    }
    if (finished_ && outbox_->ready() == 0)
        return WORK_DONE;
    return give_output(noutput_items, output_items);
}

void coding_block::code(const void* in, int items)
{
    const bool ended = input_has_ended(items);
    take_input(in, items);
    if (ended) {
        framer_->finish();
        outbox_->close();
        finished_ = true;
    } else if (!timers_->waits_after(items * values_per_item_)) {
        timers_->takes_flush() ? framer_->flush() : framer_->drain();
    }
}

std::vector<gr::tag_t> coding_block::tags_of_input(std::size_t items)
{
    std::vector<gr::tag_t> tags;
    get_tags_in_window(tags, 0, 0, items);
    for (gr::tag_t& tag : tags) {
        const bool is_at_end = ends_burst(tag) || pmt::eq(tag.key, flush_key_);
        tag.offset = (tag.offset - nitems_read(0) + is_at_end) * values_per_item_ - is_at_end;
    }
    // An item's other tags belong to what starts with it.
    std::stable_partition(tags.begin(), tags.end(),
                          [&](const gr::tag_t& tag) { return pmt::eq(tag.key, restart_key_); });
    std::stable_sort(tags.begin(), tags.end(), Outbox::is_earlier);

    // Stock blocks with two inputs copy the tags of both, but an item starts one frame at most.
    std::vector<gr::tag_t> kept;
    std::optional<std::size_t> length; // in `kept`
    for (const gr::tag_t& tag : tags) {
        const bool is_length = pmt::eq(tag.key, length_key_);
        if (!is_length || !length || kept[*length].offset != tag.offset) {
            length = is_length ? kept.size() : length;
            kept.push_back(tag);
            continue;
        }
        if (!pmt::equal(kept[*length].value, tag.value) && !std::exchange(warned_of_lengths_, true))
            d_logger->warn("one item has two length tags that differ; the last one is used");
        kept[*length] = tag;
    }
    return kept;
}

void coding_block::take_input(const void* in, std::size_t items)
{
    const auto* values = static_cast<const std::uint8_t*>(in);
    if (unpacks_input_) {
        unpacked_.resize(8 * items);
        unpack_bits(values, items, unpacked_.data());
        values = unpacked_.data();
    } else if (!warned_of_input_) {
        const std::string mistake = input_mistake(ports_, in, items * values_per_item_);
        warned_of_input_ = !mistake.empty();
        if (warned_of_input_)
            d_logger->warn("{}", mistake);
    }

    std::size_t pushed = 0, flush_at = SIZE_MAX;
    const auto push = [&](std::size_t end) {
        framer_->push(values + pushed * size_of(ports_.input), end - pushed);
        pushed = end;
    };
    const auto push_up_to = [&](std::size_t end) {
        if (flush_at <= end) {
            push(std::exchange(flush_at, SIZE_MAX));
            framer_->flush();
        }
        push(end);
    };
    std::size_t restarted_at = SIZE_MAX;
    for (const gr::tag_t& tag : tags_of_input(items)) {
        push_up_to(tag.offset);
        if (pmt::eq(tag.key, restart_key_) && std::exchange(restarted_at, pushed) != pushed)
            framer_->realign();
        if (ports_.knows_puncturing && pmt::eq(tag.key, puncture_key()))
            framer_->changes().add(tag.value, true);
        else
            framer_->tag(tag);
        if (pmt::eq(tag.key, flush_key_))
            flush_at = tag.offset + 1;
    }
    push_up_to(items * values_per_item_);
}

int coding_block::give_output(int room, gr_vector_void_star& output_items)
{
    const std::size_t count = std::min<std::size_t>(room, outbox_->ready());
    std::vector<gr::tag_t> tags;
    outbox_->give(count, static_cast<std::uint8_t*>(output_items[0]), tags);

    static const pmt::pmt_t ber_key = pmt::mp(channel_ber_key), lock_key = pmt::mp("lock");
    std::size_t filled = 0;
    const auto fill_ber_up_to = [&](std::size_t end) {
        if (output_items.size() > 1)
            std::fill_n(static_cast<float*>(output_items[1]) + filled, end - filled, channel_ber_);
        filled = end;
    };
    for (gr::tag_t& tag : tags) {
        const bool is_lost = pmt::eq(tag.key, lock_key) && pmt::eq(tag.value, pmt::PMT_F);
        if (is_lost || (pmt::eq(tag.key, ber_key) && pmt::is_real(tag.value))) {
            fill_ber_up_to(tag.offset);
            channel_ber_ = is_lost ? 0.5F : pmt::to_float(tag.value);
        }
        tag.offset += nitems_written(0);
        add_item_tag(0, tag);
    }
    fill_ber_up_to(count);
    return static_cast<int>(count);
}

} // namespace gr::convcode
