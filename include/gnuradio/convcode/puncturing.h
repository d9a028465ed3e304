// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace gr::convcode {

/*!
 * An immutable pattern, repeated over the serial coded bits, of those that are sent.
 * Positions count coded bits from the place where the pattern started.
 */
class CONVCODE_CORE_API Puncturing {
public:
    //! Sends everything.
    Puncturing();
    //! A string of 1 (sent) and 0 (removed); blanks and commas between them are passed over.
    explicit Puncturing(std::string_view pattern);

    const std::string& pattern() const;
    std::size_t period() const { return pattern().size(); }
    std::size_t sent_per_period() const;
    bool sends_all() const { return sent_per_period() == period(); }
    bool sends(std::uint64_t position) const { return pattern()[position % period()] == '1'; }

    //! How many of the first `position` coded bits are sent.
    std::uint64_t sent_before(std::uint64_t position) const;
    //! The position of sent bit number `index`.
    std::uint64_t position_of(std::uint64_t index) const;

    //! Copies those of `count` items from position `first` that are sent; returns how many.
    std::size_t puncture(const std::uint8_t* in, std::uint64_t first, std::size_t count,
                         std::uint8_t* out) const;
    std::size_t puncture(const float* in, std::uint64_t first, std::size_t count, float* out) const;

    //! Fills `count` positions from `first` with items of `in` or erasures; returns the items read.
    std::size_t depuncture(const std::uint8_t* in, std::uint64_t first, std::size_t count,
                           std::uint8_t* out, std::uint8_t erasure) const;
    std::size_t depuncture(const float* in, std::uint64_t first, std::size_t count,
                           float* out) const;

private:
    struct Tables;
    std::shared_ptr<const Tables> tables_;
};

} // namespace gr::convcode
