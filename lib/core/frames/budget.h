// SPDX-License-Identifier: GPL-3.0-or-later
// What decoding costs, and how much of it a receiver may do.
//
// Work is counted in *decoded bits*: the time that a bit of a K=7 frame takes, from its symbols to
// its verdict. It accrues with the input and never with a clock, so the same input always gives the
// same frames. A code whose decoder is slower is as much slower in all that follows.
#pragma once

#include "core/frames/layout.h"

#include <algorithm>
#include <cmath>

namespace gr::convcode {

//! Work that accrues with each symbol, up to a limit. It may be overdrawn once, and is then repaid.
class Allowance {
public:
    //! Symbols for which unused work is kept. A stream starts with three quarters of that.
    static constexpr double savings = 1 << 18;

    explicit Allowance(double per_symbol)
        : per_symbol_(per_symbol), most_(savings * per_symbol), left_(0.75 * most_)
    {
    }

    void advance_to(std::int64_t time)
    {
        const auto elapsed = static_cast<double>(std::max<std::int64_t>(0, time - time_));
        left_ = std::min(most_, left_ + per_symbol_ * elapsed);
        time_ = std::max(time_, time);
    }

    double left() const { return left_; }
    bool has_more_than(double share) const { return left_ > share * most_; }
    void spend(double work) { left_ -= work; }
    void spend_up_to(double work) { left_ = std::max(left_ - work, std::min(left_, 0.0)); }

private:
    double per_symbol_, most_, left_;
    std::int64_t time_ = 0;
};

namespace budget {

// For each symbol; a clean stream of rate 1/2 takes 0.45. Frames that pass the plain way are free.
// All other work fits into `in_all`, of which repairs get what the search and failed tries leave,
// times the effort. So no input takes much over twenty times as long as a clean one.
constexpr double in_all = 5.5, least_for_repairs = 2;
//! For the tries at places that the search has found.
constexpr double for_sightings = 1;
//! What noise may take of that: at most, and where that loses no frames.
constexpr double most_for_noise = 0.75, least_for_noise = 1.0 / 8;
//! Shares of that which are kept from the weakest sighting, and from one in a run of markers.
constexpr double kept_from_weak = 0.7, kept_from_run = 0.25;
//! The share of the work for repairs that is kept from the weakest marker.
constexpr double kept_from_doubtful = 0.125;
//! And from demodulating a frame again that a list has failed on, which seldom helps.
constexpr double kept_from_last_resort = 0.5;

//! A list leaves work for the frames that follow; the more, the likelier it is that its own is
//! none.
inline double share_for_list(double weakness) { return 0.33 * std::exp2(-5 * weakness); }

// Measured prices.
constexpr double per_tap = 0.007, per_pair_of_rails = 0.15; // at each place that is searched
constexpr double per_attempt = 700, per_symbol = 0.25, per_viterbi_bit = 0.6, per_header_word = 0.5;
constexpr double per_detour_step = 0.75, per_path = 50, per_path_bit = 0.015,
                 per_reed_solomon_trial = 70;
constexpr double per_turbo_bit = 1, per_exact_turbo_bit = 5;        // in each iteration
constexpr double per_searched_point = 3, per_demodulated_point = 6; // in samples
constexpr int turbo_iterations = 10;

//! Of a list's forward pass. A long frame's costs no longer fit in the processor's cache.
inline double price_of_pass(double bits, bool is_quick)
{
    constexpr double quick = 7, slow = 14, out_of_cache = 16, bits_in_cache = 3000;
    return per_attempt + (is_quick ? quick : slow) * bits +
           out_of_cache * std::max(0.0, bits - bits_in_cache);
}

//! Of a plain decoding, at worst.
inline double price_of(const FrameLayout& layout, const FrameShape& shape)
{
    double per_bit = per_turbo_bit * turbo_iterations;
    if (layout.code()) {
        constexpr double tail_biting_passes = 8;
        const bool bites = layout.parts.termination == Termination::tail_biting;
        per_bit = per_viterbi_bit * (bites ? tail_biting_passes : 1);
    }
    return per_attempt + per_bit * static_cast<double>(shape.input_bits) +
           per_symbol * static_cast<double>(shape.symbols);
}

//! Of what a sighting leads to first: a header, or a whole frame.
inline double price_of_sighting(const FrameLayout& layout)
{
    return price_of(layout, layout.shortest);
}

//! The most that noise may take through sightings of a marker that fixes so many symbols.
inline double for_noise(const FrameLayout& layout, double taps, double effort)
{
    // Nothing else shows a lone burst of one length, so a short marker gets a few tries a frame.
    // Tail-biting is too slow on noise for that.
    constexpr double short_marker = 48, tries = 3;
    const bool gets_tries = taps < short_marker && !layout.continuous && !layout.parts.header &&
                            layout.parts.termination != Termination::tail_biting;
    const double for_tries =
        tries * price_of_sighting(layout) / static_cast<double>(layout.shortest.symbols);
    return std::max(1.0, effort) * std::max(most_for_noise, gets_tries ? for_tries : 0);
}

} // namespace budget
} // namespace gr::convcode
