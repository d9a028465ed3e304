// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"
#include "kernels/puncture.h"

#include <gnuradio/convcode/limits.h>
#include <gnuradio/convcode/puncturing.h>

#include <algorithm>
#include <vector>

namespace gr::convcode {

struct Puncturing::Tables {
    std::string pattern;
    std::vector<std::uint32_t> sent_before; // one entry more than the pattern
    std::vector<std::uint32_t> sent_positions;
    std::vector<std::uint8_t> masks;

    explicit Tables(std::string flags) : pattern(std::move(flags))
    {
        for (std::size_t i = 0; i < pattern.size(); ++i) {
            sent_before.push_back(sent_positions.size());
            if (pattern[i] == '1')
                sent_positions.push_back(i);
        }
        sent_before.push_back(sent_positions.size());
        // Eight periods, so that the kernels wrap at most once per group of eight.
        masks.resize(8 * pattern.size());
        for (std::size_t i = 0; i < masks.size(); ++i)
            for (std::size_t bit = 0; bit < 8; ++bit)
                masks[i] |= (pattern[(i + bit) % pattern.size()] == '1') << bit;
    }

    kernels::PatternPart part(std::uint64_t first, std::size_t count, std::size_t sent) const
    {
        const std::size_t place = first % pattern.size();
        return {masks.data(), masks.size(), place, count, sent};
    }
};

Puncturing::Puncturing()
{
    static const auto everything = std::make_shared<const Tables>("1");
    tables_ = everything;
}

Puncturing::Puncturing(std::string_view pattern)
{
    std::string flags;
    for (std::size_t i = 0; i < pattern.size(); ++i) {
        const char flag = pattern[i];
        if (flag == '0' || flag == '1')
            flags += flag;
        else if (flag != ' ' && flag != ',')
            refuse("a puncture pattern holds only 1 (sent) and 0 (removed), but character ", i + 1,
                   " is '", flag > ' ' && flag <= '~' ? flag : '?', "'; write it like \"110110\"");
        if (flags.size() > limits::pattern_length)
            refuse("a puncture pattern has at most ", limits::pattern_length, " entries");
    }
    if (flags.find('1') == std::string::npos)
        refuse("the puncture pattern '", flags.substr(0, 40),
               "' sends nothing; 1 marks the bits that are sent");
    tables_ = std::make_shared<const Tables>(std::move(flags));
}

const std::string& Puncturing::pattern() const { return tables_->pattern; }
std::size_t Puncturing::sent_per_period() const { return tables_->sent_positions.size(); }

std::uint64_t Puncturing::sent_before(std::uint64_t position) const
{
    if (sends_all())
        return position;
    return position / period() * sent_per_period() + tables_->sent_before[position % period()];
}

std::uint64_t Puncturing::position_of(std::uint64_t index) const
{
    return index / sent_per_period() * period() +
           tables_->sent_positions[index % sent_per_period()];
}

std::size_t Puncturing::puncture(const std::uint8_t* in, std::uint64_t first, std::size_t count,
                                 std::uint8_t* out) const
{
    const std::size_t sent = sent_before(first + count) - sent_before(first);
    if (sent == count)
        std::copy_n(in, count, out);
    else
        kernels::compress_bytes(tables_->part(first, count, sent), in, out);
    return sent;
}

std::size_t Puncturing::puncture(const float* in, std::uint64_t first, std::size_t count,
                                 float* out) const
{
    const std::size_t sent = sent_before(first + count) - sent_before(first);
    if (sent == count)
        std::copy_n(in, count, out);
    else
        kernels::compress_floats(tables_->part(first, count, sent), in, out);
    return sent;
}

std::size_t Puncturing::depuncture(const std::uint8_t* in, std::uint64_t first, std::size_t count,
                                   std::uint8_t* out, std::uint8_t erasure) const
{
    const std::size_t sent = sent_before(first + count) - sent_before(first);
    if (sent == count)
        std::copy_n(in, count, out);
    else
        kernels::expand_bytes(tables_->part(first, count, sent), in, out, erasure);
    return sent;
}

std::size_t Puncturing::depuncture(const float* in, std::uint64_t first, std::size_t count,
                                   float* out) const
{
    const std::size_t sent = sent_before(first + count) - sent_before(first);
    if (sent == count)
        std::copy_n(in, count, out);
    else
        kernels::expand_floats(tables_->part(first, count, sent), in, out);
    return sent;
}

} // namespace gr::convcode
