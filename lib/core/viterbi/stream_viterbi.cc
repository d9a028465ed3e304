// SPDX-License-Identifier: GPL-3.0-or-later
// An endless stream is counted in trellis steps. These are the places that matter:
//
//      origin            first       decoded                  received_steps()
//        |-- ... ----------|-- margin --|-- waiting for a window --|-- part of a step --|
//   the pattern began      |<----------------------- values_ ------------------------->|
//
// Windows keep kept_steps() steps each, counted from `decoded`, and need a margin after them.
#include "base/bits.h"
#include "core/code/nrzm.h"
#include "core/viterbi/path_decoder.h"

#include <gnuradio/convcode/analysis.h>
#include <gnuradio/convcode/fit.h>

#include <algorithm>
#include <numeric>

namespace gr::convcode {
namespace {

//! Keeps the depunctured values that later windows still need, and decodes each window once it can.
class StreamViterbi : public StreamCoder {
public:
    StreamViterbi(const Code& code, const ViterbiOptions& options)
        : code_(code), options_(options), decoder_(code, options), grid_(decoder_.grid()),
          width_(grid_.values_per_step()), inputs_(code.inputs()), fit_(new_fit_check())
    {
        restart();
    }

    Ports ports() const override { return viterbi_ports(code_, options_); }

    void push(const void* in, std::size_t items, StreamOutput& out) override
    {
        warn(fit_.stream(in, items), out);
        const auto* source = static_cast<const std::uint8_t*>(in);
        const std::size_t item_size = size_of(options_.input_type), margin = grid_.longest_margin();
        const std::uint64_t start = at_.pattern_symbols, first_new_step = step_of(start) + 1;
        const std::uint64_t end_step = step_of(start + items), kept = grid_.kept_steps();
        const std::uint64_t inner_begin =
            at_.decoded + round_up(first_new_step + margin + 1 - at_.decoded, kept);
        const std::uint64_t inner_end =
            inner_begin +
            (std::max(end_step, inner_begin + margin) - margin - inner_begin) / kept * kept;
        if (inner_end < inner_begin + kernels::batch_size * kept) {
            append(source, items);
            if (received_steps() >= at_.decoded + 4 * kernels::batch_size * kept)
                drain(out);
            return;
        }

        // The windows that lie wholly inside a large input are decoded where they are.
        append(source, symbols_before(inner_begin + margin));
        decode_up_to(inner_begin, out);
        Received inner{options_.input_type,
                       source + (sent_before(first_new_step) - start) * item_size,
                       code_.puncturing(), (first_new_step - at_.origin) * width_};
        inner.steps = end_step - first_new_step;
        decode(inner, first_new_step, inner_end, out);

        at_.first = inner_end - margin - 1;
        held_ = 0;
        at_.symbols += sent_before(at_.first) - at_.pattern_symbols;
        at_.pattern_symbols = sent_before(at_.first);
        const std::size_t passed = at_.pattern_symbols - start;
        append(source + passed * item_size, items - passed);
    }

    void drain(StreamOutput& out) override
    {
        const std::uint64_t steps = received_steps();
        std::uint64_t ready = at_.decoded;
        for (std::uint64_t edge = ready + grid_.kept_steps(); edge < steps;
             edge += grid_.kept_steps()) {
            const std::size_t available = steps - edge;
            if (available < grid_.longest_margin() &&
                grid_.margin_after(values_.data() + (edge - at_.first) * width_, available) >
                    available)
                break;
            ready = edge;
        }
        decode_up_to(ready, out);
    }

    void flush(StreamOutput& out) override
    {
        decode_up_to(received_steps(), out);
        // The last state was decided with nothing after it, and the next burst may start afresh.
        if (at_.decoded > 0)
            forget_state();
    }

    void finish(StreamOutput& out, bool whole_bytes) override
    {
        warn(fit_.finish(), out);
        decode_rest(out, whole_bytes);
        restart();
    }

    void restart() final
    {
        at_ = {};
        at_.state = state_or_any(options_.start_state);
        held_ = 0;
        fit_ = new_fit_check();
    }

    bool realign(StreamOutput& out, bool whole_bytes) override
    {
        decode_rest(out, whole_bytes);
        at_ = {};
        held_ = 0;
        at_.state = state_or_any(options_.start_state);
        forget_state();
        fit_.set_puncturing(code_.puncturing());
        return true;
    }

    void mark(StreamOutput& out) override
    {
        out.marks.push_back(step_of(at_.pattern_symbols) * inputs_);
    }

    void set_puncturing(const Puncturing& puncturing, std::optional<std::uint64_t> bit) override
    {
        check_viterbi(code_.punctured(puncturing), Termination::streaming, options_);
        // A step that has begun is completed with erasures. Steps that send nothing leave no trace,
        // so only `bit` can say that they came before the change.
        const std::uint64_t used =
            at_.pattern_symbols == 0 ? 0
                                     : code_.puncturing().position_of(at_.pattern_symbols - 1) + 1;
        at_.origin =
            std::max({at_.origin + ceil_div(used, width_), at_.decoded, bit.value_or(0) / inputs_});
        const std::size_t held = (at_.origin - at_.first) * width_;
        values_.resize(std::max(values_.size(), held));
        std::fill(values_.begin() + std::min(held_, held), values_.begin() + held, 0.0F);
        held_ = held;
        at_.pattern_symbols = 0;
        code_ = code_.punctured(puncturing);
        fit_.set_puncturing(puncturing);
    }

