// SPDX-License-Identifier: GPL-3.0-or-later
// The recursions of sweeps.h, included once for each instruction set and once for the twin.
//
// A branch has a gain, which follows from its label, and a path's metric is the sum of its gains.
// How these are held is left to an Arithmetic: that of words-inl.h or of bytes-inl.h. Its join()
// puts two parts of a path end to end, and its either() combines two paths that are alternatives.

//! Calls visit(i) for each i below `count`, unrolled if the compiler knows that.
template <bool IsKnown, class Visit>
HWY_INLINE void each(int count, Visit visit)
{
    if constexpr (IsKnown) {
        CONVCODE_UNROLL(16)
        for (int i = 0; i < count; ++i)
            visit(i);
    } else {
        for (int i = 0; i < count; ++i)
            visit(i);
    }
}

#include "kernels/turbo/bytes-inl.h"
#include "kernels/turbo/words-inl.h"

//! The sweeps over the lanes that one vector holds, from `offset` bytes into each row.
template <class Shape, class Arithmetic>
class Recursion {
    using Metric = typename Arithmetic::Metric;
    static constexpr int chains = Arithmetic::chains;
    //! The first state whose metric needs a place in the history.
    static constexpr int first_kept = Arithmetic::keeps_state_zero_at_zero ? 1 : 0;

public:
    Recursion(const LanePass& pass, std::size_t offset)
        : shape_(*pass.trellis), arithmetic_(pass, offset),
          history_(reinterpret_cast<Metric*>(pass.history)), upcoming_(pass.upcoming)
    {
    }

    HWY_INLINE void forward(const Sweep sweep) const
    {
        const auto visit = [&](std::size_t step, Metric* metrics, Metric* gains) CONVCODE_INLINE {
            each_state([&](int state) CONVCODE_INLINE {
                if (state >= first_kept)
                    history(step, state) = metrics[state];
            });
            advance(metrics, gains);
        };
        each_step<true>(sweep, visit);
    }

    template <bool Concludes>
    HWY_INLINE void backward(const Sweep sweep) const
    {
        const auto visit = [&](std::size_t step, Metric* metrics, Metric* gains) CONVCODE_INLINE {
            Metric paths[chains << Shape::most_decided];
            retreat<Concludes>(step, metrics, gains, paths);
            if constexpr (Concludes) {
                arithmetic_.conclude(step, paths, gains);
                CONVCODE_PREFETCH(upcoming_ + step * sizeof(LaneRow), 3);
            }
        };
        each_step<false>(sweep, visit);
    }

private:
    //! Calls visit(step, metrics, gains). There are two loops, because with a branch inside a step
    //! the compiler spills the metrics.
    template <bool Forward, class Visit>
    HWY_INLINE void each_step(const Sweep& sweep, Visit visit) const
    {
        Metric metrics[Shape::most_states], gains[1 << Shape::most_label_bits];
        each_state([&](int state)
                       CONVCODE_INLINE { metrics[state] = arithmetic_.get(sweep.from, state); });
        arithmetic_.normalise(metrics);
        const std::size_t period = arithmetic_.normalising_period();
        std::size_t next = Forward ? sweep.first : sweep.end;
        for (std::size_t left = sweep.end - sweep.first; left > 0;) {
            std::size_t count = period == 1 ? 1 : std::min(left, period);
            left -= count;
            CONVCODE_UNROLL(1)
            for (; count > 0; --count) {
                const std::size_t step = Forward ? next++ : --next;
                arithmetic_.label_gains(step, gains);
                visit(step, metrics, gains);
            }
            arithmetic_.normalise(metrics);
        }
        each_state([&](int state)
                       CONVCODE_INLINE { arithmetic_.put(metrics[state], sweep.to, state); });
    }

    HWY_INLINE void advance(Metric* metrics, const Metric* gains) const
    {
        Metric then[Shape::most_states];
        each_state([&](int state) CONVCODE_INLINE {
            then[state] = over_fan([&](int i) CONVCODE_INLINE {
                const Branch branch = shape_.entering(state, i);
                return arithmetic_.join(metrics[branch.state], gains[branch.label]);
            });
        });
        copy(then, metrics);
    }

    //! If it Concludes, also sums whole paths by the value that they give the decided bits.
    template <bool Concludes>
    HWY_INLINE void retreat(std::size_t step, Metric* metrics, const Metric* gains,
                            Metric* paths) const
    {
        const int values = 1 << shape_.decided;
        Metric then[Shape::most_states];
        if constexpr (Concludes && !Shape::is_fixed)
            std::fill_n(paths, chains * values, arithmetic_.impossible());
        each_state([&](int state) CONVCODE_INLINE {
            then[state] = over_fan([&](int input) CONVCODE_INLINE {
                const Branch branch = shape_.leaving(state, input);
                const Metric rest = arithmetic_.join(metrics[branch.state], gains[branch.label]);
                if constexpr (Concludes) {
                    const int value =
                        Shape::most_decided == 1 ? input : branch.label & (values - 1);
                    const Metric whole =
                        state < first_kept ? rest : arithmetic_.join(rest, history(step, state));
                    Metric& sum = paths[state % chains * values + value];
                    sum =
                        Shape::is_fixed && state < chains ? whole : arithmetic_.either(sum, whole);
                }
                return rest;
            });
        });
        copy(then, metrics);
    }

    template <class Visit>
    HWY_INLINE void each_state(Visit visit) const
    {
        each<Shape::is_fixed>(shape_.states, visit);
    }

    template <class Path>
    HWY_INLINE Metric over_fan(Path path) const
    {
        Metric sum = path(0);
        each<Shape::is_fixed>(shape_.fan - 1, [&](int i) CONVCODE_INLINE {
            sum = arithmetic_.either(sum, path(i + 1));
        });
        return settled(sum);
    }

    //! Each vector of lanes uses the history in turn, without gaps, so that it stays in the cache.
    HWY_INLINE Metric& history(std::size_t step, int state) const
    {
        return history_[step * (shape_.states - first_kept) + state - first_kept];
    }

    HWY_INLINE void copy(const Metric* from, Metric* to) const
    {
        each_state([&](int state) CONVCODE_INLINE { to[state] = from[state]; });
    }

    const Shape shape_;
    const Arithmetic arithmetic_;
    Metric* const history_;
    const std::uint8_t* const upcoming_;
};

template <class Shape, template <class> class Arithmetic>
HWY_NOINLINE void sweep_lanes(const LanePass& pass, std::initializer_list<Sweep> sweeps)
{
    using Metric = typename Arithmetic<Shape>::Metric;
    for (std::size_t offset = 0; offset < sizeof(LaneRow); offset += sizeof(Metric)) {
        const Recursion<Shape, Arithmetic<Shape>> recursion(pass, offset);
        for (const Sweep& sweep : sweeps)
            if (sweep.kind == Sweep::backward)
                recursion.template backward<true>(sweep);
            else if (sweep.kind == Sweep::backward_margin)
                recursion.template backward<false>(sweep);
            else
                recursion.forward(sweep);
    }
}

//! As the first of the shapes that fits the trellis. The last must fit any.
template <template <class> class Arithmetic, class Shape, class... Others>
void sweep_as(const LanePass& pass, std::initializer_list<Sweep> sweeps)
{
    if constexpr (sizeof...(Others) > 0)
        if (!Shape::fits(*pass.trellis))
            return sweep_as<Arithmetic, Others...>(pass, sweeps);
    sweep_lanes<Shape, Arithmetic>(pass, sweeps);
}
