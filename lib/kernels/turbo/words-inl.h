// SPDX-License-Identifier: GPL-3.0-or-later
// The 16-bit arithmetic of sweeps-inl.h. A branch's gain is the sum of the LLRs of the 1s in its
// label. Sums wrap round, which is quicker than saturating, and the caller keeps them in range.

template <class Shape, bool LogMap>
class WordArithmetic {
    static constexpr bool is_fixed = Shape::is_fixed;

public:
    using Metric = Words;
    static constexpr bool keeps_state_zero_at_zero = true;
    //! Log-MAP's sums are slow, so those of odd and of even states are made side by side.
    static constexpr int chains = LogMap ? 2 : 1;

    WordArithmetic(const LanePass& pass, std::size_t offset)
        : pass_(pass), shape_(*pass.trellis), first_lane_(offset / sizeof(std::int16_t)),
          message_limit_(pass.trellis->message_limit),
          reach_(LogMap ? get(&pass.correction->reach, 0) : all(0)),
          slope_(LogMap ? get(&pass.correction->slope, 0) : all(0))
    {
    }

    HWY_INLINE Words get(const LaneRow* rows, std::size_t row) const
    {
        return load(rows[row].lane + first_lane_);
    }
    HWY_INLINE void put(Words value, LaneRow* rows, std::size_t row) const
    {
        store(value, rows[row].lane + first_lane_);
    }

    static HWY_INLINE Words impossible() { return all(INT16_MIN); }
    static HWY_INLINE Words join(Words a, Words b) { return add(a, b); }

    //! ln(e^a + e^b), as Correction describes, or the larger.
    HWY_INLINE Words either(Words a, Words b) const
    {
        const Words best = larger(a, b);
        if constexpr (!LogMap)
            return best;
        const Words root = times(sub_or_zero(reach_, sub(best, smaller(a, b))), slope_);
        const Words square = times_high(root, root);
        return add(best, times_high(square, square));
    }

    static constexpr std::size_t normalising_period() { return 1; }

    HWY_INLINE void normalise(Words* metrics) const
    {
        const Words reference = metrics[0];
        each<is_fixed>(shape_.states, [&](int state) CONVCODE_INLINE {
            metrics[state] = sub(metrics[state], reference);
        });
    }

    //! The gain of every label. Each further bit doubles the table.
    HWY_INLINE void label_gains(std::size_t step, Words* gains) const
    {
        const auto heard = [&](int bit) CONVCODE_INLINE {
            return get(pass_.channel, step * shape_.label_bits + bit);
        };
        const auto prior = [&](int message) CONVCODE_INLINE {
            return get(pass_.priors, step * shape_.messages + message);
        };
        const auto add_bit = [&](int bit, Words llr) CONVCODE_INLINE {
            each<Shape::knows_labels>(1 << bit, [&](int label) CONVCODE_INLINE {
                gains[(1 << bit) + label] = add(llr, gains[label]);
            });
        };
        gains[0] = all(0);
        each<is_fixed>(shape_.exchanged, [&](int bit) CONVCODE_INLINE {
            add_bit(bit, shape_.by_symbol ? heard(bit) : add(heard(bit), prior(bit)));
        });
        each<is_fixed>(shape_.by_symbol ? shape_.messages : 0,
                       [&](int i) CONVCODE_INLINE { gains[i + 1] = add(gains[i + 1], prior(i)); });
        const int bits = Shape::knows_labels ? Shape::most_label_bits : shape_.label_bits;
        each<Shape::knows_labels>(bits - shape_.exchanged, [&](int i) CONVCODE_INLINE {
            const int bit = shape_.exchanged + i;
            add_bit(bit, bit < shape_.label_bits ? heard(bit) : all(0));
        });
    }

    //! A message is extrinsic: it leaves out what its own channel values and priors said.
    HWY_INLINE void conclude(std::size_t step, Words* paths, const Words* gains) const
    {
        fold(paths, chains << shape_.decided, 1 << shape_.decided);
        each<is_fixed>(shape_.decided, [&](int bit) CONVCODE_INLINE {
            const Words llr = posterior(paths, bit);
            put(llr, pass_.posteriors, step * pass_.posterior_stride + bit);
            if (!shape_.by_symbol && bit < shape_.exchanged)
                send(step, bit,
                     floored(smaller(saturated_sub(llr, gains[1 << bit]), all(message_limit_))));
        });
        if (shape_.by_symbol)
            send_symbols(step, paths, gains);
    }

private:
    //! Sums `count` entries into the first `kept`, by the low bits of their index.
    HWY_INLINE void fold(Words* sums, int count, int kept) const
    {
        each<is_fixed>(count - kept, [&](int i) CONVCODE_INLINE {
            sums[i & (kept - 1)] = either(sums[i & (kept - 1)], sums[kept + i]);
        });
    }

    HWY_INLINE Words posterior(const Words* paths, int bit) const
    {
        const int mask = 1 << bit;
        Words zero = paths[0], one = paths[mask];
        each<is_fixed>(1 << shape_.decided, [&](int value) CONVCODE_INLINE {
            if (value > 0 && !(value & mask)) {
                zero = either(zero, paths[value]);
                one = either(one, paths[value | mask]);
            }
        });
        return saturated_sub(one, zero);
    }

    HWY_INLINE Words floored(Words value) const
    {
        return larger(value, all(static_cast<std::int16_t>(-message_limit_)));
    }

    HWY_INLINE void send(std::size_t step, int message, Words extrinsic) const
    {
        put(times_fraction(extrinsic, all(pass_.message_weight)), pass_.messages,
            step * shape_.messages + message);
    }

    //! Symbols are limited against the best, so that the likely ones keep their order.
    HWY_INLINE void send_symbols(std::size_t step, Words* paths, const Words* gains) const
    {
        fold(paths, 1 << shape_.decided, 1 << shape_.exchanged);
        Words best = paths[0];
        each<is_fixed>(shape_.messages, [&](int i) CONVCODE_INLINE {
            paths[i + 1] = saturated_sub(paths[i + 1], gains[i + 1]);
            best = larger(best, paths[i + 1]);
        });
        const Words zero = floored(saturated_sub(paths[0], best));
        each<is_fixed>(shape_.messages, [&](int i) CONVCODE_INLINE {
            send(step, i, sub(floored(saturated_sub(paths[i + 1], best)), zero));
        });
    }

    const LanePass pass_;
    const Shape shape_;
    const std::size_t first_lane_;
    const std::int16_t message_limit_;
    const Words reach_, slope_;
};

template <class Shape>
using MaxLogWords = WordArithmetic<Shape, false>;
template <class Shape>
using LogMapWords = WordArithmetic<Shape, true>;
