// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/demodulate/spectrum.h"
#include "base/bits.h"
#include "kernels/filter.h"

namespace gr::convcode {

Spectrum::Plan Spectrum::make_plan(std::size_t size)
{
    const int stages = bit_width(size) - 1;
    const std::size_t half = size / 2;
    Plan plan{std::vector<float>(stages * size), std::vector<std::uint32_t>(size)};
    for (int stage = 0; stage < stages; ++stage)
        for (std::size_t i = 0; i < half; ++i) {
            const double angle = -2 * numbers::pi * double(i >> stage << stage) / double(size);
            plan.twiddles[stage * size + i] = static_cast<float>(std::cos(angle));
            plan.twiddles[stage * size + half + i] = static_cast<float>(std::sin(angle));
        }
    for (std::size_t bin = 0; bin < size; ++bin)
        plan.places[bin] = static_cast<std::uint32_t>(reversed_bits(bin, stages));
    return plan;
}

void Spectrum::measure(const Complex* values, std::size_t count, std::size_t oversampling)
{
    constexpr std::size_t fewest = 16;
    size_ = std::size_t{1} << bit_width(std::max(count * oversampling, fewest) - 1);
    plan_ = &plans_[size_];
    if (plan_->places.empty())
        *plan_ = make_plan(size_);
    values_.assign(2 * size_, 0);
    spare_.resize(2 * size_);
    for (std::size_t i = 0; i < count; ++i) {
        values_[i] = values[i].real();
        values_[size_ + i] = values[i].imag();
    }
    powers_.resize(size_);
    kernels::fourier_powers(values_.data(), spare_.data(), plan_->twiddles.data(), size_,
                            powers_.data());
}

std::int64_t Spectrum::last_bin(double range) const
{
    return std::min(std::int64_t(std::ceil(range * double(size_))), size() / 2);
}

Spectrum::Peak Spectrum::peak(double range) const
{
    const Spectrum& powers = *this;
    const std::int64_t last = last_bin(range);
    std::int64_t best = 0;
    float most = powers[0];
    for (std::int64_t bin = -last; bin <= last; ++bin) {
        best = powers[bin] > most ? bin : best;
        most = std::max(most, powers[bin]);
    }
    const Summit top(std::sqrt(powers[best - 1]), std::sqrt(most), std::sqrt(powers[best + 1]));
    return {(double(best) + top.offset) / double(size_), top.height * top.height};
}

Summit::Summit(double before, double at, double after) : height(at)
{
    const double slope = (after - before) / 2, bend = 2 * at - before - after;
    if (std::abs(slope) < bend) {
        offset = slope / bend;
        height += slope * offset / 2;
    }
}

} // namespace gr::convcode
