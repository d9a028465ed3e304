// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/bits.h"
#include "base/errors.h"
#include "blocks/framing/block_life.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/convcode/frame_blocks.h>
#include <gnuradio/io_signature.h>

#include <utility>

namespace gr::convcode {
namespace {

int item_size_of(const DeframerOptions& options)
{
    return static_cast<int>(size_of(options.input_type)) * (options.complex_input ? 2 : 1);
}

} // namespace

framer::sptr framer::make(const FrameFormat& format, const Options& options)
{
    return gnuradio::make_block_sptr<framer>(format, options);
}

framer::framer(const FrameFormat& format, Options options)
    : framer("framer", 1, format, std::move(options), false)
{
}

framer::framer(const std::string& name, int item_size, const FrameFormat& format, Options options,
               bool modulates)
    : gr::block(name, gr::io_signature::make(0, 0, 0), gr::io_signature::make(1, 1, item_size)),
      sender_(format, modulates),
      sends_bursts_(modulates ? !options.fill : !options.length_tag.empty()),
      life_(std::make_unique<BlockLife>()), options_(std::move(options)), format_(format)
{
    if (options_.fill && !options_.length_tag.empty())
        refuse("fill is for an endless stream, and length_tag for bursts; set only one");
    message_port_register_in(pmt::mp("in"));
    set_msg_handler(pmt::mp("in"), [this](const pmt::pmt_t& pdu) { take(pdu); });
}

framer::~framer() = default;

void framer::forget_stream()
{
    sender_.finish(bits_);
    bits_.clear();
    given_ = 0;
    waiting_.clear();
    queued_ = 0;
    sender_.set_sequence(0);
}

bool framer::start()
{
    if (life_->starts_again(*this))
        forget_stream();
    return gr::block::start();
}

bool framer::stop()
{
    life_->stops(*this);
    return gr::block::stop();
}

void framer::set_mode_for(const pmt::pmt_t& metadata)
{
    const std::optional<FrameHeader>& header = format_.parts().header;
    if (!header || header->modes.empty())
        return;
    const pmt::pmt_t mode = pmt::dict_ref(metadata, pmt::mp("mode"), pmt::mp(""));
    if (!pmt::is_symbol(mode))
        refuse("its mode is ", pmt::write_string(mode), "; give a name, such as \"",
               header->modes[0].name, "\"");
    sender_.set_mode(pmt::symbol_to_string(mode));
}

void framer::take(const pmt::pmt_t& pdu)
try {
    if (!pmt::is_pair(pdu) || !pmt::is_dict(pmt::car(pdu)) || !pmt::is_u8vector(pmt::cdr(pdu)))
        refuse("it is not a PDU, a pair of a dictionary and a vector of bytes");
    std::vector<std::uint8_t> payload = pmt::u8vector_elements(pmt::cdr(pdu));
    if (options_.pad)
        payload.resize(format_.padded_bytes(payload.size()));
    set_mode_for(pmt::car(pdu));
    sender_.check_payload(payload.data(), payload.size());
    waiting_.emplace_back(pmt::car(pdu), std::move(payload));
    if (++queued_ == long_queue_) {
        d_logger->warn("{} PDUs wait to be sent, and take memory; they come faster than the output "
                       "carries them",
                       long_queue_);
        long_queue_ *= 10;
    }
} catch (const std::invalid_argument& error) {
    const std::uint64_t count = ++dropped_;
    if (count <= 10 || count % 1000 == 0)
        d_logger->warn("dropped a frame ({} so far): {}", count, error.what());
}

std::size_t framer::end_burst(std::uint64_t /*position*/)
{
    sender_.finish(bits_);
    bits_.resize(round_up(bits_.size(), bits_per_item()));
    return bits_.size() / bits_per_item();
}

std::size_t framer::give(void* out, std::size_t room)
{
    const std::size_t count = std::min(room, (bits_.size() - given_) / bits_per_item());
    if (options_.packed)
        pack_bits(bits_.data() + given_, 8 * count, static_cast<std::uint8_t*>(out));
    else
        std::copy_n(bits_.data() + given_, count, static_cast<std::uint8_t*>(out));
    given_ += count * bits_per_item();
    return count;
}

//! Makes more bits, which will start at output item `position`. False if there are none for now.
bool framer::refill(std::uint64_t position)
{
    bits_.erase(bits_.begin(),
                bits_.begin() + static_cast<std::ptrdiff_t>(std::exchange(given_, 0)));
    if (!waiting_.empty()) {
        const auto& [metadata, payload] = waiting_.front();
        set_mode_for(metadata);
        if (const pmt::pmt_t number = pmt::dict_ref(metadata, pmt::mp("sequence"), pmt::PMT_NIL);
            pmt::is_integer(number) || pmt::is_uint64(number))
            sender_.set_sequence(pmt::is_integer(number) ? pmt::to_long(number)
                                                         : pmt::to_uint64(number));
        sender_.send(payload.data(), payload.size(), bits_);
        pmt::pmt_t tags = metadata;
        const std::size_t items = sends_bursts_ ? end_burst(position) : 0;
        if (!options_.length_tag.empty())
            tags = pmt::dict_add(tags, pmt::mp(options_.length_tag),
                                 pmt::from_long(static_cast<long>(items)));
        for (; pmt::is_pair(tags); tags = pmt::cdr(tags))
            if (pmt::is_pair(pmt::car(tags)))
                add_item_tag(0, position, pmt::caar(tags), pmt::cdar(tags));
        waiting_.pop_front();
        --queued_;
        return true;
    }
    if (finished())
        return end_burst(position) > 0;
    if (options_.fill)
        sender_.send_fill(bits_);
    return options_.fill;
}

int framer::general_work(int noutput_items, gr_vector_int& /*ninput_items*/,
                         gr_vector_const_void_star& /*input_items*/,
                         gr_vector_void_star& output_items)
{
    auto* out = static_cast<std::uint8_t*>(output_items[0]);
    const std::size_t room = noutput_items, item_size = output_signature()->sizeof_stream_item(0);
    std::size_t written = 0;
    // Word that the source is done has a port of its own, and may overtake the last PDUs.
    while (finished() && !empty_p(pmt::mp("in")))
        take(delete_head_nowait(pmt::mp("in")));
    while (written < room) {
        const std::size_t count = give(out + written * item_size, room - written);
        if (count == 0 && !refill(nitems_written(0) + written))
            break;
        written += count;
    }
    return written == 0 && finished() ? WORK_DONE : static_cast<int>(written);
}

deframer::sptr deframer::make(const FrameFormat& format, const DeframerOptions& options)
{
    return gnuradio::make_block_sptr<deframer>(format, options);
}

deframer::sptr deframer::make(const std::vector<FrameFormat>& formats,
                              const DeframerOptions& options)
{
    return gnuradio::make_block_sptr<deframer>(formats, options);
}

deframer::deframer(const FrameFormat& format, const DeframerOptions& options)
    : deframer(std::vector{format}, options)
{
}

deframer::deframer(const std::vector<FrameFormat>& formats, const DeframerOptions& options)
    : deframer("deframer", item_size_of(options), std::make_shared<FrameReceiver>(formats, options))
{
    if (!options.complex_input)
        unchecked_type_ = options.input_type;
}

deframer::deframer(const std::string& name, int item_size, std::shared_ptr<FrameReceiver> receiver)
    : gr::block(name, gr::io_signature::make(1, 1, item_size), gr::io_signature::make(0, 0, 0)),
      receiver_(std::move(receiver)), life_(std::make_unique<BlockLife>())
{
    message_port_register_out(pmt::mp("out"));
    message_port_register_out(pmt::mp("failed"));
}

deframer::~deframer() = default;

void deframer::forget_stream()
{
    std::vector<ReceivedFrame> of_the_last_run;
    receiver_->finish(of_the_last_run);
    receiver_->take_warning();
    good_ = failed_ = 0;
}

bool deframer::start()
{
    if (life_->starts_again(*this))
        forget_stream();
    return gr::block::start();
}

bool deframer::stop()
{
    // An item that was left in the buffer would pass for input that a stop has cut off.
    if (std::exchange(held_, 0) > 0)
        consume(0, 1);
    life_->stops(*this);
    return gr::block::stop();
}

bool deframer::input_has_ended(std::optional<int> items_left)
{
    gr::buffer_reader& reader = *detail()->input(0);
    const gr::thread::scoped_lock lock(*reader.mutex());
    return reader.done() && (!items_left || reader.items_available() == *items_left);
}

// The scheduler ends a sink whose input is used up without calling it again. So one item stays in
// the buffer until the stream ends, and the last frames can still be sent.
void deframer::forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required)
{
    ninput_items_required[0] = input_has_ended() ? 1 : held_ + 1;
}

