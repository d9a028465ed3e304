// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/stream_coder.h>

namespace gr::convcode {

//! Puncturing or depuncturing as a step of its own. Its "payload" is the unpunctured coded bits.
class CONVCODE_CORE_API PunctureStep {
public:
    static PunctureStep remover(Puncturing puncturing, ItemType type);
    /*!
     * `outputs` is the code's n. Removed places at the end of a frame leave no trace, so the frame
     * is restored to a multiple of it.
     */
    static PunctureStep restorer(Puncturing puncturing, ItemType type, int outputs);

    Ports ports() const { return {type_, type_, restores_, 256}; }
    //! Works on `count` unpunctured positions from `first`.
    void run(const void* in, std::uint64_t first, std::size_t count, void* out) const;
    //! Unpunctured positions that `sent` symbols stand for when nothing follows them.
    std::uint64_t restored_length(std::uint64_t sent) const;

    Puncturing puncturing;

private:
    PunctureStep(Puncturing pattern, ItemType type, bool restores, int outputs);

    ItemType type_;
    bool restores_;
    int outputs_;
};

class CONVCODE_CORE_API FramePuncturer : public FrameCoder {
public:
    explicit FramePuncturer(PunctureStep step) : step_(std::move(step)) {}

    Ports ports() const override { return step_.ports(); }
    std::size_t coded_items(std::size_t positions) const override;
    void check_length(std::size_t positions) const override;
    std::size_t payload_bits(std::size_t items, bool whole_bytes) const override;
    std::size_t output_position(std::size_t input_position, std::size_t positions) const override;
    void process(const void* in, std::size_t frames, std::size_t positions, void* out,
                 FrameReport* reports) override;
    void set_puncturing(const Puncturing& puncturing) override { step_.puncturing = puncturing; }

private:
    PunctureStep step_;
};

class CONVCODE_CORE_API StreamPuncturer : public StreamCoder {
public:
    explicit StreamPuncturer(PunctureStep step) : step_(std::move(step)) {}

    Ports ports() const override { return step_.ports(); }
    bool is_immediate() const override { return true; }
    void push(const void* in, std::size_t items, StreamOutput& out) override;
    void finish(StreamOutput& out, bool whole_bytes) override;
    void mark(StreamOutput& out) override;
    void set_puncturing(const Puncturing& puncturing,
                        std::optional<std::uint64_t> position) override;
    std::uint64_t items_before(std::uint64_t position) const override;

private:
    PunctureStep step_;
    std::uint64_t origin_ = 0;   // unpunctured position at which the pattern started
    std::uint64_t position_ = 0; // since the origin
    std::uint64_t written_ = 0;
};

} // namespace gr::convcode
