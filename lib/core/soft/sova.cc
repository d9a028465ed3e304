// SPDX-License-Identifier: GPL-3.0-or-later
// Reliabilities for the Viterbi decoder's path: each bit's is the least amount by which the path
// beat a survivor that joins it and has the other bit there.
#include "base/bits.h"
#include "core/evidence/scale.h"
#include "core/coder/options.h"
#include "core/soft/register_frame.h"
#include "core/soft/soft_trellis.h"
#include "kernels/quantize.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/viterbi.h>

#include <cfloat>
#include <utility>

namespace gr::convcode {
namespace {

//! Turns the gaps by which rivals lost into signed reliabilities.
void sign_gaps(const std::uint8_t* __restrict bits, std::size_t count, float* __restrict gaps)
{
    // A bit that no rival contests is as sure as the surest that one does.
    const float surest = kernels::measure(gaps, count).largest;
    const float most = surest > 0 ? surest : FLT_MAX;
    // Near a tie, the Viterbi decoder's rounding can leave its path a little behind.
    for (std::size_t i = 0; i < count; ++i)
        gaps[i] = static_cast<float>(2 * bits[i] - 1) * std::max(std::min(gaps[i], most), FLT_MIN);
}

class Sova {
public:
    Sova(SoftFrame& frame, const std::uint8_t* bits, float* out)
        : frame_(frame), recursions_(frame), bits_(bits), out_(out), gaps_(frame.states, infinity)
    {
    }

    void decode(Termination termination, const SoftOutputOptions& options)
    {
        const std::size_t payload = frame_.payload_steps * frame_.inputs, steps = frame_.steps;
        std::fill_n(out_, payload, infinity);
        frame_.soften_certainties();
        const bool is_circle = termination == Termination::tail_biting;
        follow_path(is_circle             ? circulation_state(frame_.code, bits_, steps)
                    : options.start_state ? *options.start_state
                                          : likeliest_start(options.end_state));

        // A circle is unrolled, with enough of it before and after for rivals to come and go.
        const std::size_t lead = is_circle ? traceback_depth(frame_.code) : 0;
        const std::size_t origin = round_up(lead, steps), first = origin - lead;
        const auto at_end = [&](const Metrics& last) {
            for (std::size_t state = 0; !is_circle && !options.end_state && state < frame_.states;
                 ++state)
                keep_rival(state, last[path_[steps]] - last[state], path_[steps]);
        };
        recursions_.walk(
            recursions_.metrics(is_circle ? path_[first % steps] : options.start_state), first,
            origin + steps + lead, at_end, [&](std::size_t step, const double* earlier) {
                trace_rivals(step % steps, earlier,
                             step >= origin && step < origin + frame_.payload_steps);
            });
    }

private:
    std::uint32_t input_at(std::size_t step, std::uint64_t state) const
    {
        return step < frame_.payload_steps
                   ? read_symbol(bits_ + step * frame_.inputs, frame_.inputs)
                   : frame_.code.tail_input(state, static_cast<int>(frame_.steps - step));
    }

    void follow_path(std::uint64_t start)
    {
        path_.assign(1, start);
        path_.reserve(frame_.steps + 1);
        for (std::size_t step = 0; step < frame_.steps; ++step)
            path_.push_back(
                frame_.code.step(path_.back(), input_at(step, path_.back())).next_state);
    }

    //! The state from which the decided bits fit the frame best.
    std::uint64_t likeliest_start(std::optional<std::uint64_t> end_state)
    {
        Metrics later = recursions_.metrics(end_state), earlier = later;
        for (std::size_t step = frame_.steps; step-- > 0; later.swap(earlier)) {
            recursions_.select(step);
            const BranchGroups& leaving = recursions_.section().leaving;
            const std::uint32_t choice = step < frame_.payload_steps ? input_at(step, 0) : 0;
            for (std::size_t state = 0; state < frame_.states; ++state) {
                const auto [next, label] = leaving.pairs[leaving.starts[state] + choice];
                earlier[state] = later[next] + recursions_.gain(label);
            }
        }
        return std::max_element(later.begin(), later.end() - 1) - later.begin();
    }

    void keep_rival(std::uint32_t state, double gap, std::uint32_t path_state)
    {
        if (state == path_state || !(gap < gaps_[state]))
            return;
        if (gaps_[state] == infinity)
            rival_states_.push_back(state);
        gaps_[state] = gap;
    }

