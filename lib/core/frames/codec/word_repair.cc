// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frames/codec/word_repair.h"

#include <algorithm>
#include <utility>

namespace gr::convcode {
namespace {

constexpr double passes_per_effort = 8;
//! A repair that a random word would allow more often than this would mostly end the search in
//! vain.
constexpr double most_chance = 2e-3;

} // namespace

bool WordRepair::is_whole() const
{
    return std::find(passed_.begin(), passed_.end(), false) == passed_.end();
}

bool WordRepair::try_part(std::size_t part, const std::vector<int>& erasures)
{
    const std::optional<ReedSolomon>& outer = shape_->reed_solomon;
    Bits& corrected = corrected_ = trial_;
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
        if (chance > most_chance && tries_ > passed_.size())
            return false;
        doubt_ = std::max(doubt_, chance * static_cast<double>(tries_));
    } else if (!layout_.passes_crc(*shape_, corrected)) {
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
    layout_.read_word(*shape_, inner_.input_in(window), trial_);
    if (last_trial_.empty())
        word_ = trial_;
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

bool WordRepair::check(const FrameShape& shape, const Bits& window)
{
    shape_ = &shape;
    passed_.assign(shape.reed_solomon ? shape.reed_solomon->depth() : 1, false);
    doubt_ = 0;
    paths_tried_ = tries_ = 0;
    trial_.clear();
    window_ = best_window_ = window;
    try_path(window);
    paid_tries_ = tries_;
    return is_whole() && (!shape.reed_solomon || layout_.passes_crc(shape, word_));
}

bool WordRepair::try_erasures(PathList& list)
{
    const ReedSolomon& outer = *shape_->reed_solomon;
    // A detour changes a few bytes, so these find each word's weakest several times over.
    const std::size_t open_parts = std::count(passed_.begin(), passed_.end(), false);
    const std::vector<float> of_bits = list.reliabilities(4 * open_parts * outer.parity());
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
    std::vector<std::int8_t> known(inner_.window_bits(), -1);
    // A list must not be spent on the loose ends of the window, which are no part of the frame.
    const auto [first, end] = inner_.bits_that_matter();
    std::copy_n(window_.begin(), first, known.begin());
    std::copy(window_.data() + end, window_.data() + window_.size(), known.data() + end);
    if (layout_.stream_scrambler()) // it hides what is known
        return known;

    const Bits input = layout_.input_of(*shape_, word_), &marker = layout_.parts.marker;
    std::int8_t* frame = &known[inner_.input_start()];
    const auto pin = [&](std::size_t at, std::size_t count) {
        std::copy_n(input.data() + at, count, frame + at);
    };
    if (layout_.has_coded_marker() && layout_.parts.other_markers.empty())
        std::copy(marker.begin(), marker.end(), frame);
    if (layout_.has_coded_header())
        pin(layout_.header_start(), layout_.parts.header->bits);
    for (std::size_t byte = 0; byte < shape_->word_bits / 8; ++byte)
        if (passed_[byte % passed_.size()])
            pin(layout_.prefix_bits + 8 * byte, 8);
    pin(input.size() - shape_->terminator_bits, shape_->terminator_bits);
    return known;
}

void WordRepair::pay(const PathList& list, Allowance& work)
{
    const auto bits = static_cast<double>(inner_.window_bits());
    const double for_list =
        static_cast<double>(list.passes()) * budget::price_of_pass(bits, list.is_quick()) +
        static_cast<double>(list.detour_steps()) * budget::per_detour_step;
    const auto tries = static_cast<double>(tries_ - std::exchange(paid_tries_, tries_));
    work.spend(for_list - std::exchange(paid_for_list_, for_list) + budget::per_path +
               budget::per_path_bit * bits + tries * budget::per_reed_solomon_trial);
}

bool WordRepair::try_list(PathList& list, Allowance& work, double share)
{
    const double kept = work.left() * (1 - share);
    bool progress = false;
    for (; !progress && work.left() > kept && list.next(); ++paths_tried_) {
        progress = try_path(list.bits());
        pay(list, work);
    }
    return progress;
}

FrameMethod WordRepair::repair(double effort, std::size_t most_paths, Allowance& work, double share)
{
    if (is_whole()) // what has passed was refused, by the CRC or by the rule
        return FrameMethod::failed;
    FrameMethod method = FrameMethod::marker;
    const auto needed = [&](FrameMethod step) { method = std::max(method, step); };
    for (int pass = 0; pass < effort * passes_per_effort && !is_whole(); ++pass) {
        if (std::find(passed_.begin(), passed_.end(), true) != passed_.end())
            needed(FrameMethod::pinned);
        PathList* list = inner_.start_list(known_bits(), 1 + most_paths - paths_tried_);
        paid_for_list_ = 0;
        if (!list || !list->next())
            break;
        best_window_ = list->bits();
        bool progress = try_path(best_window_);
        if (!progress && shape_->reed_solomon && try_erasures(*list)) {
            progress = true;
            needed(FrameMethod::erasures);
        }
        pay(*list, work);
        if (progress)
            continue;
        if (!try_list(*list, work, share))
            break;
        needed(FrameMethod::list);
    }
    return is_whole() && layout_.passes_crc(*shape_, word_) ? method : FrameMethod::failed;
}

} // namespace gr::convcode
