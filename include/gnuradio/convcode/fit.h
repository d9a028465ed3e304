// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/frame_coder.h>

#include <string>

namespace gr::convcode {

class FitSample;

//! What a FitCheck has found.
struct Misfit {
    enum Kind : std::uint8_t { noise, mistake, wrong_ends, no_redundancy } kind;
    std::string message;
};

/*!
 * Tells when a decoder's input fits its code no better than noise does.
 *
 * It looks at samples: the start of the input, a little of it now and then, and its end. Each call
 * returns a warning that names the likely causes, or nothing. It warns once.
 */
class CONVCODE_CORE_API FitCheck {
public:
    //! With no model it checks nothing.
    FitCheck(std::optional<FitModel> model, ItemType type);
    explicit FitCheck(const FrameCoder& decoder);
    FitCheck(FitCheck&&) noexcept;
    FitCheck& operator=(FitCheck&&) noexcept;
    ~FitCheck();

    //! Frames that lie end to end. With their `reports`, which may be null, it has less to do.
    std::string frames(const FrameCoder& decoder, const void* in, std::size_t count,
                       std::size_t payload_bits, const FrameReport* reports);
    //! The next items of an endless stream.
    std::string stream(const void* in, std::size_t items);
    //! The input has ended, or has paused for long.
    std::string finish();
    //! A stream's pattern starts afresh with the next item.
    void set_puncturing(const Puncturing& puncturing);
    //! What it has warned of, if anything.
    const std::optional<Misfit>& misfit() const { return misfit_; }

private:
    void look();
    void pass(const void* in, std::size_t items, std::uint64_t index, std::uint64_t end);
    std::string conclusion();

    std::unique_ptr<FitSample> sample_;                          // null once it has warned
    std::uint64_t seen_ = 0, pattern_start_ = 0, next_look_ = 0; // symbols
    std::optional<Misfit> misfit_;
};

} // namespace gr::convcode
