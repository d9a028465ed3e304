// SPDX-License-Identifier: GPL-3.0-or-later
// The recursions, included once for each instruction set and once for the twin. The includer gives
// the type Lanes, its `width`, and load, store, all, add, sub, larger and so on. Sums wrap
// round, which is quicker than saturating; the caller limits its values so that none does.

#define CONVCODE_UNROLL _Pragma("GCC unroll 16")

/*!
 * The trellis of one register, known to the compiler so that metrics stay in registers. If Parity
 * is given, that generator is the one port beside the input, and the labels are known too.
 */
template <int States, unsigned Feedback, unsigned Parity = 0>
struct FixedShape {
    static constexpr bool is_fixed = true, knows_labels = Parity != 0;
    static constexpr int room = States, states = States, fan = 2, exchanged = 1, decided = 1;
    const int ports;
    const std::uint16_t *from_labels, *next_labels;

    explicit FixedShape(const LaneTrellis& trellis)
        : ports(knows_labels ? 2 : trellis.ports), from_labels(trellis.from_label.data()),
          next_labels(trellis.next_label.data())
    {
    }
    static constexpr int entering(int state, int input)
    {
        return input ^ __builtin_parity(state & Feedback);
    }
    static constexpr int from(int state, int i) { return (2 * state + i) % States; }
    static constexpr int next(int state, int input)
    {
        return (entering(state, input) * States + state) / 2;
    }
    HWY_INLINE int next_label(int state, int input) const
    {
        if (!knows_labels)
            return next_labels[2 * state + input];
        return input + 2 * __builtin_parity((entering(state, input) * States + state) & Parity);
    }
    HWY_INLINE int from_label(int state, int i) const
    {
        if (!knows_labels)
            return from_labels[2 * state + i];
        return next_label(from(state, i), next(from(state, i), 1) == state);
    }
};

struct AnyShape {
    static constexpr bool is_fixed = false, knows_labels = false;
    static constexpr int room = LaneTrellis::most_states;
    const int states, fan, ports, exchanged, decided;
    const std::uint16_t *earlier, *later, *from_labels, *next_labels;

    explicit AnyShape(const LaneTrellis& trellis)
        : states(trellis.states), fan(trellis.fan), ports(trellis.ports),
          exchanged(trellis.exchanged), decided(trellis.decided), earlier(trellis.from.data()),
          later(trellis.next.data()), from_labels(trellis.from_label.data()),
          next_labels(trellis.next_label.data())
    {
    }
    int from(int state, int i) const { return earlier[state * fan + i]; }
    int next(int state, int input) const { return later[state * fan + input]; }
    int from_label(int state, int i) const { return from_labels[state * fan + i]; }
    int next_label(int state, int input) const { return next_labels[state * fan + input]; }
};

//! One sweep over the lanes from `first` that a vector holds.
template <class Shape, bool LogMap>
class Recursion {
    static constexpr int labels = Shape::knows_labels ? 4 : 1 << LaneTrellis::most_ports;
    //! Steps between those that are normalised and kept. Where a step costs less than storing its
    //! metrics, the backward sweep works out every other one again.
    static constexpr std::size_t stride = Shape::knows_labels && !LogMap ? 2 : 1;

public:
    Recursion(const LaneSweep& sweep, std::size_t first)
        : sweep_(sweep), shape_(*sweep.trellis), first_(first),
          message_limit_(sweep.trellis->message_limit)
    {
    }

    HWY_INLINE void forward() const
    {
        Lanes gains[labels], now[Shape::room], then[Shape::room];
        each_state([&](int state) CONVCODE_INLINE { now[state] = get(sweep_.metrics, state); });
        each_step<true>([&](std::size_t step, auto is_kept) CONVCODE_INLINE {
            if (is_kept) {
                normalise(now);
                if (sweep_.history)
                    keep(now, step);
            }
            label_gains(step, gains);
            advance(now, gains, then);
            each_state([&](int state) CONVCODE_INLINE { now[state] = then[state]; });
        });
        leave(now);
    }

