// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/viterbi/viterbi_tables.h"

#include <gnuradio/convcode/items.h>

namespace gr::convcode {

//! A stretch of trellis steps that is decoded on its own. Only its kept steps reach the output.
struct Window {
    const float* values = nullptr; //!< depunctured symbols, or costs
    std::size_t steps = 0;
    std::size_t tail_steps = 0; //!< that follow `steps` in `values`, and whose inputs are fixed
    std::size_t keep_begin = 0, keep_end = 0;
    int start_state = kernels::any_state, end_state = kernels::any_state;
    const int* known = nullptr; //!< pinned payload items, from item known_first on; -1 is free
    std::size_t known_first = 0, known_count = 0;
    std::uint8_t* inputs = nullptr; //!< receives an input symbol for each kept step

    int first_state = 0, last_state = 0; //!< of the decoded path, before and after the kept steps
};

//! A byte metric this high may have saturated on the way.
constexpr std::uint8_t doubtful_metric = 200;

//! The mean magnitude to which symbols are scaled: finer when few of them carry each bit.
float quantiser_level(float symbols_per_bit);

//! Turns a window's values into what a kernel takes.
class WindowInput {
public:
    WindowInput(Code code, ItemType type);

    const Code& code() const { return code_; }
    const kernels::Trellis& trellis() const { return trellis_; }
    bool has_costs() const { return type_ == ItemType::costs; }

    //! Bytes that narrow() may write for this window.
    std::size_t row_size(const Window& window) const;
    //! Quantises into `row`. False if bytes would lose something that floats keep.
    bool narrow(const Window& window, std::int8_t* row) const;
    //! Fills `values` with finite floats, and returns the trellis that they are for.
    const kernels::Trellis& widen(const Window& window, std::vector<float>& values) const;

    //! What the tail costs from each state, given the window's narrowed or widened values.
    template <class Symbol>
    void price_tail(const Window& window, const kernels::Trellis& trellis, const Symbol* values,
                    std::vector<float>& costs) const;

private:
    bool narrow_soft(const float* values, std::size_t count, std::size_t measured,
                     std::int8_t* row) const;
    void append_symbols(const float* symbols, double scale, std::vector<float>& values) const;
    void append_costs(const float* costs, double scale, std::vector<float>& values) const;
    void append_pins(const Window& window, std::size_t step, std::vector<float>& values) const;

    Code code_;
    ItemType type_;
    const kernels::Trellis& trellis_;
    std::size_t inputs_, outputs_;
    bool fits_bytes_;
};

//! Rows of start metrics: all zero, or zero for one state alone.
template <class Metric>
class StartMetrics {
public:
    explicit StartMetrics(std::size_t states)
        : states_(states), free_(states + kernels::overrun),
          one_(2 * states + kernels::overrun, kernels::unreachable<Metric>)
    {
        one_[states] = 0;
    }

    const Metric* from(int state) const
    {
        return state == kernels::any_state ? free_.data() : one_.data() + states_ - state;
    }

private:
    std::size_t states_;
    std::vector<Metric> free_, one_;
};

} // namespace gr::convcode
