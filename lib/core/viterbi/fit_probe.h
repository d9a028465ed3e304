// SPDX-License-Identifier: GPL-3.0-or-later
// A sample of a decoder's input, and how well it fits the code: as it is, with random signs, and
// with each of the usual mistakes undone.
#pragma once

#include "core/viterbi/path_decoder.h"

namespace gr::convcode {

//! How far some symbols are from the nearest codeword.
struct Mismatch {
    double contradicting = 0, magnitude = 0; //!< sums of magnitudes: of those symbols, and of all
    double contradictions = 0, symbols = 0;  //!< counts; an erasure is no symbol
    double checks = 0; //!< symbols that the payload leaves over, each of which is a parity check

    double share() const { return magnitude > 0 ? contradicting / magnitude : 0; }
    //! Whether no codeword at all could lie this near to noise.
    bool is_clear_fit() const;
    void operator+=(const Mismatch& other);
};

class FitProbe {
public:
    FitProbe(FitModel model, ItemType type);

    const FitModel& model() const { return model_; }
    ItemType type() const { return type_; }
    void set_puncturing(const Puncturing& puncturing);

    /*!
     * Adds items to the sample. The first is number `index` since the pattern began. A whole frame
     * comes with its `payload_bits`, and with its count of contradictions if that is known.
     */
    void add(const void* in, std::size_t items, std::uint64_t index, std::size_t payload_bits = 0,
             std::optional<std::int64_t> corrected = {});
    //! Keeps the two ends of a frame, unless it has enough of them or they tell nothing.
    void add_ends(const void* frame, std::size_t steps);
    bool wants_ends() const;
    void clear();

    //! Symbols that the sample needs to hold this many parity checks, if none is erased.
    std::size_t symbols_for(std::size_t checks) const;
    std::size_t symbols() const { return symbols_; }

    Mismatch as_received();
    Mismatch with_random_signs();
    //! Whether nearly every frame starts or ends in another state than it should.
    bool has_wrong_ends(bool inverted = false);
    //! A mistake in the kind of values. Those can hide behind a good fit. Empty if there is none.
    std::string wrong_values(const Mismatch& received);
    //! A mistake in the order or the signs of the symbols, if undoing it gives a far better fit.
    std::string wrong_arrangement(const Mismatch& received);

private:
    struct Piece {
        std::vector<float> soft;
        std::uint64_t index;
        std::size_t payload_bits;
        std::optional<std::int64_t> corrected;
    };
    using Change = std::function<void(std::vector<float>& soft, std::uint64_t index)>;

    //! Of the whole sample, after `change` has been made to a copy of each piece.
    Mismatch mismatch(const Change& change);
    Mismatch mismatch_of(const Piece& piece, std::vector<float>& soft);
    //! `values` are whole steps without puncturing.
    Mismatch nearest_path(const std::vector<float>& values, bool has_ends);
    Mismatch compare(const std::vector<float>& values);
    double checks_among(double symbols, const Piece& piece) const;

    FitModel model_;
    ItemType type_;
    std::optional<PathDecoder> decoder_;
    std::vector<Piece> pieces_;
    std::vector<std::vector<float>> ends_;
    std::size_t symbols_ = 0;
    std::vector<float> changed_, values_, contradicting_;
    std::vector<std::uint8_t> payload_, coded_;
};

} // namespace gr::convcode
