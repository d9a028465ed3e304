// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/modulation/phasors.h"

namespace gr::convcode {

/*!
 * Takes off the constant that many radios add to their samples, which shows as a spike at 0 Hz.
 *
 * It is the mean of the last blocks, in which quiet ones count most, so that a strong burst does
 * not spoil it for a weak one. Nothing is taken off unless every block agrees, as a signal may be
 * constant for a while too.
 */
class SpikeRemover {
public:
    explicit SpikeRemover(double samples_per_point);

    std::size_t block_samples() const { return block_groups * per_group_; }
    //! Learns from the start of a stream, which has no blocks before it.
    void prepare(Points first_samples);
    void run(Complex* samples, std::size_t count);

private:
    //! Samples are summed in groups, so that only noise near 0 Hz counts against a block.
    static constexpr std::size_t group_points = 4, block_groups = 16;

    struct Block {
        std::complex<double> mean;
        double weight; //!< 1 over the variance of that mean
    };

    void end_group();
    void end_block();

    const std::size_t per_group_;
    std::vector<Block> blocks_; //!< a ring
    std::size_t blocks_seen_ = 0;
    Complex spike_ = 0;

    std::size_t samples_ = 0, groups_ = 0; //!< of the group, and of the block, so far
    Complex of_group_ = 0;
    std::complex<double> sum_ = 0;
    double squares_ = 0;
    bool has_gap_ = false;
};

} // namespace gr::convcode
