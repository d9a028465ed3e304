// SPDX-License-Identifier: GPL-3.0-or-later
// The latest of a decoder's input, and whether it fits the code.
//
// Its *surplus* is the evidence for the nearest codeword, less the payload bits that it took to
// choose that word. Noise has a surplus of x with a probability below 2^-x, and a signal above
// Shannon's limit has a positive one. So the input is taken for noise if its surplus is negative,
// and nearer to that of the same symbols with random signs than to 0. A mistake is named if
// undoing it gives `sure_bits` more than both noise and the input as it is.
#pragma once

#include "core/evidence/mistakes.h"

#include <gnuradio/convcode/fit.h>

#include <deque>

namespace gr::convcode {

class FitSample {
public:
    FitSample(FitModel model, ItemType type) : model_(std::move(model)), type_(type) {}

    ItemType type() const { return type_; }
    //! The symbols that it keeps. Of a turbo code it keeps frames of `sent` symbols.
    std::size_t span(std::size_t sent = 0, std::size_t payload_bits = 1) const;
    void set_puncturing(const Puncturing& puncturing);
    //! Takes up any change in the decoder's puncturing.
    void follow(const FrameCoder& decoder);

    //! The first item is number `index` since the pattern began. Only a whole frame has
    //! `payload_bits`.
    void add(const void* in, std::size_t items, std::uint64_t index, std::size_t payload_bits = 0,
             const FrameReport& report = {});
    //! Keeps the two ends of the first few frames.
    void add_ends(const void* frame, std::size_t steps);
    bool has_all_ends() const { return ends_.size() == 12; }
    std::optional<Misfit> judge_ends();
    //! Empties the sample. `seen` counts the symbols of the input so far.
    std::optional<Misfit> judge(std::uint64_t seen);

private:
    struct Piece {
        std::vector<float> soft;
        std::uint64_t index;
        std::size_t payload_bits;
        FrameReport report;
    };
    using Pieces = std::deque<Piece>;

    static Pieces undone(Pieces pieces, const Mistake& mistake);
    static double evidence(const FitModel& model, const Pieces& pieces);
    void trim(std::size_t slack);
    double payload_bits() const;
    bool is_reported_clear(double heard, double payload) const;
    std::string best_of(const FitModel& model, const std::vector<Mistake>& mistakes,
                        double& most) const;
    std::string mistake(double received, double payload, bool fits) const;
    bool is_noise(double received, double heard, double payload) const;

    FitModel model_;
    std::string turbo_pattern_; // for which the model was made
    ItemType type_;
    Pieces pieces_, ends_;
    std::size_t symbols_ = 0;
    bool wants_ends_ = true;
};

} // namespace gr::convcode
