// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/demodulate/spike.h"

namespace gr::convcode {
namespace {

constexpr std::size_t blocks_kept = 64;
//! Squared standard errors: from which a spike is believed, and from which a block denies it.
constexpr double significant = 9, denies = 25;

} // namespace

SpikeRemover::SpikeRemover(double samples_per_point) : per_point_(std::lround(samples_per_point)) {}

void SpikeRemover::prepare(Points first_samples)
{
    if (first_samples.size() >= block_samples())
        run(first_samples.data(), block_samples());
    blocks_seen_ = 0;
}

void SpikeRemover::run(Complex* samples, std::size_t count)
{
    for (Complex* const end = samples + count; samples < end;) {
        const std::size_t some = std::min<std::size_t>(per_point_ - samples_, end - samples);
        const Complex spike = spike_;
        Complex sum = of_point_;
        for (std::size_t i = 0; i < some; ++i) {
            sum += samples[i];
            samples[i] -= spike;
        }
        of_point_ = sum;
        samples += some;
        if ((samples_ += some) == per_point_)
            end_point();
    }
}

void SpikeRemover::end_point()
{
    const std::complex<double> point = of_point_;
    has_gap_ |= point == 0.0;
    sum_ += point;
    squares_ += std::norm(point);
    of_point_ = 0;
    samples_ = 0;
    if (++points_ < block_points)
        return;
    if (!has_gap_)
        end_block();
    sum_ = squares_ = 0;
    points_ = 0;
    has_gap_ = false;
}

void SpikeRemover::end_block()
{
    const auto samples = static_cast<double>(block_samples());
    const double scatter = std::max(squares_ - std::norm(sum_) / block_points, 1e-12 * squares_);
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
        return std::norm(block.mean - mean) > std::max(denies / block.weight, std::norm(block.mean));
    };
    const bool is_there = std::norm(mean) * weight > significant &&
                          std::none_of(blocks_.begin(), blocks_.end(), is_against);
    spike_ = is_there ? Complex(mean) : 0;
}

} // namespace gr::convcode
