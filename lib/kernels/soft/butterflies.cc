// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/compiler.h"
#include "kernels/dispatch.h"
#include "kernels/soft/butterfly_twins.h"

#include <array>
#include <utility>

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
 * `Vectors` is how many of butterflies there are, if that is known when compiling, and otherwise 0.
 */
template <class Weight, std::size_t Lanes, std::size_t Vectors>
class Recursion {
    using D = hn::CappedTag<Weight, Lanes>;
    using V = hn::Vec<D>;
    static constexpr std::size_t lanes = hn::MaxLanes(D());
    //! The history outgrows the nearer caches, so it is fetched this many weights early.
    static constexpr std::size_t ahead = 4096 / sizeof(Weight);
    //! Steps whose gains are worked out together, so that none has to wait for its own.
    static constexpr std::size_t batch = steps_per_normalising;

public:
    Recursion(const Butterflies& code, const Stretch<Weight>& stretch)
        : code_(code), stretch_(stretch), branches_(4 * vectors())
    {
        // A vector of two floats still takes up a whole register's worth.
        gains_.reserve(batch * sizeof(V) / sizeof(Weight) << code.label_bits);
        for (std::size_t i = 0; i < branches_.size(); ++i)
            branches_[i] = gains_of(label_of(code, i / 4 * lanes, i % 4));
        for (int bit = 0; bit <= code.label_bits; ++bit)
            for (std::size_t lane = 0; lane < lanes; ++lane)
                flipped_[bit * lanes + lane] = bit_on(code, lane, 0, bit) ^ bit_on(code, 0, 0, bit);
    }

    template <bool KeepsLeads>
    void forward(Weight* weights)
    {
        const D d;
        const std::size_t half = vectors(), steps = stretch_.steps, stride = stretch_.stride;
        const V* const* const branches = branches_.data();
        Weight* row = stretch_.history;
        Column now = column(0), next = column(1);
        load(weights, now);
        for (std::size_t step = 0, row_start = 0; step < steps; ++step) {
            if (step % batch == 0) {
                normalise(now);
                weigh_labels(step, std::min(step + batch, steps));
            }
            if (!KeepsLeads && step == row_start) {
                store(now, row, ahead);
                row += 2 * half * lanes;
                row_start += stride;
            }
            const std::size_t place = step % batch;
            CONVCODE_UNROLL(4)
            for (std::size_t j = 0; j < half; ++j) {
                const V even = hn::ConcatEven(d, now[2 * j + 1], now[2 * j]);
                const V odd = hn::ConcatOdd(d, now[2 * j + 1], now[2 * j]);
                if constexpr (KeepsLeads)
                    fetch(row + 2 * j * lanes + ahead);
                CONVCODE_UNROLL(2)
                for (std::size_t entering = 0; entering < 2; ++entering) {
                    const V* const* const gains = branches + 4 * j + 2 * entering;
                    const V via_even = product(even, gains[0][place]);
                    const V via_odd = product(odd, gains[1][place]);
                    if constexpr (KeepsLeads)
                        hn::StoreU(hn::Sub(via_even, via_odd), d,
                                   row + (entering * half + j) * lanes);
                    next[entering * half + j] = sum(via_even, via_odd);
                }
            }
            row += KeepsLeads ? 2 * half * lanes : 0;
            advance(now, next);
        }
        store(now, row);
        store(now, weights);
    }

