// SPDX-License-Identifier: GPL-3.0-or-later
// From received symbols to the gains of a tree search, and from its path to the payload.
#include "base/numbers.h"
#include "base/bits.h"
#include "base/errors.h"
#include "core/coder/options.h"
#include "core/evidence/scale.h"
#include "core/code/nrzm.h"
#include "core/sequential/tree_search.h"
#include "kernels/fano_gains.h"
#include "kernels/quantize.h"

#include <gnuradio/convcode/limits.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace gr::convcode {
namespace {

constexpr int most_work = 100'000'000;
constexpr double levels_per_nat = kernels::gain_per_bit * numbers::log2e;

std::size_t contradictions(const float* soft, const Branch* branches, std::size_t steps,
                           std::size_t n)
{
    std::size_t count = 0;
    for (std::size_t step = 0; step < steps; ++step)
        for (std::size_t j = 0; j < n; ++j) {
            const int one = (branches[step].output >> j) & 1;
            count += (int{soft[step * n + j] < 0} & one) | (int{soft[step * n + j] > 0} & ~one);
        }
    return count;
}

void check_options(const Code& code, Termination termination, const FanoOptions& options)
{
    if (!code.is_linear())
        refuse("the Fano decoder takes codes made of generators; use Viterbi for a state machine");
    if (termination != Termination::terminated && termination != Termination::truncated)
        refuse("termination is '", name_of(termination),
               "', but the Fano decoder needs frames that start in a known state; use "
               "'terminated' or 'truncated'");
    check_bitwise_input(options.input_type, "the Fano decoder");
    const bool searches = options.algorithm == SequentialAlgorithm::bounded_search;
    if (searches && options.input_type != ItemType::hard)
        refuse("the bounded search counts errors in hard bits; give the input type 'hard', or use "
               "the algorithm 'fano' for soft input");
    if (options.max_errors && (!searches || *options.max_errors < 0))
        refuse("max_errors is ", *options.max_errors,
               "; it is a count from 0 up, and goes with the algorithm 'bounded-search'");
    if (options.work_limit < 1 || options.work_limit > most_work)
        refuse("work_limit is ", options.work_limit, "; it must be between 1 and ", most_work,
               " moves per bit");
    check_states(code, termination, options.start_state);
    check_known_bits(code, options.known_bits, options.nrzm);
    if (!options.known_bits.empty() && code.outputs() + code.inputs() > limits::outputs)
        refuse("with known_bits, a code's inputs and outputs may be ", limits::outputs, " at most");
    check_runtime(options.threads);
}

//! The code with its inputs as further outputs, so that a known bit is one more symbol, a sure one.
Code with_inputs_sent(const Code& code)
{
    std::vector<Register> registers = code.registers();
    for (std::size_t input = 0; input < registers.size(); ++input) {
        Register& own = registers[input];
        own.generators.resize(code.outputs() + registers.size());
        own.generators[code.outputs() + input] =
            own.feedback ? own.feedback : std::uint64_t{1} << (own.constraint_length - 1);
    }
    std::vector<int> invert(code.outputs() + registers.size());
    for (int j = 0; j < code.outputs(); ++j)
        invert[j] = static_cast<int>(code.inversion() >> (code.outputs() - 1 - j) & 1);
    return Code(registers, invert);
}

} // namespace

//! Decodes a frame at a time, in memory of its own.
class FrameFano::Worker {
public:
    explicit Worker(const FrameFano& decoder)
        : decoder_(decoder), code_(decoder.code()), options_(decoder.options_),
          pins_(options_.known_bits.empty() ? 0 : code_.inputs()),
          search_(TreeSearch::make(pins_ ? with_inputs_sent(code_) : code_, options_))
    {
    }

