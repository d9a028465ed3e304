// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/viterbi.h>

namespace gr::convcode {

/*!
 * How a long input is cut into windows. Kept steps lie on a fixed grid, and the margins on each
 * side follow from the values there, so the result depends neither on how the input arrived nor on
 * whether the decoder was told of the puncturing.
 */
class WindowGrid {
public:
    WindowGrid(const Code& code, const ViterbiOptions& options);

    std::size_t kept_steps() const { return kept_; }
    //! A frame is all there at once, so its windows may be longer, and spend less on margins.
    std::size_t kept_steps_in_frame(std::size_t payload_steps) const;
    std::size_t longest_margin() const { return longest_; }
    std::size_t values_per_step() const { return values_per_step_; }

    //! The margin that starts at `edge`. More than `available` if those steps are not enough.
    std::size_t margin_after(const float* edge, std::size_t available) const;
    //! The margin that ends at `edge`; at most `available`.
    std::size_t margin_before(const float* edge, std::size_t available) const;
    //! The margin under a puncturing of this rate.
    std::size_t margin_at(double rate) const;

private:
    std::size_t margin(const float* edge, std::size_t available, bool forward) const;

    std::size_t shortest_, longest_, kept_, kept_in_frame_, values_per_step_;
    float bits_per_step_, redundancy_;
};

//! Throws unless the code and options suit the Viterbi decoder under this termination.
void check_viterbi(const Code& code, Termination termination, const ViterbiOptions& options);

Ports viterbi_ports(const Code& code, const ViterbiOptions& options);

} // namespace gr::convcode
