// SPDX-License-Identifier: GPL-3.0-or-later
// What BCJR and SOVA share: branch tables, the LLRs of a frame, and recursions in bounded memory.
#pragma once

#include "base/numbers.h"

#include <gnuradio/convcode/runtime.h>
#include <gnuradio/convcode/soft_output.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::convcode {

constexpr double infinity = std::numeric_limits<double>::infinity();

//! Throws unless BCJR and SOVA can take this code with these options.
void check_soft_output(const Code& code, Termination termination, const SoftOutputOptions& options,
                       std::string_view decoder);
//! Like the coder's own check, but a "streaming" frame has a limit too.
void check_soft_output_length(const CodeFrameCoder& coder, std::size_t payload_bits);
//! As many of `threads` as there is memory for, when each decodes frames of this length.
int soft_output_threads(const CodeFrameCoder& coder, std::size_t payload_bits, int threads);

//! The branches of one step, in groups. Each is a pair of indices, whose meaning is the owner's.
struct BranchGroups {
    struct Pair {
        std::uint32_t first, second;
    };
    std::vector<Pair> pairs;
    std::vector<std::uint32_t> starts; //!< of each group, and then the end
    bool all_twos = false;

    std::size_t size() const { return starts.size() - 1; }
};

//! One step of the trellis. A label numbers a combination of input and output that occurs in it.
struct Section {
    //! `remaining` is 0 for a payload step, and otherwise the tail steps to go.
    Section(const Code& code, int remaining);

    std::vector<std::uint32_t> labels; //!< the input symbol above the output symbol
    BranchGroups arriving;             //!< by later state: earlier state and label
    BranchGroups leaving;              //!< by earlier state: later state and label
    BranchGroups labelled;             //!< by label: earlier and later state
};

//! One received frame, read a step at a time.
class SoftFrame {
public:
    SoftFrame(const CodeFrameCoder& coder, ItemType type, const void* in, const float* priors,
              std::size_t payload_bits, double scale);

    const Code& code;
    const std::size_t states, payload_steps, steps;
    const int inputs, bits; //!< of a step; `bits` counts inputs and outputs

    const Section& section(std::size_t step) const;
    //! The priors of a step's inputs, then the LLRs of its outputs. Valid until the next call.
    const double* llrs(std::size_t step);
    //! From now on infinities are merely huge, so that they can be wrong.
    void soften_certainties();

private:
    void read_chunk(std::size_t first);

    const Section& payload_section_;
    const std::vector<Section>* tail_sections_;
    ItemType type_;
    const void* in_;
    const float* priors_;
    double scale_, certainty_ = infinity;
    std::size_t chunk_start_ = SIZE_MAX;
    std::vector<double> chunk_;
    std::vector<float> scratch_;
};

//! Weights are logarithms, and only the best path counts.
struct MaxLog {
    static constexpr double zero = -infinity, one = 0;
    static double from_log(double value) { return value; }
    static double to_log(double weight) { return weight; }
    static double times(double a, double b) { return a + b; }
    static double plus(double a, double b) { return std::max(a, b); }
    //! A factor that brings `largest` near to one, and its logarithm.
    static std::pair<double, double> normaliser(double largest) { return {-largest, -largest}; }
};

//! Weights are logarithms, and all paths count.
struct LogSum : MaxLog {
    static double plus(double a, double b)
    {
        constexpr double negligible = 37; // e^-37 is below the precision of a double
        const double gap = std::abs(a - b);
        return std::max(a, b) + (gap < negligible ? std::log1p(std::exp(-gap)) : 0);
    }
};

//! Weights are probabilities. Many times quicker than LogSum, but large LLRs underflow.
struct Probability {
    static constexpr double zero = 0, one = 1;
    static double from_log(double value) { return std::exp(value); }
    static double to_log(double weight) { return std::log(weight); }
    static double times(double a, double b) { return a * b; }
    static double plus(double a, double b) { return a + b; }
    static std::pair<double, double> normaliser(double largest)
    {
        const int exponent = -std::max(std::ilogb(largest), -1000);
        return {std::ldexp(1.0, exponent), exponent * numbers::ln2};
    }
};

//! A weight for each state, and then the logarithm of the factor that they have been divided by.
using Metrics = std::vector<double>;

//! The forward and backward recursions over one frame. Steps past its end wrap round to its start.
template <class Weights>
class Recursions {
public:
    explicit Recursions(SoftFrame& frame)
        : frame_(frame), factors_(2 * frame.bits), spare_(frame.states + 1)
    {
    }

    //! All weight on one state, or the same on each.
    Metrics metrics(std::optional<std::uint64_t> state) const
    {
        Metrics result(frame_.states + 1, state ? Weights::zero : Weights::one);
        result[state.value_or(0)] = Weights::one;
        result.back() = 0;
        return result;
    }

