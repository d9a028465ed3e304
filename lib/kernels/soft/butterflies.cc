// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/compiler.h"
#include "kernels/soft/butterflies.h"
#include "kernels/dispatch.h"

#include <algorithm>
#include <utility>

#ifndef CONVCODE_BUTTERFLY_TWINS
#define CONVCODE_BUTTERFLY_TWINS
namespace gr::convcode::kernels {
namespace {

//! Often enough that floats keep their precision, and doubles their range.
template <class Weight>
constexpr std::size_t steps_per_normalising = is_logarithm<Weight> ? 8 : 32;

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
unsigned label_of(const Butterflies& code, std::size_t butterfly, int branch)
{
    return code.labels[butterfly] ^ (branch & 1 ? code.odd_flips : 0) ^
           (branch & 2 ? code.entering_flips : 0);
}

template <class Weight>
Weight gain_of(const Butterflies& code, const Weight* factors, unsigned label)
{
    Weight gain = factors[label & 1];
    for (int bit = 1; bit < code.label_bits; ++bit)
        gain = times(gain, factors[2 * bit + (label >> bit & 1)]);
    return gain;
}

} // namespace

namespace twin {

template <class Weight>
void normalise(std::size_t step, Weight* weights, std::size_t states)
{
    if (step % steps_per_normalising<Weight> != 0)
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
        Weight* history = stretch.history + step * code.states;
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
            std::copy(earlier.begin(), earlier.end(), history);
            std::copy_n(weights, code.states, history + code.states);
        }
    }
}

template <class Weight>
void backward(const Butterflies& code, const Stretch<Weight>& stretch, Weight* weights, Weight* out)
{
    const std::size_t half = code.states / 2;
    std::vector<Weight> later(code.states);
    for (std::size_t step = stretch.steps; step-- > 0;) {
        normalise(step, weights, code.states);
        std::copy_n(weights, code.states, later.begin());
        std::fill_n(weights, code.states, no_weight<Weight>);
        const Weight* factors = stretch.factors + 2 * step * code.label_bits;
        const Weight* earlier = stretch.history + step * code.states;
        Weight* sums = out + 2 * step;
        sums[0] = sums[1] = no_weight<Weight>;
        for (std::size_t j = 0; j < half; ++j)
            for (int branch = 0; branch < 4; ++branch) {
                const int odd = branch & 1;
                const Weight onward = times(later[branch / 2 * half + j],
                                            gain_of(code, factors, label_of(code, j, branch)));
                Weight& sum = sums[code.input_of(2 * j + odd, branch / 2)];
                if (code.is_recursive)
                    sum = plus(sum, times(earlier[2 * j + odd], onward));
                else if (const std::size_t to = branch / 2 * half + j;
                         !odd) // its top bit is the input
                    sum = plus(sum, times(earlier[code.states + to], later[to]));
                weights[2 * j + odd] = plus(weights[2 * j + odd], onward);
            }
    }
}

void forward_floats(const Butterflies& code, const Stretch<float>& stretch, float* weights)
{
    forward(code, stretch, weights);
}

void forward_doubles(const Butterflies& code, const Stretch<double>& stretch, double* weights)
{
    forward(code, stretch, weights);
}

void backward_floats(const Butterflies& code, const Stretch<float>& stretch, float* weights,
                     float* out)
{
    backward(code, stretch, weights, out);
}