    //! The bits are weighed from the branches of each step, or else from the states of each row.
    template <bool FromBranches>
    void backward(Weight* weights, Weight* out)
    {
        const D d;
        const std::size_t half = vectors(), steps = stretch_.steps, stride = stretch_.stride;
        const V* const* const branches = branches_.data();
        Weight* const through = through_.reserve(4 * half * lanes);
        Column later = column(0), next = column(1);
        load(weights, later);
        if constexpr (FromBranches)
            sort_branches();
        for (std::size_t row = ceil_div(steps, stride); row-- > 0;) {
            const std::size_t first = row * stride, end = std::min(first + stride, steps);
            const Weight* const earlier = stretch_.history + row * 2 * half * lanes;
            for (std::size_t step = end; step-- > first; advance(later, next)) {
                if ((steps - 1 - step) % batch == 0) {
                    normalise(later);
                    weigh_labels(step + 1 - std::min(step + 1, batch), step + 1);
                }
                if (!FromBranches && step + 1 == end)
                    weigh_states(earlier + 2 * half * lanes, later, next, first, end, out);
                const std::size_t place = step % batch;
                CONVCODE_UNROLL(4)
                for (std::size_t j = 0; j < half; ++j) {
                    V onward[4];
                    CONVCODE_UNROLL(4)
                    for (std::size_t branch = 0; branch < 4; ++branch)
                        onward[branch] =
                            product(later[branch / 2 * half + j], branches[4 * j + branch][place]);
                    interleave(sum(onward[0], onward[2]), sum(onward[1], onward[3]), next[2 * j],
                               next[2 * j + 1]);
                    if constexpr (FromBranches) {
                        fetch(earlier + 2 * j * lanes - ahead);
                        V before[2];
                        hn::LoadInterleaved2(d, earlier + 2 * j * lanes, before[0], before[1]);
                        CONVCODE_UNROLL(4)
                        for (std::size_t branch = 0; branch < 4; ++branch)
                            hn::Store(product(before[branch % 2], onward[branch]), d,
                                      through + (4 * j + branch) * lanes);
                    }
                }
                if constexpr (FromBranches)
                    weigh_branches(through, out + 2 * (1 + stretch_.coded_bits) * step);
            }
        }
        store(later, weights);
    }

private:
    struct InRegisters {
        V vectors[2 * std::max<std::size_t>(Vectors, 1)];
        HWY_INLINE V& operator[](std::size_t i) { return vectors[i]; }
    };
    //! The weights of all states. Each step waits for the last, so they are best kept in registers.
    using Column = std::conditional_t<Vectors == 0, V*, InRegisters>;

    std::size_t vectors() const { return Vectors > 0 ? Vectors : code_.states / 2 / lanes; }

    HWY_INLINE Column column([[maybe_unused]] std::size_t which)
    {
        if constexpr (Vectors == 0)
            return reinterpret_cast<V*>(columns_.reserve(2 * code_.states) + which * code_.states);
        else
            return {};
    }

    static HWY_INLINE void advance(Column& now, Column& next)
    {
        if constexpr (Vectors == 0)
            std::swap(now, next);
        CONVCODE_UNROLL(8)
        for (std::size_t i = 0; i != 2 * Vectors; ++i)
            now[i] = next[i];
    }

    HWY_INLINE void load(const Weight* weights, Column& column) const
    {
        const std::size_t count = 2 * vectors();
        CONVCODE_UNROLL(8)
        for (std::size_t i = 0; i < count; ++i)
            column[i] = hn::LoadU(D(), weights + i * lanes);
    }

    HWY_INLINE void store(Column& column, Weight* weights, std::size_t fetch_ahead = 0) const
    {
        const std::size_t count = 2 * vectors();
        CONVCODE_UNROLL(8)
        for (std::size_t i = 0; i < count; ++i) {
            if (i % 2 == 0)
                fetch(weights + i * lanes + fetch_ahead);
            hn::StoreU(column[i], D(), weights + i * lanes);
        }
    }

    static HWY_INLINE void interleave(V even, V odd, V& low, V& high)
    {
        low = hn::InterleaveLower(D(), even, odd);
        high = hn::InterleaveUpper(D(), even, odd);
        if constexpr (sizeof(V) == 32) { // those work within each 16 bytes
            const V first = hn::ConcatLowerLower(D(), high, low);
            high = hn::ConcatUpperUpper(D(), high, low);
            low = first;
        }
    }

    //! For each bit, lists the vectors of branches whose first lane has a 0, and then the others.
    void sort_branches()
    {
        for (int bit = 0; bit <= stretch_.coded_bits; ++bit)
            for (unsigned value = 0; value < 2; ++value) {
                for (std::size_t i = 0; i < branches_.size(); ++i)
                    if (bit_on(code_, i / 4 * lanes, i % 4, bit) == value)
                        sorted_.push_back(i * lanes);
                sorted_ends_[2 * bit + value] = sorted_.size();
            }
    }

