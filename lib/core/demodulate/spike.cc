// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/demodulate/spike.h"

namespace gr::convcode {
namespace {

constexpr std::size_t blocks_kept = 32;
//! Squared standard errors: from which a spike is believed, and from which a block denies it.
constexpr double significant = 9, denies = 25;

} // namespace

SpikeRemover::SpikeRemover(double samples_per_point)
    : per_group_(std::lround(group_points * samples_per_point))
{
}

void SpikeRemover::prepare(Points first_samples)
{
    if (first_samples.size() >= block_samples())
        run(first_samples.data(), block_samples());
    blocks_seen_ = 0;
}

void SpikeRemover::run(Complex* samples, std::size_t count)
{
    for (Complex* const end = samples + count; samples < end;) {
        const std::size_t some = std::min<std::size_t>(per_group_ - samples_, end - samples);
        const Complex spike = spike_;
        Complex sum = of_group_;
        for (std::size_t i = 0; i < some; ++i)
            sum += samples[i];
        for (std::size_t i = 0; spike != 0.0F && i < some; ++i)
            samples[i] -= spike;
        of_group_ = sum;
        samples += some;
        if ((samples_ += some) == per_group_)
            end_group();
    }
}

void SpikeRemover::end_group()
{
    const std::complex<double> group = of_group_;
    has_gap_ |= group == 0.0;
    sum_ += group;
    squares_ += std::norm(group);
    of_group_ = 0;
    samples_ = 0;
    if (++groups_ < block_groups)
        return;
    if (!has_gap_)
        end_block();
    sum_ = squares_ = 0;
    groups_ = 0;
    has_gap_ = false;
}

void SpikeRemover::end_block()
{
    const auto samples = static_cast<double>(block_samples());
    const double scatter = std::max(squares_ - std::norm(sum_) / block_groups, 1e-12 * squares_);
    blocks_.resize(std::min(blocks_seen_ + 1, blocks_kept));
    blocks_[blocks_seen_++ % blocks_kept] = {sum_ / samples, samples * samples / scatter};

    std::complex<double> mean = 0;
    double weight = 0;
    for (const Block& block : blocks_) {
        mean += block.mean * block.weight;
        weight += block.weight;
    }
    mean /= weight;
    const auto is_against = [&](const Block& block) {
        return std::norm(block.mean - mean) >
               std::max(denies / block.weight, std::norm(block.mean));
    };
    const bool is_there = std::norm(mean) * weight > significant &&
                          std::none_of(blocks_.begin(), blocks_.end(), is_against);
    spike_ = is_there ? Complex(mean) : 0;
}

} // namespace gr::convcode
