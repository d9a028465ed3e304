// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/viterbi/scaling.h"
#include "core/viterbi/viterbi_tables.h"

#include <gnuradio/convcode/viterbi.h>

namespace gr::convcode {

//! The metrics in which a window is decoded: the first of these that loses nothing.
enum class Precision { bytes, words, floats };

//! What decoding a window has found.
struct WindowResult {
    int first_state = 0, last_state = 0; //!< of the decoded path, before and after the kept steps
    std::size_t corrected = 0;           //!< contradicted symbols of the kept steps and any tail
    Precision precision = Precision::bytes;
    bool is_doubtful = false; //!< it must be decoded again, from `precision` on
};

//! A stretch of trellis steps that is decoded on its own. Only its kept steps reach the output.
struct Window {
    const float* values = nullptr; //!< depunctured symbols, or costs
    std::size_t steps = 0;
    std::size_t tail_steps = 0; //!< that follow `steps` in `values`, and whose inputs are fixed
    std::size_t keep_begin = 0, keep_end = 0;
    bool ends_with_tail = false;   //!< the frame's tail comes right after the kept steps
    std::ptrdiff_t frame_step = 0; //!< of the first step; negative if it wraps round the frame
    int start_state = kernels::any_state, end_state = kernels::any_state;
    std::uint8_t* inputs = nullptr; //!< receives the payload items of the kept steps
    WindowResult* result = nullptr;

    std::size_t all_steps() const { return steps + tail_steps; }
};

//! A metric this high may have saturated on the way.
template <class Metric>
bool is_doubtful(Metric metric)
{
    return std::is_integral_v<Metric> && metric >= kernels::unreachable<Metric> / 5 * 4;
}

//! Turns a window's values into what a kernel takes.
class WindowInput {
public:
    WindowInput(Code code, const ViterbiOptions& options);

    const Code& code() const { return code_; }
    bool has_costs() const { return type_ == ItemType::costs; }
    std::size_t values_per_step() const { return values_per_step_; }
    //! Known bits *pin* a window: each becomes one more symbol of its step, a certain one.
    bool has_pins(const Window& window) const;
    const kernels::Trellis& trellis(bool pinned) const;

    //! Quantises into `row`, without the pins.
    template <class Symbol>
    Scaled narrow(const Window& window, Symbol* row);
    template <class Symbol>
    void add_pins(const Window& window, const Symbol* row, Symbol* pinned_row) const;
    //! Whether the window's input symbols, one in each byte, are those that are pinned.
    bool keeps_pins(const Window& window) const;
    //! Fills `values` with finite floats, pins included.
    void widen(const Window& window, std::vector<float>& values);

    //! What the tail costs from each state, given the window's narrowed or widened values.
    template <class Symbol>
    void price_tail(const Window& window, const kernels::Trellis& trellis, const Symbol* values,
                    std::vector<float>& costs) const;

private:
    //! The steps of the window that known_bits reach, from `first` to before `end`.
    struct PinnedSteps {
        std::size_t first, end;
        const std::int8_t* pins;
    };
    PinnedSteps pinned_steps(const Window& window) const;
    void widen_costs(const Window& window, std::vector<float>& values) const;

    Code code_;
    ItemType type_;
    const kernels::Trellis &plain_, *pinned_ = nullptr;
    std::size_t outputs_, values_per_step_, pins_per_step_;
    float values_per_bit_;
    bool hard_fits_bytes_;
    std::vector<std::int8_t> pins_; // for each bit of each step's input: 1, -1, or 0 if it is free
    std::vector<float> scratch_;
};

//! Rows of start metrics: all zero, or zero for one state alone.
template <class Metric>
class StartMetrics {
public:
    explicit StartMetrics(std::size_t states)
        : states_(states), free_(states + kernels::overrun),
          // A copy, because GCC exports a variable template to which a reference is bound.
          one_(2 * states + kernels::overrun, Metric{kernels::unreachable<Metric>})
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