    FrameReport decode(const void* in, std::size_t payload_bits, std::uint8_t* payload)
    {
        in_ = in;
        payload_steps_ = payload_bits / code_.inputs();
        branches_.resize(decoder_.steps(payload_bits));
        fill_gains(payload_bits);
        const SearchOutcome outcome =
            search_->run({gains_.data(), branches_.data(), payload_steps_, branches_.size()});

        FrameReport report;
        report.iterations = outcome.moves_per_bit;
        if (outcome.found)
            write_payload(payload);
        const std::vector<int>& known = options_.known_bits;
        report.failed =
            !outcome.found || !std::equal(known.begin(), known.end(), payload,
                                          [](int pin, int bit) { return pin != 1 - bit; });
        if (report.failed) {
            std::fill_n(payload, payload_bits, 0);
            return report;
        }
        report.corrected = count_corrected();
        if (options_.nrzm)
            nrzm_decode(payload, payload_bits, 0);
        return report;
    }

private:
    //! Calls visit(soft, first step, steps) on the depunctured frame, in pieces that stay cached.
    template <class Visit>
    void for_each_piece(Visit visit)
    {
        constexpr std::size_t piece = 2048;
        const std::size_t n = code_.outputs();
        for (std::size_t first = 0; first < branches_.size(); first += piece) {
            const std::size_t steps = std::min(piece, branches_.size() - first);
            visit(read_coded(options_.input_type, in_, code_.puncturing(), first * n, steps * n,
                             scratch_),
                  first, steps);
            if (first % (64 * piece) == 63 * piece)
                InterruptScope::poll();
        }
    }

    double llr_scale(std::size_t payload_bits)
    {
        const std::size_t sent = decoder_.coded_items(payload_bits);
        const double frame_rate = static_cast<double>(payload_bits) / std::max<double>(sent, 1);
        const double rate = std::max(frame_rate, code_.rate() / 2);
        if (options_.input_type == ItemType::hard)
            return mean_llr_at_cutoff(rate, true);
        const float* soft = read_sent(options_.input_type, in_, Puncturing(), 0, sent, scratch_);
        if (options_.input_type != ItemType::float32 || options_.estimate_scale)
            return mean_llr_at_cutoff(rate) / mean_magnitude(soft, sent);
        // Below the cutoff rate the right path's metric falls on exact LLRs, and the search
        // strays. Trusting them a little more finds more frames.
        constexpr double most_trust = 2;
        const kernels::Magnitude size = kernels::measure(soft, sent);
        const double wanted = mean_llr_at_cutoff(rate) * static_cast<double>(size.count);
        return size.sum < wanted ? std::min(wanted / size.sum, most_trust) : 1;
    }

    void fill_gains(std::size_t payload_bits)
    {
        const bool is_fano = options_.algorithm == SequentialAlgorithm::fano;
        const auto scale = static_cast<float>(
            is_fano ? std::min<double>(llr_scale(payload_bits) * levels_per_nat, FLT_MAX) : 1);
        const int reward = is_fano ? kernels::gain_per_bit : 0;
        // A step's payload is one of 2^k; the tail has no choice to pay for.
        const int choice_cost = reward * code_.inputs();
        const std::size_t n = code_.outputs(), stride = gains_per_step(n + pins_),
                          pairs = stride / 4;
        gains_.resize(branches_.size() * stride);
        for_each_piece([&](const float* soft, std::size_t first, std::size_t steps) {
            if (2 * pairs != n)
                soft = in_pairs(soft, first, steps, 2 * pairs);
            const int paid = pairs == 1 ? choice_cost : 0;
            kernels::table_gains(soft, pairs * steps, {scale, reward, paid},
                                 &gains_[first * stride]);
        });
        if (pairs == 1)
            add_to_steps(payload_steps_, branches_.size(), choice_cost);
        else
            add_to_steps(0, payload_steps_, -choice_cost);
    }

    //! Gives each step `width` values: its symbols, its known bits, and an erasure if one is odd.
    const float* in_pairs(const float* soft, std::size_t first, std::size_t steps,
                          std::size_t width)
    {
        const std::size_t n = code_.outputs();
        const std::vector<int>& known = options_.known_bits;
        paired_.assign(width * steps, 0);
        for (std::size_t step = 0; step < steps; ++step) {
            std::copy_n(soft + n * step, n, &paired_[width * step]);
            for (std::size_t i = 0, bit = (first + step) * pins_; i < pins_ && bit < known.size();
                 ++i, ++bit)
                if (known[bit] >= 0)
                    paired_[width * step + n + i] = known[bit] ? INFINITY : -INFINITY;
        }
        return paired_.data();
    }