    template <bool Concludes>
    HWY_INLINE void backward() const
    {
        Lanes gains[labels], now[Shape::room], then[Shape::room], before[Shape::room];
        each_state([&](int state) CONVCODE_INLINE { now[state] = get(sweep_.metrics, state); });
        each_step<false>([&](std::size_t step, auto is_kept) CONVCODE_INLINE {
            if (Concludes && is_kept) {
                recall(step, before);
            } else if (Concludes) {
                recall(step - 1, then);
                label_gains(step - 1, gains);
                advance(then, gains, before);
            }
            label_gains(step, gains);
            // Whole paths, by the values that they give the decided ports. A fixed shape keeps
            // odd states apart, for shorter chains.
            Lanes paths[Shape::is_fixed ? 4 : labels];
            const int groups = Shape::is_fixed ? 4 : 1 << shape_.decided;
            paths[0] = all(INT16_MIN);
            for (int group = 1; group < groups; ++group)
                paths[group] = paths[0];
            each_state([&](int state) CONVCODE_INLINE {
                then[state] = over_fan([&](int input) CONVCODE_INLINE {
                    const int label = shape_.next_label(state, input);
                    const Lanes rest = add(now[shape_.next(state, input)], gains[label]);
                    if constexpr (Concludes) {
                        const Lanes whole = add(rest, before[state]);
                        Lanes& sum =
                            paths[Shape::is_fixed ? state % 2 * 2 + input : label & (groups - 1)];
                        sum = Shape::is_fixed && state < 2 ? whole : either(sum, whole);
                    }
                    return rest;
                });
            });
            for (int port = 0; Concludes && port < shape_.decided; ++port)
                put(posterior(paths, groups, port), sweep_.posteriors,
                    step * shape_.decided + port);
            each_state([&](int state) CONVCODE_INLINE { now[state] = then[state]; });
            if (is_kept)
                normalise(now);
        });
        leave(now);
        // In a loop of its own, as its long chain of operations would hold up the recursion.
        for (std::size_t step = sweep_.first; Concludes && step < sweep_.end; ++step)
            for (int port = 0; port < shape_.exchanged; ++port)
                send_message(step, port);
    }

private:
    HWY_INLINE Lanes get(const LaneRow* rows, std::size_t row) const
    {
        return load(rows[row].lane + first_);
    }
    HWY_INLINE void put(Lanes value, LaneRow* rows, std::size_t row) const
    {
        store(value, rows[row].lane + first_);
    }

    template <class Visit>
    HWY_INLINE void each_state(Visit visit) const
    {
        if constexpr (Shape::is_fixed) {
            CONVCODE_UNROLL
            for (int state = 0; state < Shape::states; ++state)
                visit(state);
        } else {
            for (int state = 0; state < shape_.states; ++state)
                visit(state);
        }
    }

    //! ln(e^a + e^b), or the larger. A quartic gives ln(1 + e^-gap) to within a unit.
    static HWY_INLINE Lanes either(Lanes a, Lanes b)
    {
        const Lanes best = larger(a, b);
        if constexpr (!LogMap)
            return best;
        static_assert(turbo_llr_unit == 32);
        const Lanes gap = saturated_sub(best, smaller(a, b));
        const Lanes root = times(larger(sub(all(184), gap), all(0)), all(49));
        const Lanes square = times_high(root, root);
        return add(best, times_high(square, square));
    }

    template <class Branch>
    HWY_INLINE Lanes over_fan(Branch branch) const
    {
        const Lanes first = branch(0);
        Lanes sum = either(first, branch(1));
        for (int i = 2; i < shape_.fan; ++i)
            sum = either(sum, branch(i));
        return sum;
    }

    //! Calls visit(step, whether it is a multiple of the stride, as a type).
    template <bool Forward, class Visit>
    HWY_INLINE void each_step(Visit visit) const
    {
        for (std::size_t done = 0; done < sweep_.end - sweep_.first; ++done) {
            const std::size_t step = Forward ? sweep_.first + done : sweep_.end - 1 - done;
            if (step % stride == 0)
                visit(step, std::true_type());
            else
                visit(step, std::false_type());
        }
    }

    HWY_INLINE void advance(const Lanes* from, const Lanes* gains, Lanes* to) const
    {
        each_state([&](int state) CONVCODE_INLINE {
            to[state] = over_fan([&](int i) CONVCODE_INLINE {
                return add(from[shape_.from(state, i)], gains[shape_.from_label(state, i)]);
            });
        });
    }

    HWY_INLINE void normalise(Lanes* metrics) const
    {
        const Lanes reference = metrics[0];
        each_state([&](int state)
                       CONVCODE_INLINE { metrics[state] = sub(metrics[state], reference); });
    }

    //! State 0 needs no row, as it has been normalised to 0.
    HWY_INLINE std::size_t kept_row(std::size_t step, int state) const
    {
        return step / stride * (shape_.states - 1) + state - 1;
    }

    HWY_INLINE void keep(const Lanes* metrics, std::size_t step) const
    {
        each_state([&](int state) CONVCODE_INLINE {
            if (state > 0)
                put(metrics[state], sweep_.history, kept_row(step, state));
        });
    }