int deframer::general_work(int /*noutput_items*/, gr_vector_int& ninput_items,
                           gr_vector_const_void_star& input_items,
                           gr_vector_void_star& /*output_items*/)
{
    constexpr int most = 8192; // a receiver takes these in one go, so a stop can lose none of them
    const int available = std::min(ninput_items[0], most), fresh = available - held_;
    const char* in = static_cast<const char*>(input_items[0]) +
                     std::ptrdiff_t{held_} * input_signature()->sizeof_stream_item(0);
    const bool ended = input_has_ended(available);
    receive(in, fresh, ended);
    held_ = ended ? 0 : 1;
    consume_each(available - held_);
    return ended ? WORK_DONE : 0;
}

void deframer::push(const void* in, std::uint64_t /*first*/, int items,
                    std::vector<ReceivedFrame>& frames)
{
    if (unchecked_type_ && items >= 64)
        if (const std::string mistake = soft_input_mistake(*unchecked_type_, in, items);
            !mistake.empty()) {
            unchecked_type_.reset();
            d_logger->warn("{}", mistake);
        }
    receiver_->push(in, items, frames);
}

void deframer::receive(const void* in, int items, bool ends)
{
    std::vector<ReceivedFrame> frames;
    try {
        const InterruptScope scope = life_->watch_for_stop();
        push(in, nitems_read(0) + held_, items, frames);
        if (ends)
            receiver_->finish(frames);
    } catch (const Stopped&) {
        d_logger->warn("the flowgraph was stopped while a frame was being decoded");
    }
    for (ReceivedFrame& frame : frames)
        publish(std::move(frame));
    if (const std::string warning = receiver_->take_warning(); !warning.empty())
        d_logger->warn("{}", warning);
}

