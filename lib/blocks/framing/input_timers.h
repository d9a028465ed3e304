// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <chrono>
#include <optional>

namespace gr::convcode {

//! The two reasons for which a decoder block works without new input, and when they are due.
class InputTimers {
public:
    using Clock = std::chrono::steady_clock;

    //! `flush_after` is in seconds, and 0 is never.
    InputTimers(bool decodes, double flush_after) : decodes_(decodes), flush_after_(flush_after) {}

    /*!
     * The scheduler's buffers may hold a tenth of the batch at which decoders are fastest. When
     * they come full, more is on its way, so decoding waits a moment for it. True if it is to wait.
     */
    bool waits_after(std::size_t items_taken)
    {
        constexpr std::size_t backlog = 4096, full_batch = 80'000;
        constexpr std::chrono::milliseconds longest_wait(1);
        if (items_taken > 0 && flush_after_.count() > 0)
            flush_at_ = Clock::now() + std::chrono::duration_cast<Clock::duration>(flush_after_);
        waiting_items_ += items_taken;
        const bool waits = decodes_ && (items_taken >= backlog || drain_at_) &&
                           waiting_items_ < full_batch && !has_passed(drain_at_);
        drain_at_ =
            waits ? std::optional(drain_at_.value_or(Clock::now() + longest_wait)) : std::nullopt;
        waiting_items_ = waits ? waiting_items_ : 0;
        return waits;
    }

    //! True once, when no input has come for flush_after.
    bool takes_flush()
    {
        const bool flushes = has_passed(flush_at_);
        if (flushes)
            flush_at_.reset();
        return flushes;
    }

    bool is_due() const { return has_passed(drain_at_) || has_passed(flush_at_); }

    //! For how long the scheduler may wait for input before it looks again.
    unsigned milliseconds_to_sleep() const
    {
        constexpr unsigned usual = 250;
        const Deadline next = drain_at_ ? drain_at_ : flush_at_;
        if (!next)
            return usual;
        return std::clamp<std::int64_t>(
            std::chrono::ceil<std::chrono::milliseconds>(*next - Clock::now()).count(), 1, usual);
    }

private:
    using Deadline = std::optional<Clock::time_point>;

    static bool has_passed(Deadline deadline) { return deadline && Clock::now() >= *deadline; }

    const bool decodes_;
    const std::chrono::duration<double> flush_after_;
    Deadline drain_at_, flush_at_;
    std::size_t waiting_items_ = 0;
};

} // namespace gr::convcode