    std::uint64_t items_before(std::uint64_t bit) const override
    {
        return symbols_before(std::min(bit, farthest_bit) / inputs_);
    }

private:
    struct Progress {
        std::uint64_t first = 0;                        // the step at which values_ starts
        std::uint64_t decoded = 0;                      // steps
        std::uint64_t origin = 0;                       // the step at which the pattern started
        std::uint64_t symbols = 0, pattern_symbols = 0; // in all, and since the origin
        int state = kernels::any_state;                 // of the path after the decoded steps
        std::uint8_t nrzm_level = 0;
    };

    FitCheck new_fit_check() const
    {
        return {options_.check_fit ? std::optional(FitModel{code_}) : std::nullopt,
                options_.input_type};
    }

    //! Unless the input could never show the state.
    void forget_state()
    {
        if (code_.is_linear() && !is_catastrophic(code_))
            at_.state = kernels::any_state;
    }

    void decode_rest(StreamOutput& out, bool whole_bytes)
    {
        std::uint64_t steps = received_steps();
        if (whole_bytes && at_.symbols % 8 == 0) {
            const std::uint64_t unit = 8 / std::gcd<std::size_t>(8, inputs_);
            const std::uint64_t trimmed = steps / unit * unit;
            if (trimmed >= std::max(at_.origin, at_.decoded) &&
                at_.pattern_symbols - sent_before(trimmed) < 8)
                steps = trimmed;
        }
        held_ = (steps - at_.first) * width_;
        decode_up_to(steps, out);
    }

    static void warn(std::string warning, StreamOutput& out)
    {
        if (!warning.empty())
            out.warnings.push_back(std::move(warning));
    }

    std::uint64_t step_of(std::uint64_t pattern_symbol) const
    {
        return at_.origin + code_.puncturing().position_of(pattern_symbol) / width_;
    }

    std::uint64_t received_steps() const { return at_.first + held_ / width_; }

    std::uint64_t sent_before(std::uint64_t step) const
    {
        return code_.puncturing().sent_before((std::max(step, at_.origin) - at_.origin) * width_);
    }

    //! Symbols still to come before `step`.
    std::uint64_t symbols_before(std::uint64_t step) const
    {
        return std::max(sent_before(step), at_.pattern_symbols) - at_.pattern_symbols;
    }

    //! Fills values_ up to the place of the next symbol to come.
    void append(const void* in, std::size_t count)
    {
        if (count == 0)
            return;
        const Puncturing& puncturing = code_.puncturing();
        const std::uint64_t position = at_.first * width_ + held_ - at_.origin * width_;
        const std::size_t added = puncturing.position_of(at_.pattern_symbols + count) - position;
        values_.resize(std::max(values_.size(), held_ + added));
        float* target = values_.data() + held_;
        if (added == count) {
            to_soft(options_.input_type, in, count, target);
        } else {
            if (options_.input_type != ItemType::float32) {
                converted_.resize(count);
                to_soft(options_.input_type, in, count, converted_.data());
                in = converted_.data();
            }
            puncturing.depuncture(static_cast<const float*>(in), position, added, target);
        }
        held_ += added;
        at_.symbols += count;
        at_.pattern_symbols += count;
    }

    //! Decodes up to step `end` from `received`, whose values start at step `first`.
    void decode(Received received, std::uint64_t first, std::uint64_t end, StreamOutput& out)
    {
        const std::size_t bits = (end - at_.decoded) * inputs_;
        received.first_step = at_.decoded - first;
        received.payload_steps = end - first;
        received.start_state = at_.state;
        received.out = out.grow(bits);
        PathSummary path{};
        decoder_.decode(received, false, &path);
        if (options_.nrzm)
            at_.nrzm_level = nrzm_decode(received.out, bits, at_.nrzm_level);
        at_.state = path.last_state;
        at_.decoded = end;
    }

    void decode_up_to(std::uint64_t end, StreamOutput& out)
    {
        if (end <= at_.decoded)
            return;
        Received received{ItemType::float32, values_.data(), Puncturing()};
        received.steps = held_ / width_;
        decode(received, at_.first, end, out);

        // One step more than a margin, so that only the stream's own start looks like a start.
        const std::uint64_t first = end - std::min<std::uint64_t>(end, grid_.longest_margin() + 1);
        const std::size_t dropped = (first - at_.first) * width_;
        std::copy(values_.begin() + dropped, values_.begin() + held_, values_.begin());
        held_ -= dropped;
        at_.first = first;
    }

    Code code_;
    const ViterbiOptions options_;
    PathDecoder decoder_;
    const WindowGrid& grid_;
    const std::size_t width_, inputs_;

    FitCheck fit_;
    Progress at_;
    std::vector<float> values_, converted_;
    std::size_t held_ = 0; // values in use
};

} // namespace

std::unique_ptr<StreamCoder> make_stream_viterbi(const Code& code, const ViterbiOptions& options)
{
    check_viterbi(code, Termination::streaming, options);
    if (!options.known_bits.empty())
        refuse("known_bits count from the start of a frame, and a stream has none; use frames with "
               "termination 'terminated', 'truncated' or 'tail-biting'");
    if (options.end_state)
        refuse("end_state is for termination 'truncated', and a stream has no end; leave it out");
    return std::make_unique<StreamViterbi>(code, options);
}

} // namespace gr::convcode