void deframer::publish(ReceivedFrame frame)
{
    pmt::pmt_t metadata = pmt::make_dict();
    // The keys differ, so the slow search of dict_add() is not needed.
    const auto add = [&](const char* key, const pmt::pmt_t& value) {
        metadata = pmt::dcons(pmt::cons(pmt::mp(key), value), metadata);
    };
    add("offset", pmt::from_uint64(frame.offset));
    add("ok", pmt::from_bool(frame.ok()));
    add("method", pmt::mp(name_of(frame.method)));
    add("channel_ber", pmt::from_double(frame.channel_ber));
    add("corrected_bytes", pmt::from_long(frame.corrected_bytes));
    add("inverted", pmt::from_bool(frame.inverted));
    add("format", pmt::from_long(static_cast<long>(frame.format)));
    if (frame.sequence)
        add("sequence", pmt::from_uint64(*frame.sequence));
    if (!frame.mode.empty())
        add("mode", pmt::mp(frame.mode));
    if (frame.snr_db)
        add("snr_db", pmt::from_double(*frame.snr_db));
    if (frame.frequency_offset)
        add("frequency_offset", pmt::from_double(*frame.frequency_offset));
    if (frame.time)
        add("time", pmt::from_double(*frame.time));
    ++(frame.ok() ? good_ : failed_);
    message_port_pub(pmt::mp(frame.ok() ? "out" : "failed"),
                     pmt::cons(metadata, pmt::init_u8vector(frame.payload.size(), frame.payload)));
}

} // namespace gr::convcode