    HWY_INLINE void recall(std::size_t step, Lanes* metrics) const
    {
        each_state([&](int state) CONVCODE_INLINE {
            metrics[state] = state > 0 ? get(sweep_.history, kept_row(step, state)) : all(0);
        });
    }

    HWY_INLINE void leave(Lanes* metrics) const
    {
        normalise(metrics);
        each_state([&](int state) CONVCODE_INLINE { put(metrics[state], sweep_.metrics, state); });
    }

    HWY_INLINE Lanes heard(std::size_t step, int port) const
    {
        const Lanes value = get(sweep_.channel, step * shape_.ports + port);
        return port < shape_.exchanged
                   ? add(value, down<2>(get(sweep_.priors, step * shape_.exchanged + port)))
                   : value;
    }

    //! For each label, the sum of the LLRs of its ports that are 1.
    HWY_INLINE void label_gains(std::size_t step, Lanes* gains) const
    {
        const Lanes first = heard(step, 0);
        gains[0] = all(0);
        gains[1] = first;
        for (int port = 1; port < shape_.ports; ++port) {
            const Lanes value = heard(step, port);
            Lanes* with = gains + (1 << port);
            with[0] = value;
            with[1] = add(value, first);
            for (int label = 2; label < 1 << port; ++label)
                with[label] = add(value, gains[label]);
        }
    }

    static HWY_INLINE Lanes posterior(const Lanes* paths, int groups, int port)
    {
        const int bit = 1 << port;
        Lanes zero = paths[0], one = paths[bit];
        for (int group = 1; group < groups; ++group)
            if (!(group & bit)) {
                zero = either(zero, paths[group]);
                one = either(one, paths[group | bit]);
            }
        return saturated_sub(one, zero);
    }

    HWY_INLINE void send_message(std::size_t step, int port) const
    {
        const Lanes llr = get(sweep_.posteriors, step * shape_.decided + port);
        const std::size_t row = step * shape_.exchanged + port;
        const Lanes news =
            larger(smaller(saturated_sub(llr, heard(step, port)), all(message_limit_)),
                   all(static_cast<std::int16_t>(-message_limit_)));
        const Lanes scaled = times_high(times(news, all(16)), all(sweep_.extrinsic_scale));
        // Rounds to a multiple of 4 and adds the flag 2; then adds the flag 1 if llr is negative.
        const Lanes rounded = add(masked(add(scaled, all(2)), ~3), all(2));
        put(sub(rounded, down<15>(llr)), sweep_.messages, row);
        if (!sweep_.margin)
            return;
        const Lanes prior = get(sweep_.priors, row);
        const Lanes agreement = if_bit(prior, 1, saturated_sub(all(0), llr), llr);
        put(smaller(get(sweep_.margin, 0), if_bit(prior, 2, agreement, all(INT16_MAX))),
            sweep_.margin, 0);
    }

    const LaneSweep sweep_;
    const Shape shape_;
    const std::size_t first_;
    const std::int16_t message_limit_;
};

template <class Shape, bool LogMap, bool Forward>
HWY_NOINLINE void sweep_lanes(const LaneSweep& sweep)
{
    for (std::size_t first = 0; first < turbo_lanes; first += width) {
        const Recursion<Shape, LogMap> recursion(sweep, first);
        if constexpr (Forward)
            recursion.forward();
        else if (sweep.history)
            recursion.template backward<true>();
        else
            recursion.template backward<false>();
    }
}

template <bool LogMap, bool Forward>
void sweep_shape(const LaneSweep& sweep)
{
    const LaneTrellis& trellis = *sweep.trellis;
    if (trellis.feedback == 013 && trellis.parity == 015) // LTE and UMTS
        sweep_lanes<FixedShape<8, 013, 015>, LogMap, Forward>(sweep);
    else if (trellis.feedback == 023 && trellis.parity == 033) // CCSDS
        sweep_lanes<FixedShape<16, 023, 033>, LogMap, Forward>(sweep);
    else if (trellis.feedback == 023)
        sweep_lanes<FixedShape<16, 023>, LogMap, Forward>(sweep);
    else
        sweep_lanes<AnyShape, LogMap, Forward>(sweep);
}

void sweep_forward(const LaneSweep& sweep)
{
    sweep.log_map ? sweep_shape<true, true>(sweep) : sweep_shape<false, true>(sweep);
}

void sweep_backward(const LaneSweep& sweep)
{
    sweep.log_map ? sweep_shape<true, false>(sweep) : sweep_shape<false, false>(sweep);
}
