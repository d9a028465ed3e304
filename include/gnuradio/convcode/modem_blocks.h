// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/frame_blocks.h>
#include <gnuradio/convcode/receiving.h>

#include <cmath>
#include <map>

namespace gr::convcode {

/*!
 * A framer that gives samples: complex ones, or floats for audio. Each PDU is a burst, with the
 * tags tx_sob and tx_eob and a length tag. With `fill` there is one endless stream instead, without
 * them.
 */
class CONVCODE_API transmitter : public framer {
public:
    using sptr = std::shared_ptr<transmitter>;

    //! `packed` is of no use here.
    static sptr make(const FrameFormat& format, const Modulation& modulation,
                     const Sampling& sampling, const Options& options);
    transmitter(const FrameFormat& format, const Modulation& modulation, const Sampling& sampling,
                const Options& options);

    //! The mean squared magnitude of the samples within a burst.
    double power() const { return modulator_.power(); }

private:
    void forget_stream() override;
    std::size_t end_burst(std::uint64_t position) override;
    std::size_t give(void* out, std::size_t room) override;
    void modulate();

    Modulator modulator_;
    const bool audio_;
    const std::size_t receiver_lag_; //!< samples of silence that bring a lone frame out of one
    Modulator::Samples samples_;
    std::size_t given_samples_ = 0;
};

/*!
 * A deframer that takes samples. The metadata also holds "snr_db", "frequency_offset" and "time",
 * which follows the stream's rx_time tags. Port "points" gives each frame's corrected points.
 */
class CONVCODE_API receiver : public deframer {
public:
    using sptr = std::shared_ptr<receiver>;

    static sptr make(const std::vector<FrameFormat>& formats, const Modulation& modulation,
                     const Sampling& sampling, const ReceiverOptions& options = {});
    receiver(const std::vector<FrameFormat>& formats, const Modulation& modulation,
             const Sampling& sampling, ReceiverOptions options);

    //! Of the last frame, good or failed. They are NaN until there is one.
    double snr_db() const { return snr_db_; }
    double frequency_offset() const { return frequency_offset_; }

    bool check_topology(int inputs, int outputs) override;
    bool start() override;

private:
    void forget_stream() override;
    void push(const void* in, std::uint64_t first, int items,
              std::vector<ReceivedFrame>& frames) override;
    void publish(ReceivedFrame frame) override;
    void follow(const gr::tag_t& tag, std::int64_t item);

    const Sampling sampling_;
    std::map<std::int64_t, double> times_ = {{0, 0}}; //!< of the items that had a tag
    std::int64_t pushed_ = 0;
    bool warned_of_rate_ = false;
    std::atomic<double> snr_db_ = NAN, frequency_offset_ = NAN;
};

} // namespace gr::convcode
