// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/channel.h"
#include "base/errors.h"

#include <gnuradio/convcode/channel.h>

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

using kernels::random_group;

void check_positive(const char* name, double value, const char* example)
{
    if (!(value >= 1e-12 && value <= 1e12))
        refuse(name, " is ", value, "; it must be between 1e-12 and 1e12, such as ", example);
}

} // namespace

void RandomSequence::add_normal(std::uint64_t position, const float* in, std::size_t count,
                                float sigma, float* out) const
{
    while (count > 0) {
        const std::uint64_t group = position / random_group;
        const std::size_t offset = position % random_group;
        std::size_t done = count - count % random_group;
        if (offset == 0 && done > 0) {
            kernels::add_normal({seed_, stream_, group, done / random_group}, in, sigma, out);
        } else {
            done = std::min(count, random_group - offset);
            float part[random_group] = {};
            std::copy_n(in, done, part + offset);
            kernels::add_normal({seed_, stream_, group, 1}, part, sigma, part);
            std::copy_n(part + offset, done, out);
        }
        position += done;
        in += done;
        out += done;
        count -= done;
    }
}

void RandomSequence::words(std::size_t count, std::uint32_t* out) const
{
    const std::size_t groups = count / random_group;
    kernels::random_words({seed_, stream_, 0, groups}, out);
    std::uint32_t last[random_group];
    kernels::random_words({seed_, stream_, groups, 1}, last);
    std::copy_n(last, count % random_group, out + groups * random_group);
}

double LinkBudget::noise_density() const
{
    if (!(ebn0_db >= -200))
        refuse("ebn0_db is ", ebn0_db, "; it must be -200 dB or more, such as 4");
    if (!(rate >= 1e-12 && rate <= 1))
        refuse("rate is ", rate, "; give payload bits per sent bit, above 0 and at most 1, ",
               "such as 0.5");
    check_positive("bits_per_symbol", bits_per_symbol, "2 for QPSK");
    check_positive("symbol_energy", symbol_energy, "1");
    return symbol_energy / (rate * bits_per_symbol * std::pow(10.0, ebn0_db / 10));
}

} // namespace gr::convcode
