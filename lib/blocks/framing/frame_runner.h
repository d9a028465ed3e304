// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/framing/rate_change.h"

#include <gnuradio/convcode/coding_block.h>
#include <gnuradio/convcode/fit.h>

namespace gr::convcode {

//! Which sides of a coder are packed.
struct Packing {
    bool input, output;

    Packing(const Ports& ports, bool packed, std::optional<bool> packed_coded);
};

//! Counts dropped frames, and warns of them less and less often.
class DropLog {
public:
    explicit DropLog(gr::logger_ptr logger) : logger_(std::move(logger)) {}

    void drop(const std::string& reason);
    std::uint64_t count() const { return count_; }

private:
    gr::logger_ptr logger_;
    std::uint64_t count_ = 0;
};

using Entries = std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>>;

inline constexpr const char* gave_up =
    "the decoder gave up on it; it may be too weak, be noise, or come from another code";

//! The keys and values under which a report travels.
Entries entries_of(const FrameReport& report);

//! The likely mistake, if this input does not look like what the coder takes.
std::string input_mistake(const Ports& ports, const void* in, std::size_t items);

std::optional<Puncturing> puncturing_of(const FrameCoder* coder);
void warn_if_catastrophic(const FrameCoder* coder, gr::logger& logger);

//! What framed streams and PDUs share: frame lengths, rate changes, and the check of fit.
class FrameRunner {
public:
    FrameRunner(std::shared_ptr<FrameCoder> frame_coder, bool packed,
                std::optional<bool> packed_coded, const gr::logger_ptr& logger);

    //! The payload of a frame that arrives as `items` coder items. Throws if there is none.
    std::size_t payload_bits(std::size_t items) const;
    bool change_is_due() const;
    //! Applies the changes that are due. Returns what an encoder tells the far end, or null.
    pmt::pmt_t apply_changes(bool name_the_bit);
    void process(const void* in, std::size_t frames, std::size_t payload, void* out,
                 FrameReport* reports);
    //! Warns if what follows a frame's last symbol does not look like the padding of a byte.
    void check_padding(const void* in, std::size_t items, std::size_t payload);
    //! Judges the fit of the frames that have not been judged yet.
    void conclude();
    //! True if the puncturing has changed back.
    bool restart();

    const std::shared_ptr<FrameCoder> coder;
    const Packing packing;
    RateChanges changes;
    DropLog drops;
    std::uint64_t bits_begun = 0; //!< payload of all frames so far

private:
    void warn(const std::string& warning);

    bool whole_bytes_;
    FitCheck fit_;
    std::size_t padding_seen_ = 0, padding_ones_ = 0;
    gr::logger_ptr logger_;
};

} // namespace gr::convcode
