// SPDX-License-Identifier: GPL-3.0-or-later
// The 8-bit arithmetic of sweeps-inl.h: max-log, for a trellis with one decided bit.
//
// Here gains and metrics are costs. A branch costs the magnitudes of the LLRs that its label
// contradicts. The best path's cost grows slowly, so nearly all of 0 to 255 is left to tell the
// others from it, and only hopeless paths saturate.

template <class Shape>
class MaxLogBytes {
    static constexpr bool is_fixed = Shape::is_fixed;

public:
    using Metric = Bytes;
    static constexpr bool keeps_state_zero_at_zero = false;
    static constexpr int chains = 1;

    MaxLogBytes(const LanePass& pass, std::size_t offset)
        : pass_(pass), shape_(*pass.trellis), offset_(offset)
    {
    }

    HWY_INLINE Bytes get(const LaneRow* rows, std::size_t row) const
    {
        return load_bytes(reinterpret_cast<const std::uint8_t*>(rows + row) + offset_);
    }
    HWY_INLINE void put(Bytes value, LaneRow* rows, std::size_t row) const
    {
        store(value, reinterpret_cast<std::uint8_t*>(rows + row) + offset_);
    }

    static HWY_INLINE Bytes impossible() { return all_bytes(UINT8_MAX); }
    static HWY_INLINE Bytes join(Bytes a, Bytes b) { return saturated_add(a, b); }
    static HWY_INLINE Bytes either(Bytes a, Bytes b) { return smaller(a, b); }

    //! With more parity bits in a step, the best path's cost grows faster.
    HWY_INLINE std::size_t normalising_period() const { return shape_.label_bits > 2 ? 2 : 8; }

    HWY_INLINE void normalise(Bytes* metrics) const
    {
        Bytes best = metrics[0];
        each<is_fixed>(shape_.states - 1,
                       [&](int i) CONVCODE_INLINE { best = smaller(best, metrics[i + 1]); });
        each<is_fixed>(shape_.states, [&](int state) CONVCODE_INLINE {
            metrics[state] = sub(metrics[state], best);
        });
    }

    //! The cost of every label. Each further bit doubles the table.
    HWY_INLINE void label_gains(std::size_t step, Bytes* costs) const
    {
        const Bytes input = input_llr(step);
        costs[0] = cost_of_zero(input);
        costs[1] = sub(costs[0], input);
        each<Shape::knows_labels>(shape_.label_bits - 1, [&](int i) CONVCODE_INLINE {
            const Bytes llr = get(pass_.channel, step * shape_.label_bits + i + 1);
            const Bytes zero = cost_of_zero(llr), one = sub(zero, llr);
            each<Shape::knows_labels>(2 << i, [&](int label) CONVCODE_INLINE {
                costs[(2 << i) + label] = join(costs[label], one);
                costs[label] = join(costs[label], zero);
            });
        });
    }

    HWY_INLINE void conclude(std::size_t step, const Bytes* paths, const Bytes* /*costs*/) const
    {
        // The input's own cost comes off before the difference can saturate. So does 128, which
        // makes the costs signed.
        const Bytes input = input_llr(step);
        const Bytes off_zero = sub(cost_of_zero(input), all_bytes(128)),
                    off_one = sub(off_zero, input);
        const Bytes extrinsic =
            signed_saturated_sub(sub(paths[0], off_zero), sub(paths[1], off_one));
        // Just under the weight, so that halves round towards 0 and neither bit is favoured.
        const auto weight = static_cast<std::int16_t>(pass_.message_weight * 255 >> 16);
        put(signed_weighted(extrinsic, weight), pass_.messages, step);
        put(signed_saturated_add(extrinsic, input), pass_.posteriors,
            step * pass_.posterior_stride);
    }

private:
    static HWY_INLINE Bytes cost_of_zero(Bytes llr) { return signed_larger(llr, all_bytes(0)); }

    HWY_INLINE Bytes input_llr(std::size_t step) const
    {
        return signed_saturated_add(get(pass_.channel, step * shape_.label_bits),
                                    get(pass_.priors, step));
    }

    const LanePass pass_;
    const Shape shape_;
    const std::size_t offset_;
};
