// SPDX-License-Identifier: GPL-3.0-or-later
// The recursions of BCJR (Bahl, Cocke, Jelinek and Raviv, 1974) and SOVA (Hagenauer and Hoeher,
// 1989) for a code of one shift register, with a state in each lane.
//
//     2j     --+--+-->  j                Butterfly j. The bit that enters the register is 0 on the
//               \/                       way to state j, and 1 on the way to state j + states / 2.
//               /\                       A branch's label holds the bits that it is weighed by.
//     2j + 1 --+--+-->  j + states / 2
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <vector>

namespace gr::convcode::kernels {

constexpr int most_label_bits = 6;

struct Butterflies {
    std::size_t states; //!< 4 or more
    int label_bits;
    //! By butterfly, of the branch from its even state on which 0 enters.
    std::vector<std::uint8_t> labels, inputs;
    std::uint8_t odd_flips, entering_flips; //!< the label bits that differ on the other branches
    bool odd_flips_input, is_recursive;

    unsigned input_of(std::size_t state, unsigned entering) const
    {
        return inputs[state / 2] ^ (state & unsigned{odd_flips_input}) ^ entering;
    }
};

//! A float weight is a logarithm, and the best path alone counts (max-log). A double is a
//! probability, and all paths count.
template <class Weight>
constexpr bool is_logarithm = std::is_same_v<Weight, float>;
template <class Weight>
constexpr Weight no_weight = is_logarithm<Weight> ? -INFINITY : 0;

//! Some steps of a frame.
template <class Weight>
struct Stretch {
    std::size_t steps;
    //! For each step and label bit, the lowest first: the weights of 0 and of 1.
    const Weight* factors;
    //! Room for rows of the weights of the states, from before the first step to after the last.
    Weight* history;
    //! For SOVA the history holds *leads*: in each state after the step, by how much the path from
    //! the even state beat that from the odd one.
    bool keeps_leads;
    //! How many label bits, from the lowest, run_backward() weighs beside the input.
    int coded_bits = 0;
    /*!
     * Steps from one row of the history to the next; the last row may come sooner. Above 1, inputs
     * are read from the states that they led to. So it is at most the length of the register, and
     * only for a code without feedback whose coded bits are not wanted.
     */
    std::size_t stride = 1;
};

//! Takes `weights`, one per state, from before the stretch to after it, and fills the history.
void run_forward(const Butterflies& code, const Stretch<float>& stretch, float* weights);
void run_forward(const Butterflies& code, const Stretch<double>& stretch, double* weights);

//! Takes `weights` back over the stretch. For each step, writes the weights of 0 and of 1: for the
//! input, and then for each coded bit.
void run_backward(const Butterflies& code, const Stretch<float>& stretch, float* weights,
                  float* out);
void run_backward(const Butterflies& code, const Stretch<double>& stretch, double* weights,
                  double* out);

/*!
 * The same for SOVA. `path` has a state before each step and after the last, and a *rival* is a
 * survivor that joins it. `weights` are minus what the closest rival in each state lost by. Writes,
 * for each step, the weight of the closest rival whose input is not the path's.
 */
void trace_rivals(const Butterflies& code, const Stretch<float>& stretch, const std::uint16_t* path,
                  float* weights, float* out);

} // namespace gr::convcode::kernels
