// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/word_repair.h"

#include <gnuradio/convcode/list_viterbi.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::convcode {
namespace {

constexpr double paths_per_effort = 1024, passes_per_effort = 8;
//! A repair that a random word would allow more often than this says too little.
constexpr double most_chance = 2e-3;

} // namespace

bool WordRepair::is_whole() const
{
    return std::find(passed_.begin(), passed_.end(), false) == passed_.end();
}

bool WordRepair::try_part(std::size_t part, const std::vector<int>& erasures)
{
    const std::optional<ReedSolomon>& outer = layout_.reed_solomon;
    Bits corrected = trial_;
    if (outer) {
        ++tries_;
        if (!outer->decode(corrected.data(), part, erasures))
            return false;
        int errors = 0;
        for (int place = 0; place < outer->parameters().n; ++place) {
            const std::size_t at = place * passed_.size() + part;
            errors += corrected[at] != trial_[at] &&
                      std::find(erasures.begin(), erasures.end(), place) == erasures.end();
        }
        const double chance = outer->chance_of_decoding(errors, static_cast<int>(erasures.size()));
        if (chance > most_chance && tries_ > static_cast<double>(passed_.size()))
            return false;
        doubt_ = std::max(doubt_, chance * tries_);
    } else if (!layout_.passes_crc(corrected)) {
        return false;
    }
    for (std::size_t at = part; at < word_.size(); at += passed_.size())
        word_[at] = corrected[at];
    passed_[part] = true;
    return true;
}

bool WordRepair::try_path(const Bits& window)
{
    last_trial_.swap(trial_);
    layout_.read_word(&window[inner_.input_start()], trial_);
    bool progress = false;
    for (std::size_t part = 0; part < passed_.size(); ++part) {
        bool is_new = last_trial_.empty();
        for (std::size_t at = part; !is_new && at < trial_.size(); at += passed_.size())
            is_new = trial_[at] != last_trial_[at];
        progress |= is_new && !passed_[part] && try_part(part);
    }
    if (progress)
        window_ = window;
    return progress;
}

bool WordRepair::check(const Bits& window)
{
    passed_.assign(layout_.reed_solomon ? layout_.reed_solomon->depth() : 1, false);
    doubt_ = tries_ = 0;
    trial_.clear();
    window_ = window;
    layout_.read_word(&window[inner_.input_start()], word_);
    try_path(window);
    return is_whole() && (!layout_.reed_solomon || layout_.passes_crc(word_));
}

bool WordRepair::try_erasures(PathList& list)
{
    const ReedSolomon& outer = *layout_.reed_solomon;
    const std::vector<float> of_bits = list.reliabilities(inner_.window_bits() / 4);
    const float* first = &of_bits[inner_.input_start() + layout_.prefix_bits];
    bool progress = false;
    for (std::size_t part = 0; part < passed_.size(); ++part) {
        if (passed_[part])
            continue;
        std::vector<std::pair<float, int>> weakest;
        for (int place = 0; place < outer.parameters().n; ++place) {
            const float* byte = first + 8 * (place * passed_.size() + part);
            weakest.emplace_back(*std::min_element(byte, byte + 8), place);
        }
        std::sort(weakest.begin(), weakest.end());
        std::vector<int> erasures;
        for (int count = 2 - outer.parity() % 2; 3 * count <= 2 * outer.parity() && !passed_[part];
             count += 2) {
            while (static_cast<int>(erasures.size()) < count)
                erasures.push_back(weakest[erasures.size()].second);
            progress |= try_part(part, erasures);
        }
    }
    if (progress)
        window_ = list.bits();
    return progress;
}

std::vector<std::int8_t> WordRepair::known_bits() const
{
    Bits input(layout_.input_bits);
    layout_.write_input(word_, input.data());
    std::vector<std::int8_t> known(inner_.window_bits(), -1);
    // A list must not be spent on the loose ends of the window, which are no part of the frame.
    const auto [first, end] = inner_.bits_that_matter();
    std::copy_n(window_.begin(), first, known.begin());
    std::copy(window_.data() + end, window_.data() + window_.size(), known.data() + end);
    std::int8_t* frame = &known[inner_.input_start()];
    if (layout_.has_coded_marker())
        std::copy_n(input.begin(), layout_.parts.marker.size(), frame);
    for (std::size_t byte = 0; byte < layout_.word_bits / 8; ++byte)
        if (const std::size_t at = layout_.prefix_bits + 8 * byte; passed_[byte % passed_.size()])
            std::copy_n(&input[at], 8, frame + at);
    return known;
}

FrameMethod WordRepair::repair(double effort)
{
    if (is_whole()) // Reed-Solomon has passed what the CRC refuses
        return FrameMethod::failed;
    auto paths = static_cast<std::size_t>(std::ceil(effort * paths_per_effort));
    if (!layout_.reed_solomon)
        paths = std::min(paths, safe_list_size(*layout_.parts.crc));

    FrameMethod method = FrameMethod::marker;
    const auto needed = [&](FrameMethod step) { method = std::max(method, step); };
    for (int pass = 0; pass < effort * passes_per_effort && !is_whole(); ++pass) {
        if (std::find(passed_.begin(), passed_.end(), true) != passed_.end())
            needed(FrameMethod::pinned);
        PathList* list = inner_.start_list(known_bits(), paths);
        if (!list || !list->next())
            break;
        if (try_path(list->bits()))
            continue;
        if (layout_.reed_solomon && try_erasures(*list)) {
            needed(FrameMethod::erasures);
            continue;
        }
        bool progress = false;
        for (; !progress && list->next(); --paths)
            progress = try_path(list->bits());
        if (!progress)
            break;
        needed(FrameMethod::list);
    }
    return is_whole() && layout_.passes_crc(word_) ? method : FrameMethod::failed;
}

} // namespace gr::convcode