    //! Takes every rival back over a step, and starts those that join the path at its end.
    void trace_rivals(std::size_t step, const double* earlier, bool is_payload)
    {
        const Section& section = recursions_.section();
        const BranchGroups& arriving = section.arriving;
        const std::uint32_t input = input_at(step, path_[step]);
        const int k = frame_.inputs, n = frame_.bits - k;
        const auto weight = [&](BranchGroups::Pair branch) {
            return earlier[branch.first] + recursions_.gain(branch.second);
        };
        const auto contest = [&](BranchGroups::Pair branch, double gap) {
            const std::uint32_t differing = section.labels[branch.second] >> n ^ input;
            for (int i = 0; i < k && is_payload && gap < infinity; ++i)
                if (float& least = out_[step * k + i]; differing >> (k - 1 - i) & 1)
                    least = std::min<double>(least, std::clamp<double>(gap, FLT_MIN, FLT_MAX));
            keep_rival(branch.first, gap, path_[step]);
        };
        const auto branches_into = [&](std::uint32_t state) {
            return std::pair(arriving.pairs.begin() + arriving.starts[state],
                             arriving.pairs.begin() + arriving.starts[state + 1]);
        };

        rivals_.clear();
        for (const std::uint32_t state : rival_states_)
            rivals_.emplace_back(state, std::exchange(gaps_[state], infinity));
        rival_states_.clear();
        for (const auto& [state, gap] : rivals_) {
            const auto [begin, end] = branches_into(state);
            contest(*std::max_element(begin, end,
                                      [&](auto a, auto b) { return weight(a) < weight(b); }),
                    gap);
        }
        const auto [begin, end] = branches_into(path_[step + 1]);
        const auto own = std::find_if(begin, end, [&](BranchGroups::Pair branch) {
            return branch.first == path_[step] && section.labels[branch.second] >> n == input;
        });
        for (auto branch = begin; branch != end; ++branch)
            if (branch != own)
                contest(*branch, weight(*own) - weight(*branch));
    }

    SoftFrame& frame_;
    Recursions<MaxLog> recursions_;
    const std::uint8_t* bits_;
    float* out_;
    std::vector<std::uint16_t> path_;
    std::vector<double> gaps_; // by state, of the closest rival there
    std::vector<std::uint32_t> rival_states_;
    std::vector<std::pair<std::uint32_t, double>> rivals_;
};

} // namespace

FrameSova::FrameSova(Code code, Termination termination, SoftOutputOptions options)
    : CodeFrameCoder(std::move(code), termination), options_(options)
{
    check_soft_output(this->code(), termination, options, "SOVA");
    ViterbiOptions same;
    same.input_type = options.input_type;
    same.start_state = options.start_state;
    same.end_state = options.end_state;
    same.threads = options.threads;
    viterbi_ = std::make_unique<FrameViterbi>(this->code(), termination, same);
}

Ports FrameSova::ports() const { return {options_.input_type, ItemType::float32, true}; }

std::optional<FitModel> FrameSova::fit_model() const { return fit_model_of(*this, options_); }

void FrameSova::check_length(std::size_t payload_bits) const
{
    check_soft_output_length(*this, payload_bits);
    viterbi_->check_length(payload_bits);
}

void FrameSova::set_puncturing(const Puncturing& puncturing)
{
    viterbi_->set_puncturing(puncturing);
    CodeFrameCoder::set_puncturing(puncturing);
}

void FrameSova::process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                        FrameReport* reports)
{
    check_length(payload_bits);
    if (payload_bits == 0)
        return;
    bits_.resize(frames * payload_bits);
    viterbi_->process(in, frames, payload_bits, bits_.data(), reports);
    const ItemType type = options_.input_type;
    const std::size_t sent = coded_items(payload_bits);
    const int threads = soft_output_threads(*this, payload_bits, options_.threads);
    std::vector<std::optional<RegisterDecoder>> quick(threads);
    parallel_for(frames, threads, [&](std::size_t i, int worker) {
        if (!quick[worker])
            quick[worker].emplace(*this, options_);
        const void* items = static_cast<const std::uint8_t*>(in) + i * sent * size_of(type);
        const double scale = llr_scale(type, items, sent, options_.estimate_scale);
        const std::uint8_t* bits = &bits_[i * payload_bits];
        float* gaps = static_cast<float*>(out) + i * payload_bits;
        if (!quick[worker]->sova({items, nullptr, payload_bits, scale}, bits, gaps)) {
            SoftFrame frame(*this, type, items, nullptr, payload_bits, scale);
            Sova(frame, bits, gaps).decode(termination(), options_);
        }
        sign_gaps(bits, payload_bits, gaps);
    });
}

} // namespace gr::convcode