    void add_to_steps(std::size_t first, std::size_t end, int gain)
    {
        const std::size_t stride = gains_per_step(code_.outputs() + pins_);
        for (std::size_t step = first; step < end; ++step)
            for (std::size_t i = 0; i < 4; ++i)
                gains_[step * stride + i] += gain;
    }

    std::int64_t count_corrected()
    {
        const std::size_t n = code_.outputs();
        std::size_t corrected = 0;
        for_each_piece([&](const float* soft, std::size_t first, std::size_t steps) {
            const Branch* branch = &branches_[first];
            corrected += n == 2 && pins_ == 0 ? kernels::contradicted_in_pairs(soft, branch, steps)
                                              : contradictions(soft, branch, steps, n);
        });
        return static_cast<std::int64_t>(corrected);
    }

    void write_payload(std::uint8_t* payload) const
    {
        const int k = code_.inputs();
        const Branch *branch = branches_.data(), *const end = branch + payload_steps_;
        if (k == 1 && !code_.is_recursive()) {
            std::transform(branch, end, payload, [](const Branch& each) { return each.entering; });
            return;
        }
        for (std::uint64_t state = options_.start_state; branch != end; ++branch, payload += k) {
            const std::uint32_t input = branch->entering ^ code_.tail_input(state, 1);
            write_symbol(input, k, payload);
            state = code_.step(state, input).next_state;
        }
    }

    const FrameFano& decoder_;
    const Code& code_;
    const FanoOptions& options_;
    const std::size_t pins_; // outputs that the searched code has for known bits
    std::unique_ptr<TreeSearch> search_;

    const void* in_ = nullptr;
    std::size_t payload_steps_ = 0;
    std::vector<Branch> branches_;
    std::vector<std::int16_t> gains_;
    std::vector<float> scratch_, paired_;
};

SequentialAlgorithm parse_sequential_algorithm(std::string_view name)
{
    if (name != "fano" && name != "bounded-search")
        refuse("algorithm '", name, "' is neither 'fano' nor 'bounded-search'");
    return name == "fano" ? SequentialAlgorithm::fano : SequentialAlgorithm::bounded_search;
}

FrameFano::FrameFano(Code code, Termination termination, FanoOptions options)
    : CodeFrameCoder(std::move(code), termination), options_(std::move(options))
{
    check_options(this->code(), termination, options_);
    workers_.resize(options_.threads);
}

FrameFano::~FrameFano() = default;

void FrameFano::check_length(std::size_t payload_bits) const
{
    CodeFrameCoder::check_length(payload_bits);
    check_known_bits_fit(options_.known_bits, payload_bits);
}

void FrameFano::process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                        FrameReport* reports)
{
    check_length(payload_bits);
    const std::size_t frame_size = coded_items(payload_bits) * size_of(options_.input_type);
    // Each step has its gains, and a branch and a node of the search.
    const std::size_t step_bytes = 2 * gains_per_step(code().outputs() + code().inputs()) + 64;
    const int threads = threads_within_memory(options_.threads, steps(payload_bits) * step_bytes);
    parallel_for(frames, threads, [&](std::size_t frame, int thread) {
        if (!workers_[thread])
            workers_[thread] = std::make_unique<Worker>(*this);
        const FrameReport report = workers_[thread]->decode(
            static_cast<const std::uint8_t*>(in) + frame * frame_size, payload_bits,
            static_cast<std::uint8_t*>(out) + frame * payload_bits);
        if (reports)
            reports[frame] = report;
    });
}

std::optional<std::vector<std::uint8_t>> fano(const Code& code, const std::vector<float>& llr,
                                              Termination termination)
{
    FrameFano decoder(code, termination);
    const std::string mistake = soft_input_mistake(ItemType::float32, llr.data(), llr.size());
    if (!mistake.empty())
        refuse(mistake);
    std::vector<std::uint8_t> bits(decoder.payload_bits(llr.size(), false));
    FrameReport report;
    decoder.process(llr.data(), 1, bits.size(), bits.data(), &report);
    return report.failed ? std::nullopt : std::optional(std::move(bits));
}

} // namespace gr::convcode
