// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/channel.h>
#include <gnuradio/sync_block.h>

#include <mutex>

namespace gr::convcode {

//! Adds white Gaussian noise. The noise on an item depends only on the seed and its position.
class CONVCODE_API awgn_channel : public gr::sync_block {
public:
    using sptr = std::shared_ptr<awgn_channel>;

    static sptr make(const LinkBudget& budget, bool complex_input = false, std::uint64_t seed = 0);
    awgn_channel(const LinkBudget& budget, bool complex_input, std::uint64_t seed);

    void set_ebn0_db(double ebn0_db) { change(&LinkBudget::ebn0_db, ebn0_db); }
    void set_rate(double rate) { change(&LinkBudget::rate, rate); }
    double ebn0_db() const { return budget().ebn0_db; }
    double rate() const { return budget().rate; }
    //! The mean squared magnitude of the noise on an item: N0 if complex, N0 / 2 if real.
    double noise_variance() const;

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override;

private:
    LinkBudget budget() const;
    void change(double LinkBudget::*field, double value);

    mutable std::mutex mutex_;
    LinkBudget budget_;
    const std::size_t floats_per_item_;
    const RandomSequence noise_;
    std::uint64_t position_ = 0;
};

} // namespace gr::convcode