void backward_doubles(const Butterflies& code, const Stretch<double>& stretch, double* weights,
                      double* out)
{
    backward(code, stretch, weights, out);
}

} // namespace twin
} // namespace gr::convcode::kernels
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/soft/butterflies.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::convcode::kernels::HWY_NAMESPACE {

#if CONVCODE_HAS_VECTORS && HWY_HAVE_FLOAT64
namespace hn = hwy::HWY_NAMESPACE;

/*!
 * Labels are linear in the state, so the lanes of every vector of butterflies differ from its first
 * in the same way. A step therefore needs one vector of gains for each label that a first may have.
 */
template <class Weight, std::size_t Lanes>
class Recursion {
    using D = hn::CappedTag<Weight, Lanes>;
    using V = hn::Vec<D>;
    static constexpr std::size_t lanes = hn::MaxLanes(D());
    //! The history outgrows the nearer caches, so it is fetched this many weights early.
    static constexpr std::size_t ahead = 4096 / sizeof(Weight);

public:
    Recursion(const Butterflies& code, const Stretch<Weight>& stretch)
        : code_(code), stretch_(stretch), half_(code.states / 2), offsets_(4 * half_ / lanes),
          inputs_(code.inputs.begin(), code.inputs.end())
    {
        for (std::size_t i = 0; i < offsets_.size(); ++i)
            offsets_[i] = lanes * label_of(code, i / 4 * lanes, i % 4);
        for (int bit = 0; bit < code.label_bits; ++bit)
            for (std::size_t lane = 0; lane < lanes; ++lane)
                flipped_[bit * lanes + lane] = (code.labels[lane] ^ code.labels[0]) >> bit & 1;
    }

    template <bool KeepsLeads>
    void forward(Weight* weights)
    {
        const D d;
        const std::size_t half = half_, steps = stretch_.steps;
        Weight* history = stretch_.history;
        Weight *now = KeepsLeads ? weights_.reserve(4 * half) : history, *next = now + 2 * half;
        std::copy_n(weights, 2 * half, now);
        for (std::size_t step = 0; step < steps; ++step, history += 2 * half) {
            normalise(step, now);
            weigh_labels(step);
            const std::uint32_t* offset = offsets_.data();
            for (std::size_t j = 0; j < half; j += lanes, offset += 4) {
                fetch(history + 2 * j + ahead);
                V even, odd;
                hn::LoadInterleaved2(d, now + 2 * j, even, odd);
                CONVCODE_UNROLL(2)
                for (std::size_t entering = 0; entering < 2; ++entering) {
                    const V via_even = product(even, gain(offset[2 * entering]));
                    const V via_odd = product(odd, gain(offset[2 * entering + 1]));
                    if constexpr (KeepsLeads)
                        hn::StoreU(hn::Sub(via_even, via_odd), d, history + entering * half + j);
                    hn::StoreU(sum(via_even, via_odd), d, next + entering * half + j);
                }
            }
            now = std::exchange(next, KeepsLeads ? now : next + 2 * half);
        }
        std::copy_n(now, 2 * half, weights);
    }

    template <bool IsRecursive>
    void backward(Weight* weights, Weight* out)
    {
        const D d;
        const V none = hn::Set(d, no_weight<Weight>);
        const std::size_t half = half_;
        const bool crosses = code_.odd_flips_input;
        Weight *later = weights_.reserve(4 * half), *next = later + 2 * half;
        std::copy_n(weights, 2 * half, later);
        for (std::size_t step = stretch_.steps; step-- > 0; std::swap(later, next)) {
            normalise(step, later);
            weigh_labels(step);
            const Weight* earlier = stretch_.history + step * 2 * half;
            const std::uint32_t* offset = offsets_.data();
            V sums[2] = {none, none};
            for (std::size_t j = 0; j < half; j += lanes, offset += 4) {
                fetch(earlier + 2 * j - ahead);
                const V after[2] = {hn::LoadU(d, later + j), hn::LoadU(d, later + half + j)};
                V onward[4];
                CONVCODE_UNROLL(4)
                for (int branch = 0; branch < 4; ++branch)
                    onward[branch] = product(after[branch / 2], gain(offset[branch]));
                hn::StoreInterleaved2(sum(onward[0], onward[2]), sum(onward[1], onward[3]), d,
                                      next + 2 * j);
                if constexpr (IsRecursive) {
                    V even, odd;
                    hn::LoadInterleaved2(d, earlier + 2 * j, even, odd);
                    const V like_first = sum(product(even, onward[0]),
                                             product(odd, crosses ? onward[3] : onward[1]));
                    const V unlike = sum(product(even, onward[2]),
                                         product(odd, crosses ? onward[1] : onward[3]));
                    const auto is_one = hn::Gt(hn::LoadU(d, &inputs_[j]), hn::Zero(d));
                    sums[0] = sum(sums[0], hn::IfThenElse(is_one, unlike, like_first));
                    sums[1] = sum(sums[1], hn::IfThenElse(is_one, like_first, unlike));
                } else {
                    const Weight* reached = earlier + 2 * half + j;
                    sums[0] = sum(sums[0], product(hn::LoadU(d, reached), after[0]));
                    sums[1] = sum(sums[1], product(hn::LoadU(d, reached + half), after[1]));
                }
            }
            store_totals(d, sums[0], sums[1], out + 2 * step);
        }
        std::copy_n(later, 2 * half, weights);
    }

private:
    static HWY_INLINE V product(V a, V b)
    {
        return is_logarithm<Weight> ? hn::Add(a, b) : hn::Mul(a, b);
    }

    template <class Vector>
    static HWY_INLINE Vector sum(Vector a, Vector b)
    {
        return is_logarithm<Weight> ? hn::Max(a, b) : hn::Add(a, b);
    }

    //! Writes the sum over the lanes of each of two vectors.
    template <class Tag>
    static HWY_INLINE void store_totals(Tag d, hn::Vec<Tag> a, hn::Vec<Tag> b, Weight* out)
    {
        if constexpr (hn::MaxLanes(Tag()) == 2) {
            hn::StoreU(sum(hn::InterleaveLower(d, a, b), hn::InterleaveUpper(d, a, b)), d, out);
        } else {
            const hn::Half<Tag> half;
            store_totals(half, sum(hn::LowerHalf(half, a), hn::UpperHalf(half, a)),
                         sum(hn::LowerHalf(half, b), hn::UpperHalf(half, b)), out);
        }
    }

    static HWY_INLINE void fetch(const Weight* weights) { CONVCODE_PREFETCH(weights, 1); }

    HWY_INLINE V gain(std::size_t offset) const { return hn::Load(D(), gains_ + offset); }

    HWY_INLINE void weigh_labels(std::size_t step)
    {
        const D d;
        const int bits = code_.label_bits;
        const Weight* factors = stretch_.factors + 2 * step * bits;
        const auto factor = [&](int bit, int value) HWY_ATTR {
            return hn::IfThenElse(hn::Gt(hn::Load(d, flipped_ + bit * lanes), hn::Zero(d)),
                                  hn::Set(d, factors[2 * bit + 1 - value]),
                                  hn::Set(d, factors[2 * bit + value]));
        };
        const V lowest[2] = {factor(0, 0), factor(0, 1)}, second[2] = {factor(1, 0), factor(1, 1)};
        CONVCODE_UNROLL(4)
        for (std::size_t label = 0; label < 4; ++label)
            hn::Store(product(lowest[label & 1], second[label / 2]), d, gains_ + label * lanes);
        for (int bit = 2; bit < bits; ++bit) {
            const V zero = factor(bit, 0), one = factor(bit, 1);
            const std::size_t known = lanes << bit;
            for (std::size_t i = 0; i < known; i += lanes) {
                hn::Store(product(gain(i), one), d, gains_ + known + i);
                hn::Store(product(gain(i), zero), d, gains_ + i);
            }
        }
    }

    HWY_INLINE void normalise(std::size_t step, Weight* weights) const
    {
        if (step % steps_per_normalising<Weight> != 0)
            return;
        const D d;
        const std::size_t half = half_;
        V largest = hn::Set(d, no_weight<Weight>);
        for (std::size_t j = 0; j < half; j += lanes)
            largest = hn::Max(largest,
                              hn::Max(hn::LoadU(d, weights + j), hn::LoadU(d, weights + half + j)));
        const V by = hn::Set(d, inverse(hn::GetLane(hn::MaxOfLanes(d, largest))));
        for (std::size_t state = 0; state < 2 * half; state += lanes)
            hn::StoreU(product(hn::LoadU(d, weights + state), by), d, weights + state);
    }

    HWY_ALIGN Weight gains_[lanes << most_label_bits], flipped_[lanes * most_label_bits];
    const Butterflies& code_;
    const Stretch<Weight> stretch_;
    const std::size_t half_;
    std::vector<std::uint32_t> offsets_; // in gains_, for each vector of butterflies and branch
    std::vector<Weight> inputs_;
    Scratch<Weight> weights_; // before and after a step
};

//! Vectors of 32 bytes at most: wider ones gain nothing at the sizes that matter.
template <class Weight, class Work>
void with_recursion(const Butterflies& code, const Stretch<Weight>& stretch, Work work)
{
    constexpr std::size_t widest = 32 / sizeof(Weight);
    if (code.states >= 2 * widest)
        work(Recursion<Weight, widest>(code, stretch));
    else
        work(Recursion<Weight, 2>(code, stretch));
}

template <class Weight>
void backward(const Butterflies& code, const Stretch<Weight>& stretch, Weight* weights, Weight* out)
{
    with_recursion(code, stretch, [&](auto&& recursion) HWY_ATTR {
        code.is_recursive ? recursion.template backward<true>(weights, out)
                          : recursion.template backward<false>(weights, out);
    });
}

void forward_floats(const Butterflies& code, const Stretch<float>& stretch, float* weights)
{
    with_recursion(code, stretch, [&](auto&& recursion) HWY_ATTR {
        stretch.keeps_leads ? recursion.template forward<true>(weights)
                            : recursion.template forward<false>(weights);
    });
}

void forward_doubles(const Butterflies& code, const Stretch<double>& stretch, double* weights)
{
    with_recursion(code, stretch,
                   [&](auto&& recursion) HWY_ATTR { recursion.template forward<false>(weights); });
}

void backward_floats(const Butterflies& code, const Stretch<float>& stretch, float* weights,
                     float* out)
{
    backward(code, stretch, weights, out);
}

void backward_doubles(const Butterflies& code, const Stretch<double>& stretch, double* weights,
                      double* out)
{
    backward(code, stretch, weights, out);
}
#else
using twin::backward_doubles;
using twin::backward_floats;
using twin::forward_doubles;
using twin::forward_floats;
#endif

} // namespace gr::convcode::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::convcode::kernels {

HWY_EXPORT(forward_floats);
HWY_EXPORT(forward_doubles);
HWY_EXPORT(backward_floats);
HWY_EXPORT(backward_doubles);

void run_forward(const Butterflies& code, const Stretch<float>& stretch, float* weights)
{
    CONVCODE_DISPATCH(forward_floats, code, stretch, weights);
}

void run_forward(const Butterflies& code, const Stretch<double>& stretch, double* weights)
{
    CONVCODE_DISPATCH(forward_doubles, code, stretch, weights);
}

void run_backward(const Butterflies& code, const Stretch<float>& stretch, float* weights,
                  float* out)
{
    CONVCODE_DISPATCH(backward_floats, code, stretch, weights, out);
}

void run_backward(const Butterflies& code, const Stretch<double>& stretch, double* weights,
                  double* out)
{
    CONVCODE_DISPATCH(backward_doubles, code, stretch, weights, out);
}

} // namespace gr::convcode::kernels
#endif
