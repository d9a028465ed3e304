// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/soft/soft_trellis.h"
#include "core/code/code_cache.h"
#include "base/errors.h"
#include "core/evidence/scale.h"
#include "core/coder/options.h"

#include <gnuradio/convcode/limits.h>

#include <numeric>

namespace gr::convcode {
namespace {

constexpr std::size_t chunk_steps = 512;

struct Branch {
    std::uint32_t from, to, label;
};
using Field = std::uint32_t Branch::*;

BranchGroups grouped(const std::vector<Branch>& branches, std::size_t count, Field key, Field first,
                     Field second)
{
    BranchGroups groups;
    std::vector<std::uint32_t> sizes(count);
    for (const Branch& branch : branches)
        ++sizes[branch.*key];
    groups.all_twos = std::all_of(sizes.begin(), sizes.end(), [](auto size) { return size == 2; });
    groups.starts.resize(count + 1);
    std::partial_sum(sizes.begin(), sizes.end(), groups.starts.begin() + 1);
    groups.pairs.resize(branches.size());
    std::vector<std::uint32_t> next = groups.starts;
    for (const Branch& branch : branches)
        groups.pairs[next[branch.*key]++] = {branch.*first, branch.*second};
    return groups;
}

struct PayloadSection : Section {
    explicit PayloadSection(const Code& code) : Section(code, 0) {}
};

//! By steps to go, less one. A linear code's tail steps are all alike.
struct TailSections : std::vector<Section> {
    explicit TailSections(const Code& code)
    {
        for (int remaining = 1; remaining <= (code.is_linear() ? 1 : code.tail_steps());
             ++remaining)
            emplace_back(code, remaining);
    }
};

} // namespace

MapAlgorithm parse_map_algorithm(std::string_view name)
{
    if (name != "log-map" && name != "max-log")
        refuse("algorithm '", name, "' is not one of 'log-map' and 'max-log'");
    return name == "log-map" ? MapAlgorithm::log_map : MapAlgorithm::max_log;
}

void check_soft_output(const Code& code, Termination termination, const SoftOutputOptions& options,
                       std::string_view decoder)
{
    if (code.num_states() > limits::soft_output_states)
        refuse("this code has ", code.num_states(), " states, and ", decoder, " takes at most ",
               limits::soft_output_states, " (K=13); for bits without LLRs use the Viterbi decoder",
               " up to K=16, and the Fano decoder beyond");
    if (!code.has_binary_input())
        refuse(decoder, " gives LLRs of bits, but this machine has ", code.input_symbols(),
               " input symbols, which is not a power of two; use the Viterbi decoder");
    check_bitwise_input(options.input_type, decoder);
    check_states(code, termination, options.start_state, options.end_state);
    check_runtime(options.threads);
}

void check_soft_output_length(const CodeFrameCoder& coder, std::size_t payload_bits)
{
    if (payload_bits > limits::frame_bits)
        refuse("a frame of ", payload_bits, " bits is longer than the limit of ",
               limits::frame_bits, " (2^24) for soft output; split it");
    coder.CodeFrameCoder::check_length(payload_bits);
}

int soft_output_threads(const CodeFrameCoder& coder, std::size_t payload_bits, int threads)
{
    // A long frame keeps a stretch of weights and checkpoints; a short one keeps every step.
    const std::size_t steps = coder.steps(payload_bits), states = coder.code().num_states();
    const std::size_t stretches = 2 * static_cast<std::size_t>(std::sqrt(steps));
    const std::size_t rows = std::min(steps, (std::size_t{2} << 20) / states + stretches);
    const std::size_t per_step = coder.termination() == Termination::tail_biting ? 16 : 2;
    return threads_within_memory(threads, rows * states * sizeof(double) + steps * per_step);
}

Section::Section(const Code& code, int remaining)
{
    const auto states = static_cast<std::uint32_t>(code.num_states());
    std::vector<Branch> branches;
    for (std::uint32_t state = 0; state < states; ++state) {
        const std::uint32_t first = remaining ? code.tail_input(state, remaining) : 0;
        const std::uint32_t end = remaining ? first + 1 : code.input_symbols();
        for (std::uint32_t input = first; input < end; ++input) {
            const Code::Step step = code.step(state, input);
            labels.push_back(input << code.outputs() | step.output);
            branches.push_back({state, static_cast<std::uint32_t>(step.next_state), labels.back()});
        }
    }
    std::sort(labels.begin(), labels.end());
    labels.erase(std::unique(labels.begin(), labels.end()), labels.end());
    labels.shrink_to_fit();
    for (Branch& branch : branches)
        branch.label =
            std::lower_bound(labels.begin(), labels.end(), branch.label) - labels.begin();
    arriving = grouped(branches, states, &Branch::to, &Branch::from, &Branch::label);
    leaving = grouped(branches, states, &Branch::from, &Branch::to, &Branch::label);
    labelled = grouped(branches, labels.size(), &Branch::label, &Branch::from, &Branch::to);
}

SoftFrame::SoftFrame(const CodeFrameCoder& coder, ItemType type, const void* in,
                     const float* priors, std::size_t payload_bits, double scale)
    : code(coder.code()), states(code.num_states()), payload_steps(payload_bits / code.inputs()),
      steps(coder.steps(payload_bits)), inputs(code.inputs()), bits(inputs + code.outputs()),
      payload_section_(cached<PayloadSection>(code)),
      tail_sections_(steps > payload_steps ? &cached<TailSections>(code) : nullptr), type_(type),
      in_(in), priors_(priors), scale_(scale)
{
}

const Section& SoftFrame::section(std::size_t step) const
{
    if (step < payload_steps)
        return payload_section_;
    return (*tail_sections_)[std::min(steps - step, tail_sections_->size()) - 1];
}

const double* SoftFrame::llrs(std::size_t step)
{
    if (const std::size_t first = step - step % chunk_steps; first != chunk_start_)
        read_chunk(first);
    return &chunk_[(step - chunk_start_) * bits];
}

void SoftFrame::read_chunk(std::size_t first)
{
    const std::size_t count = std::min(chunk_steps, steps - first), n = bits - inputs;
    const float* soft = read_coded(type_, in_, code.puncturing(), first * n, count * n, scratch_);
    const auto usable = [this](double llr) {
        return std::isnan(llr) ? 0 : std::clamp(llr, -certainty_, certainty_);
    };
    chunk_.resize(count * bits);
    double* llr = chunk_.data();
    for (std::size_t step = first; step < first + count; ++step) {
        for (int i = 0; i < inputs; ++i)
            *llr++ = priors_ && step < payload_steps ? usable(priors_[step * inputs + i]) : 0;
        for (std::size_t j = 0; j < n; ++j)
            *llr++ = usable(scale_ * *soft++);
    }
    chunk_start_ = first;
}

void SoftFrame::soften_certainties()
{
    constexpr double huge = 1 << 20; // times the largest finite LLR
    double largest = 0;
    for (std::size_t first = 0; first < steps; first += chunk_steps) {
        read_chunk(first);
        for (const double llr : chunk_)
            largest = std::isfinite(llr) ? std::max(largest, std::abs(llr)) : largest;
    }
    certainty_ = huge * (largest > 0 ? largest : 1);
    chunk_start_ = SIZE_MAX;
}

} // namespace gr::convcode
