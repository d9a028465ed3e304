// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framing/signature.h"

#include <gnuradio/convcode/awgn_channel.h>

#include <cmath>

namespace gr::convcode {

awgn_channel::sptr awgn_channel::make(const LinkBudget& budget, bool complex_input,
                                      std::uint64_t seed)
{
    return gnuradio::make_block_sptr<awgn_channel>(budget, complex_input, seed);
}

awgn_channel::awgn_channel(const LinkBudget& budget, bool complex_input, std::uint64_t seed)
    : gr::sync_block("awgn_channel", one_port(complex_input), one_port(complex_input)),
      budget_(budget), floats_per_item_(complex_input ? 2 : 1), noise_(seed)
{
    budget.noise_density();
}

LinkBudget awgn_channel::budget() const
{
    const std::lock_guard lock(mutex_);
    return budget_;
}

void awgn_channel::change(double LinkBudget::*field, double value)
{
    const std::lock_guard lock(mutex_);
    LinkBudget changed = budget_;
    changed.*field = value;
    changed.noise_density();
    budget_ = changed;
}

double awgn_channel::noise_variance() const
{
    return budget().noise_density() / 2 * static_cast<double>(floats_per_item_);
}

int awgn_channel::work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out)
{
    const auto sigma = static_cast<float>(std::sqrt(budget().noise_density() / 2));
    const std::size_t count = items * floats_per_item_;
    noise_.add_normal(position_, static_cast<const float*>(in[0]), count, sigma,
                      static_cast<float*>(out[0]));
    position_ += count;
    return items;
}

} // namespace gr::convcode