    HWY_INLINE void weigh_branches(const Weight* through, Weight* out) const
    {
        const D d;
        const std::uint32_t* const sorted = sorted_.data();
        std::size_t i = 0;
        const auto sum_up_to = [&](std::size_t end) HWY_ATTR {
            V total = hn::Set(d, no_weight<Weight>);
            for (; i < end; i += 2) // there are always some pairs
                total = sum(total, sum(hn::LoadU(d, through + sorted[i]),
                                       hn::LoadU(d, through + sorted[i + 1])));
            return total;
        };
        for (int bit = 0; bit <= stretch_.coded_bits; ++bit) {
            const V zero = sum_up_to(sorted_ends_[2 * bit]);
            const V one = sum_up_to(sorted_ends_[2 * bit + 1]);
            store_totals(hn::IfThenElse(is_flipped(bit), one, zero),
                         hn::IfThenElse(is_flipped(bit), zero, one), out + 2 * bit);
        }
    }

    //! Does what twin::weigh_inputs() does: first between vectors, and then within the last one.
    HWY_INLINE void weigh_states(const Weight* reached, Column& later, Column& states,
                                 std::size_t first, std::size_t end, Weight* out) const
    {
        const D d;
        const hn::RebindToUnsigned<D> numbers;
        const V none = hn::Set(d, no_weight<Weight>);
        const auto write = [&](V zero, V one) HWY_ATTR {
            if (end > first)
                store_totals(zero, one, out + 2 * --end);
        };
        const std::size_t half = vectors();
        CONVCODE_UNROLL(8)
        for (std::size_t i = 0; i < 2 * half; ++i)
            states[i] = product(hn::LoadU(d, reached + i * lanes), later[i]);
        CONVCODE_UNROLL(4)
        for (int level = bit_width(half); level-- > 0;) {
            const std::size_t count = std::size_t{1} << level;
            V zero = none, one = none;
            CONVCODE_UNROLL(4)
            for (std::size_t i = 0; i < count; ++i) {
                zero = sum(zero, states[i]);
                one = sum(one, states[count + i]);
                states[i] = sum(states[i], states[count + i]);
            }
            write(zero, one);
        }
        CONVCODE_UNROLL(4)
        for (std::size_t bit = lanes / 2; bit > 0; bit /= 2) {
            const auto is_one =
                hn::RebindMask(d, hn::TestBit(hn::Iota(numbers, 0), hn::Set(numbers, bit)));
            write(hn::IfThenElse(is_one, none, states[0]), hn::IfThenElse(is_one, states[0], none));
        }
    }

    //! The lanes in which a bit of bit_on() differs from the first lane's.
    HWY_INLINE hn::Mask<D> is_flipped(int bit) const
    {
        return hn::Gt(hn::Load(D(), flipped_ + bit * lanes), hn::Zero(D()));
    }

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
    static HWY_INLINE void store_totals(V a, V b, Weight* out)
    {
        store_pairs(D(), sum(hn::InterleaveLower(D(), a, b), hn::InterleaveUpper(D(), a, b)), out);
    }

    template <class Tag>
    static HWY_INLINE void store_pairs(Tag d, hn::Vec<Tag> pairs, Weight* out)
    {
        if constexpr (hn::MaxLanes(Tag()) == 2) {
            hn::StoreU(pairs, d, out);
        } else {
            const hn::Half<Tag> half;
            store_pairs(half, sum(hn::LowerHalf(half, pairs), hn::UpperHalf(half, pairs)), out);
        }
    }

    static HWY_INLINE void fetch(const Weight* weights) { CONVCODE_PREFETCH(weights, 1); }

    //! For each step of the batch.
    HWY_INLINE V* gains_of(std::size_t label) const
    {
        return reinterpret_cast<V*>(gains_.data()) + label * batch;
    }

