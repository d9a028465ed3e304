// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/convcode/modem_blocks.h>

#include <algorithm>
#include <utility>

namespace gr::convcode {
namespace {

int item_size_of(const Sampling& sampling)
{
    return sampling.audio ? sizeof(float) : sizeof(gr_complex);
}

ReceiverOptions with_points(ReceiverOptions options)
{
    options.keep_points = true;
    return options;
}

std::size_t lag_of_receiver(const FrameFormat& format, const Modulation& modulation,
                            const Sampling& sampling)
try {
    return SampleReceiver({format}, modulation, sampling).lag();
} catch (const std::invalid_argument&) { // the format is for another receiver
    return 0;
}

//! UHD's and Soapy's form: whole seconds, and their fraction.
std::optional<double> seconds_in(const pmt::pmt_t& time)
{
    if (!pmt::is_tuple(time) || pmt::length(time) != 2)
        return {};
    const pmt::pmt_t whole = pmt::tuple_ref(time, 0), fraction = pmt::tuple_ref(time, 1);
    if (!(pmt::is_uint64(whole) || pmt::is_integer(whole)) || !pmt::is_real(fraction))
        return {};
    return (pmt::is_uint64(whole) ? double(pmt::to_uint64(whole)) : pmt::to_double(whole)) +
           pmt::to_double(fraction);
}

} // namespace

transmitter::sptr transmitter::make(const FrameFormat& format, const Modulation& modulation,
                                    const Sampling& sampling, const Options& options)
{
    return gnuradio::make_block_sptr<transmitter>(format, modulation, sampling, options);
}

transmitter::transmitter(const FrameFormat& format, const Modulation& modulation,
                         const Sampling& sampling, const Options& options)
    : framer("transmitter", item_size_of(sampling), format, options, true),
      modulator_(modulation, sampling), audio_(sampling.audio),
      receiver_lag_(lag_of_receiver(format, modulation, sampling))
{
}

void transmitter::forget_stream()
{
    framer::forget_stream();
    modulator_.finish(samples_);
    samples_.clear();
    given_samples_ = 0;
}

void transmitter::modulate()
{
    if (given_samples_ == samples_.size()) {
        samples_.clear();
        given_samples_ = 0;
    }
    modulator_.push(bits_.data(), bits_.size(), samples_);
    bits_.clear();
}

std::size_t transmitter::end_burst(std::uint64_t position)
{
    sender_.finish(bits_);
    modulate();
    modulator_.finish(samples_);
    if (sends_bursts_ && queued_frames() == 1) // this one
        samples_.resize(samples_.size() + receiver_lag_);
    const std::size_t items = samples_.size() - given_samples_;
    if (items > 0 && sends_bursts_) {
        add_item_tag(0, position, pmt::mp("tx_sob"), pmt::PMT_T);
        add_item_tag(0, position + items - 1, pmt::mp("tx_eob"), pmt::PMT_T);
    }
    return items;
}

std::size_t transmitter::give(void* out, std::size_t room)
{
    modulate();
    const std::size_t count = std::min(room, samples_.size() - given_samples_);
    const gr_complex* first = samples_.data() + given_samples_;
    if (audio_)
        std::transform(first, first + count, static_cast<float*>(out),
                       [](gr_complex sample) { return sample.real(); });
    else
        std::copy_n(first, count, static_cast<gr_complex*>(out));
    given_samples_ += count;
    return count;
}

receiver::sptr receiver::make(const std::vector<FrameFormat>& formats, const Modulation& modulation,
                              const Sampling& sampling, const ReceiverOptions& options)
{
    return gnuradio::make_block_sptr<receiver>(formats, modulation, sampling, options);
}

receiver::receiver(const std::vector<FrameFormat>& formats, const Modulation& modulation,
                   const Sampling& sampling, ReceiverOptions options)
    : deframer(
          "receiver", item_size_of(sampling),
          std::make_shared<SampleReceiver>(formats, modulation, sampling, with_points(options))),
      sampling_(sampling)
{
    message_port_register_out(pmt::mp("points"));
}

// GNU Radio sizes the input buffer by the output multiple, between these two calls. A large one
// keeps a radio from overflowing while a long frame is decoded.
bool receiver::check_topology(int /*inputs*/, int /*outputs*/)
{
    set_output_multiple(1 << 15);
    return true;
}

bool receiver::start()
{
    set_output_multiple(1);
    return deframer::start();
}

void receiver::forget_stream()
{
    deframer::forget_stream();
    times_ = {{0, 0}};
    pushed_ = 0;
    snr_db_ = frequency_offset_ = NAN;
}

void receiver::push(const void* in, std::uint64_t first, int items,
                    std::vector<ReceivedFrame>& frames)
{
    std::vector<gr::tag_t> tags;
    get_tags_in_range(tags, 0, first, first + items);
    for (const gr::tag_t& tag : tags)
        follow(tag, pushed_ + static_cast<std::int64_t>(tag.offset - first));
    pushed_ += items;
    receiver_->push(in, items, frames);
}

void receiver::follow(const gr::tag_t& tag, std::int64_t item)
{
    constexpr std::size_t most_times = 4096; // far more than come during a frame
    if (const std::optional<double> time = seconds_in(tag.value);
        time && pmt::eq(tag.key, pmt::mp("rx_time"))) {
        times_[item] = *time;
        if (times_.size() > most_times)
            times_.erase(times_.begin());
    }
    if (pmt::eq(tag.key, pmt::mp("rx_rate")) && pmt::is_real(tag.value)) {
        // The receiver follows a smaller error, and a larger one may be a resampler's stale tag.
        const double rate = pmt::to_double(tag.value);
        const double error = std::abs(rate / sampling_.sample_rate - 1);
        if (error > 0.003 && error < 0.2 && !std::exchange(warned_of_rate_, true))
            d_logger->warn("the radio runs at {} samples a second, but sample_rate is {}", rate,
                           sampling_.sample_rate);
    }
}

void receiver::publish(ReceivedFrame frame)
{
    const auto later = times_.upper_bound(frame.offset);
    const auto& [item, time] = *(later == times_.begin() ? later : std::prev(later));
    frame.time = time + (frame.time.value_or(0) - double(item) / sampling_.sample_rate);
    snr_db_ = frame.snr_db.value_or(snr_db_);
    frequency_offset_ = frame.frequency_offset.value_or(frequency_offset_);
    if (!frame.points.empty() && !pmt::is_null(message_subscribers(pmt::mp("points"))))
        message_port_pub(
            pmt::mp("points"),
            pmt::cons(pmt::make_dict(), pmt::init_c32vector(frame.points.size(), frame.points)));
    deframer::publish(std::move(frame));
}

} // namespace gr::convcode