    //! Makes `step` the one that the other calls work on.
    void select(std::size_t step)
    {
        step = step < frame_.steps ? step : step % frame_.steps;
        section_ = &frame_.section(step);
        const double* llrs = frame_.llrs(step);
        const int bits = frame_.bits;
        // The likelier value weighs one, so that a certainty costs the other bits no precision.
        for (int bit = 0; bit < bits; ++bit) {
            const bool likelier = llrs[bit] > 0;
            factors_[2 * bit + likelier] = Weights::one;
            factors_[2 * bit + !likelier] =
                llrs[bit] == 0 ? Weights::one : Weights::from_log(-std::abs(llrs[bit]));
        }
        gains_.resize(section_->labels.size());
        for (std::size_t label = 0; label < gains_.size(); ++label) {
            double gain = Weights::one;
            for (int bit = 0; bit < bits; ++bit)
                gain = Weights::times(gain, factor(label, bit));
            gains_[label] = gain;
        }
        constexpr std::size_t branches_per_poll = 1 << 17;
        if ((work_ += section_->arriving.pairs.size()) > branches_per_poll) {
            work_ = 0;
            InterruptScope::poll();
        }
    }

    const Section& section() const { return *section_; }
    double gain(std::size_t label) const { return gains_[label]; }
    //! Bits count from the first input to the last output.
    int value(std::size_t label, int bit) const
    {
        return section_->labels[label] >> (frame_.bits - 1 - bit) & 1;
    }
    double factor(std::size_t label, int bit) const
    {
        return factors_[2 * bit + value(label, bit)];
    }

    void advance(Metrics& metrics) { recurse(section_->arriving, metrics); }
    void retreat(Metrics& metrics) { recurse(section_->leaving, metrics); }

    //! For each group, the sum over its pairs of x[first] times y[second]. Returns the largest.
    static double combine(const BranchGroups& groups, const double* x, const double* y, double* out)
    {
        const auto term = [x, y](BranchGroups::Pair pair) {
            return Weights::times(x[pair.first], y[pair.second]);
        };
        const BranchGroups::Pair* pairs = groups.pairs.data();
        const std::size_t count = groups.size();
        double largest = Weights::zero;
        if (groups.all_twos) {
            for (std::size_t group = 0; group < count; ++group) {
                out[group] = Weights::plus(term(pairs[2 * group]), term(pairs[2 * group + 1]));
                largest = std::max(largest, out[group]);
            }
            return largest;
        }
        for (std::size_t group = 0; group < count; ++group) {
            double sum = Weights::zero;
            for (std::size_t i = groups.starts[group]; i < groups.starts[group + 1]; ++i)
                sum = Weights::plus(sum, term(pairs[i]));
            out[group] = sum;
            largest = std::max(largest, sum);
        }
        return largest;
    }

    /*!
     * Runs forward from `metrics` over steps [first, end), and calls at_end(the last metrics).
     * Then, from the last step to the first, selects each and calls visit(step, the metrics before
     * it). Long frames keep only checkpoints, and run forward again from each.
     */
    template <class AtEnd, class Visit>
    void walk(Metrics metrics, std::size_t first, std::size_t end, AtEnd at_end, Visit visit)
    {
        constexpr std::size_t weights_kept = 1 << 20;
        const std::size_t size = metrics.size();
        const std::size_t span = std::max<std::size_t>(weights_kept / size, std::sqrt(end - first));
        history_.resize(std::min(span, end - first) * size);
        const auto run_span = [&](std::size_t start) {
            for (std::size_t step = start; step < std::min(start + span, end); ++step) {
                std::copy(metrics.begin(), metrics.end(), &history_[(step - start) * size]);
                select(step);
                advance(metrics);
            }
        };
        std::vector<Metrics> checkpoints;
        for (std::size_t start = first; start < end; start += span) {
            checkpoints.push_back(metrics);
            run_span(start);
        }
        at_end(metrics);
        for (std::size_t i = checkpoints.size(); i-- > 0;) {
            const std::size_t start = first + i * span;
            if (i + 1 < checkpoints.size()) {
                metrics = checkpoints[i];
                run_span(start);
            }
            for (std::size_t step = std::min(start + span, end); step-- > start;) {
                select(step);
                visit(step, &history_[(step - start) * size]);
            }
        }
    }

private:
    void recurse(const BranchGroups& groups, Metrics& metrics)
    {
        const double largest = combine(groups, metrics.data(), gains_.data(), spare_.data());
        const auto [by, log_by] =
            Weights::normaliser(largest == Weights::zero ? Weights::one : largest);
        for (std::size_t state = 0; state < frame_.states; ++state)
            metrics[state] = Weights::times(spare_[state], by);
        metrics.back() -= log_by;
    }

    SoftFrame& frame_;
    const Section* section_ = nullptr;
    std::vector<double> factors_, gains_, spare_, history_;
    std::size_t work_ = 0;
};

} // namespace gr::convcode