    HWY_INLINE void weigh_labels(std::size_t first, std::size_t end) const
    {
        const D d;
        const std::size_t bits = code_.label_bits;
        const Weight* const factors = stretch_.factors;
        V* const gains = gains_of(0);
        const auto factor = [&](std::size_t step, std::size_t bit, hn::Mask<D> flipped,
                                int value) HWY_ATTR {
            const Weight* pair = factors + 2 * (step * bits + bit);
            return hn::IfThenElse(flipped, hn::Set(d, pair[1 - value]), hn::Set(d, pair[value]));
        };
        const hn::Mask<D> lowest = is_flipped(1), second = is_flipped(2);
        for (std::size_t step = first; step < end; ++step) {
            const V low[2] = {factor(step, 0, lowest, 0), factor(step, 0, lowest, 1)};
            const V high[2] = {factor(step, 1, second, 0), factor(step, 1, second, 1)};
            CONVCODE_UNROLL(4)
            for (std::size_t label = 0; label < 4; ++label)
                gains[label * batch + step % batch] = product(low[label & 1], high[label / 2]);
        }
        for (std::size_t bit = 2; bit < bits; ++bit) { // each doubles the table
            const hn::Mask<D> flipped = is_flipped(1 + bit);
            for (std::size_t step = first, known = batch << bit; step < end; ++step) {
                const V zero = factor(step, bit, flipped, 0), one = factor(step, bit, flipped, 1);
                for (std::size_t i = step % batch; i < known; i += batch) {
                    gains[known + i] = product(gains[i], one);
                    gains[i] = product(gains[i], zero);
                }
            }
        }
    }

    HWY_INLINE void normalise(Column& weights) const
    {
        const D d;
        const std::size_t half = vectors();
        V largest = hn::Set(d, no_weight<Weight>);
        CONVCODE_UNROLL(4)
        for (std::size_t j = 0; j < half; ++j)
            largest = hn::Max(largest, hn::Max(weights[j], weights[half + j]));
        const V by = hn::Set(d, inverse(hn::GetLane(hn::MaxOfLanes(d, largest))));
        CONVCODE_UNROLL(8)
        for (std::size_t i = 0; i < 2 * half; ++i)
            weights[i] = product(weights[i], by);
    }

    HWY_ALIGN Weight flipped_[lanes * (1 + most_label_bits)];
    const Butterflies& code_;
    const Stretch<Weight> stretch_;
    std::vector<const V*> branches_; // the gains of each branch of each vector of butterflies
    std::vector<std::uint32_t> sorted_;
    std::array<std::size_t, 2 * (1 + most_label_bits)> sorted_ends_{};
    Scratch<Weight> gains_, columns_;
    Scratch<Weight> through_; // the weight of all paths through each branch
};

template <class Weight, std::size_t Lanes, std::size_t Vectors, class Work>
void with_vectors(const Butterflies& code, const Stretch<Weight>& stretch, Work work)
{
    if constexpr (Vectors > 1)
        if (code.states < 2 * Vectors * Lanes)
            return with_vectors<Weight, Lanes, Vectors / 2>(code, stretch, work);
    work(Recursion<Weight, Lanes, Vectors>(code, stretch));
}

//! Vectors of 32 bytes at most: wider ones gain nothing at the sizes that matter.
template <class Weight, class Work>
void with_recursion(const Butterflies& code, const Stretch<Weight>& stretch, Work work)
{
    constexpr std::size_t widest = hn::MaxLanes(hn::CappedTag<Weight, 32 / sizeof(Weight)>());
    constexpr std::size_t most_in_registers = 4;
    if (code.states > 2 * most_in_registers * widest)
        work(Recursion<Weight, widest, 0>(code, stretch));
    else if (code.states >= 2 * widest)
        with_vectors<Weight, widest, most_in_registers>(code, stretch, work);
    else
        with_vectors<Weight, 2, 2>(code, stretch, work);
}

template <class Weight>
void backward(const Butterflies& code, const Stretch<Weight>& stretch, Weight* weights, Weight* out)
{
    with_recursion(code, stretch, [&](auto&& recursion) HWY_ATTR {
        stretch.stride == 1 ? recursion.template backward<true>(weights, out)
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
