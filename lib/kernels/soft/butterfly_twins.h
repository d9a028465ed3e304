// SPDX-License-Identifier: GPL-3.0-or-later
// The recursions of butterflies.h without vectors, and the steps that the vector form shares.
#pragma once

#include "base/bits.h"
#include "kernels/soft/butterflies.h"

#include <algorithm>

namespace gr::convcode::kernels {

//! Often enough that floats keep their precision, and doubles their range.
constexpr std::size_t steps_per_normalising = 16;

template <class Weight>
Weight times(Weight a, Weight b)
{
    return is_logarithm<Weight> ? a + b : a * b;
}

template <class Weight>
Weight plus(Weight a, Weight b)
{
    return is_logarithm<Weight> ? std::max(a, b) : a + b;
}

template <class Weight>
Weight inverse(Weight largest)
{
    return is_logarithm<Weight> ? -largest : 1 / largest;
}

//! Branch 0 and 1 come from the even and the odd state as 0 enters; 2 and 3 as 1 enters.
inline unsigned label_of(const Butterflies& code, std::size_t butterfly, int branch)
{
    return code.labels[butterfly] ^ (branch & 1 ? code.odd_flips : 0) ^
           (branch & 2 ? code.entering_flips : 0);
}

//! Of the bits that are weighed: 0 is the input, and the coded bits follow.
inline unsigned bit_on(const Butterflies& code, std::size_t butterfly, int branch, int bit)
{
    return bit == 0 ? code.input_of(2 * butterfly + branch % 2, branch / 2)
                    : label_of(code, butterfly, branch) >> (bit - 1) & 1;
}

template <class Weight>
Weight gain_of(const Butterflies& code, const Weight* factors, unsigned label)
{
    Weight gain = factors[label & 1];
    for (int bit = 1; bit < code.label_bits; ++bit)
        gain = times(gain, factors[2 * bit + (label >> bit & 1)]);
    return gain;
}

namespace twin {

template <class Weight>
void normalise(std::size_t steps_done, Weight* weights, std::size_t states)
{
    if (steps_done % steps_per_normalising != 0)
        return;
    const Weight by = inverse(*std::max_element(weights, weights + states));
    for (std::size_t state = 0; state < states; ++state)
        weights[state] = times(weights[state], by);
}

template <class Weight>
void forward(const Butterflies& code, const Stretch<Weight>& stretch, Weight* weights)
{
    const std::size_t half = code.states / 2;
    std::vector<Weight> earlier(code.states);
    for (std::size_t step = 0; step < stretch.steps; ++step) {
        normalise(step, weights, code.states);
        std::copy_n(weights, code.states, earlier.begin());
        const Weight* factors = stretch.factors + 2 * step * code.label_bits;
        Weight* history = stretch.history + step / stretch.stride * code.states;
        for (std::size_t state = 0; state < code.states; ++state) {
            const auto via = [&, j = state % half](int odd) {
                const int branch = odd + (state < half ? 0 : 2);
                return times(earlier[2 * j + odd],
                             gain_of(code, factors, label_of(code, j, branch)));
            };
            const Weight via_even = via(0), via_odd = via(1);
            weights[state] = plus(via_even, via_odd);
            if (stretch.keeps_leads)
                history[state] = via_even - via_odd;
        }
        if (!stretch.keeps_leads) {
            if (step % stretch.stride == 0)
                std::copy(earlier.begin(), earlier.end(), history);
            std::copy_n(weights, code.states, history + code.states);
        }
    }
}

/*!
 * Writes the weights of the inputs of steps [first, end), from those of the `count` states after
 * them, which it uses up. A state's top bit is the last input, and below it lie the earlier ones.
 */
template <class Weight>
void weigh_inputs(Weight* states, std::size_t count, std::size_t first, std::size_t end,
                  Weight* out)
{
    for (std::size_t step = end; step-- > first;) {
        Weight zero = no_weight<Weight>, one = zero;
        count /= 2;
        for (std::size_t i = 0; i < count; ++i) {
            zero = plus(zero, states[i]);
            one = plus(one, states[count + i]);
            states[i] = plus(states[i], states[count + i]);
        }
        out[2 * step] = zero;
        out[2 * step + 1] = one;
    }
}

template <class Weight>
void backward(const Butterflies& code, const Stretch<Weight>& stretch, Weight* weights, Weight* out)
{
    const std::size_t half = code.states / 2;
    const int weighed = stretch.stride == 1 ? 1 + stretch.coded_bits : 0;
    std::vector<Weight> later(code.states);
    for (std::size_t step = stretch.steps; step-- > 0;) {
        normalise(stretch.steps - 1 - step, weights, code.states);
        std::copy_n(weights, code.states, later.begin());
        const Weight* factors = stretch.factors + 2 * step * code.label_bits;
        const Weight* earlier = stretch.history + step / stretch.stride * code.states;
        if (weighed == 0 && (step + 1 == stretch.steps || (step + 1) % stretch.stride == 0)) {
            std::transform(later.begin(), later.end(), earlier + code.states, weights,
                           times<Weight>);
            weigh_inputs(weights, code.states, step - step % stretch.stride, step + 1, out);
        }
        Weight* sums = out + 2 * weighed * step;
        std::fill_n(sums, 2 * weighed, no_weight<Weight>);
        std::fill_n(weights, code.states, no_weight<Weight>);
        for (std::size_t j = 0; j < half; ++j)
            for (int branch = 0; branch < 4; ++branch) {
                const std::size_t from = 2 * j + branch % 2;
                const Weight onward = times(later[branch / 2 * half + j],
                                            gain_of(code, factors, label_of(code, j, branch)));
                weights[from] = plus(weights[from], onward);
                for (int bit = 0; bit < weighed; ++bit) {
                    Weight& sum = sums[2 * bit + bit_on(code, j, branch, bit)];
                    sum = plus(sum, times(earlier[from], onward));
                }
            }
    }
}

inline void forward_floats(const Butterflies& code, const Stretch<float>& stretch, float* weights)
{
    forward(code, stretch, weights);
}

inline void forward_doubles(const Butterflies& code, const Stretch<double>& stretch,
                            double* weights)
{
    forward(code, stretch, weights);
}

inline void backward_floats(const Butterflies& code, const Stretch<float>& stretch, float* weights,
                            float* out)
{
    backward(code, stretch, weights, out);
}

inline void backward_doubles(const Butterflies& code, const Stretch<double>& stretch,
                             double* weights, double* out)
{
    backward(code, stretch, weights, out);
}

} // namespace twin
} // namespace gr::convcode::kernels
