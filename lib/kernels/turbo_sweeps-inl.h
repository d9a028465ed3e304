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
        for (std::size_t step = 0; step < sweep_.steps; ++step) {
            label_gains(step, gains);
            if (sweep_.history)
                each_state([&](int state) CONVCODE_INLINE {
                    put(now[state], sweep_.history, step * shape_.states + state);
                });
            each_state([&](int state) CONVCODE_INLINE {
                then[state] = over_fan([&](int i) CONVCODE_INLINE {
                    return add(now[shape_.from(state, i)], gains[shape_.from_label(state, i)]);
                });
            });
            normalise(then, now);
        }
        each_state([&](int state) CONVCODE_INLINE { put(now[state], sweep_.metrics, state); });
    }

    template <bool Concludes>
    HWY_INLINE void backward() const
    {
        Lanes gains[labels], now[Shape::room], then[Shape::room];
        const auto onward = [&](int state, int input) CONVCODE_INLINE {
            return add(now[shape_.next(state, input)], gains[shape_.next_label(state, input)]);
        };
        each_state([&](int state) CONVCODE_INLINE { now[state] = get(sweep_.metrics, state); });
        for (std::size_t step = sweep_.steps; step-- > 0;) {
            label_gains(step, gains);
            // Whole paths: by input for a fixed shape, and otherwise by label.
            Lanes paths[Shape::is_fixed ? 2 : labels];
            const int groups = Shape::is_fixed ? 2 : 1 << shape_.decided;
            paths[0] = all(INT16_MIN);
            for (int group = 1; group < groups; ++group)
                paths[group] = paths[0];
            each_state([&](int state) CONVCODE_INLINE {
                then[state] = over_fan([&](int input) CONVCODE_INLINE {
                    const Lanes rest = onward(state, input);
                    if constexpr (Concludes) {
                        const Lanes whole =
                            add(rest, get(sweep_.history, step * shape_.states + state));
                        if constexpr (Shape::is_fixed) {
                            paths[input] = state == 0 ? whole : either(paths[input], whole);
                        } else {
                            Lanes& sum = paths[shape_.next_label(state, input) & (groups - 1)];
                            sum = either(sum, whole);
                        }
                    }
                    return rest;
                });
            });
            if constexpr (Concludes)
                for (int port = 0; port < shape_.decided; ++port)
                    conclude(step, port, posterior(paths, groups, port), gains[1 << port]);
            normalise(then, now);
        }
        each_state([&](int state) CONVCODE_INLINE { put(now[state], sweep_.metrics, state); });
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

    HWY_INLINE void normalise(const Lanes* from, Lanes* to) const
    {
        const Lanes reference = from[0];
        each_state([&](int state) CONVCODE_INLINE { to[state] = sub(from[state], reference); });
    }

    //! For each label, the sum of the LLRs of its ports that are 1.
    HWY_INLINE void label_gains(std::size_t step, Lanes* gains) const
    {
        const auto heard = [&](int port) CONVCODE_INLINE {
            const Lanes value = get(sweep_.channel, step * shape_.ports + port);
            return port < shape_.exchanged
                       ? add(value, down<2>(get(sweep_.priors, step * shape_.exchanged + port)))
                       : value;
        };
        const Lanes first = heard(0);
        gains[0] = all(0);
        gains[1] = first;
        for (int port = 1; port < shape_.ports; ++port) {
            const Lanes value = heard(port);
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

    HWY_INLINE void conclude(std::size_t step, int port, Lanes llr, Lanes heard) const
    {
        put(llr, sweep_.posteriors, step * shape_.decided + port);
        if (port >= shape_.exchanged)
            return;
        const std::size_t row = step * shape_.exchanged + port;
        const Lanes news = larger(smaller(saturated_sub(llr, heard), all(message_limit_)),
                                  all(static_cast<std::int16_t>(-message_limit_)));
        const Lanes doubled = times_high(times(news, all(8)), all(sweep_.extrinsic_scale));
        const Lanes scaled = down<1>(add(doubled, all(1)));
        put(add(times(scaled, all(4)), sub(all(2), down<15>(llr))), sweep_.messages, row);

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
