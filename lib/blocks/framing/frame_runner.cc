// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framing/frame_runner.h"
#include "base/errors.h"

#include <gnuradio/convcode/analysis.h>

#include <algorithm>
#include <cmath>

namespace gr::convcode {

Packing::Packing(const Ports& ports, bool packed, std::optional<bool> packed_coded)
{
    const ItemType sent = ports.decodes ? ports.input : ports.output;
    const ItemType payload = ports.decodes ? ports.output : ports.input;
    if (packed_coded.value_or(false) && sent != ItemType::hard)
        refuse("packed_coded is set, but only hard bits can be packed; use the input type 'hard'");
    if (packed && ports.alphabet != 2 && ports.alphabet != 256)
        refuse("packed is set, but this machine's ", ports.alphabet, " input symbols are not bits");
    const bool sent_packed = sent == ItemType::hard && packed_coded.value_or(packed);
    const bool payload_packed = payload == ItemType::hard && packed;
    input = ports.decodes ? sent_packed : payload_packed;
    output = ports.decodes ? payload_packed : sent_packed;
}

void DropLog::drop(const std::string& reason)
{
    constexpr std::uint64_t always_told = 20;
    ++count_;
    if (count_ <= always_told || (count_ & (count_ - 1)) == 0)
        logger_->warn("dropped a frame ({} so far): {}", count_, reason);
}

Entries entries_of(const FrameReport& report)
{
    static const pmt::pmt_t corrected = pmt::mp("corrected"), iterations = pmt::mp("iterations"),
                            converged = pmt::mp("converged");
    Entries entries;
    if (report.corrected)
        entries.emplace_back(corrected, pmt::from_long(*report.corrected));
    if (report.iterations)
        entries.emplace_back(iterations, pmt::from_long(*report.iterations));
    if (report.converged)
        entries.emplace_back(converged, pmt::from_bool(*report.converged));
    if (report.rank)
        entries.emplace_back(pmt::mp("rank"), pmt::from_long(*report.rank));
    return entries;
}

std::string input_mistake(const Ports& ports, const void* in, std::size_t items)
{
    constexpr std::size_t too_few_to_tell = 16;
    if (ports.input != ItemType::hard && items < too_few_to_tell)
        return {};
    if (ports.decodes)
        return soft_input_mistake(ports.input, in, items);
    if (ports.alphabet < 256)
        return payload_mistake(static_cast<const std::uint8_t*>(in), items, ports.alphabet);
    return {};
}

std::optional<Puncturing> puncturing_of(const FrameCoder* coder)
{
    const auto* of_code = dynamic_cast<const CodeFrameCoder*>(coder);
    return of_code ? std::optional(of_code->code().puncturing()) : std::nullopt;
}

void warn_if_catastrophic(const FrameCoder* coder, gr::logger& logger)
{
    const auto* of_code = dynamic_cast<const CodeFrameCoder*>(coder);
    if (of_code && is_catastrophic(of_code->code()))
        logger.warn("the code is catastrophic: a few channel errors can cause an unbounded "
                    "number of bit errors; check the generators and the puncturing");
}

FrameRunner::FrameRunner(std::shared_ptr<FrameCoder> frame_coder, bool packed,
                         std::optional<bool> packed_coded, const gr::logger_ptr& logger)
    : coder(std::move(frame_coder)), packing(coder->ports(), packed, packed_coded), changes(logger),
      drops(logger), whole_bytes_(packed || packing.input), fit_(*coder), logger_(logger)
{
    changes.begin_with(puncturing_of(coder.get()));
}

void FrameRunner::warn(const std::string& warning)
{
    if (!warning.empty())
        logger_->warn("{}", warning);
}

void FrameRunner::process(const void* in, std::size_t frames, std::size_t payload, void* out,
                          FrameReport* reports)
{
    coder->process(in, frames, payload, out, reports);
    warn(fit_.frames(*coder, in, frames, payload, reports));
}

void FrameRunner::conclude() { warn(fit_.finish()); }

bool FrameRunner::restart()
{
    bits_begun = 0;
    coder->restart();
    const std::optional<Puncturing> first = changes.restart();
    if (first)
        coder->set_puncturing(*first);
    return first.has_value();
}

void FrameRunner::check_padding(const void* in, std::size_t items, std::size_t payload)
{
    constexpr std::size_t enough = 256; // items of padding
    const std::size_t sent = coder->input_items(payload);
    const ItemType type = coder->ports().input;
    if (sent == items || padding_seen_ >= enough || type == ItemType::costs)
        return;
    std::size_t longer = payload + 1;
    while (longer < payload + 8 && coder->input_items(longer) != items)
        ++longer;
    if (longer == payload + 8)
        return;

    // Padding is zero bits. Noise makes ones of a few, but not if all symbols are of one size.
    std::vector<float> last(std::min<std::size_t>(items, 64));
    to_soft(type, static_cast<const char*>(in) + (items - last.size()) * size_of(type), last.size(),
            last.data());
    const auto [least, most] = std::minmax_element(
        last.begin(), last.end(), [](float a, float b) { return std::abs(a) < std::abs(b); });
    const bool is_clean = type != ItemType::hard && 2 * std::abs(*least) > std::abs(*most);
    const std::size_t ones = std::count_if(last.end() - (items - sent), last.end(),
                                           [](float value) { return value > 0; });
    padding_seen_ += items - sent;
    padding_ones_ += ones;
    if (items % 8 == 0 && !(is_clean && ones > 0) &&
        (padding_ones_ < 6 || 3 * padding_ones_ < padding_seen_))
        return;
    padding_seen_ = enough;
    warn(text("a frame of ", items, " symbols was taken for ", payload,
              " bits and some padding, as "
              "the output is packed, but it looks like ",
              longer, " bits; set packed=False"));
}

std::size_t FrameRunner::payload_bits(std::size_t items) const
{
    if (items == 0)
        refuse("it is empty");
    const std::size_t payload = coder->payload_bits(items, whole_bytes_);
    if (payload == 0 || coder->output_items(payload) == 0)
        refuse("its ", items, " items hold no payload");
    return payload;
}

bool FrameRunner::change_is_due() const
{
    return changes.next() && changes.next()->bit.value_or(0) <= bits_begun;
}

pmt::pmt_t FrameRunner::apply_changes(bool name_the_bit)
{
    pmt::pmt_t told;
    while (change_is_due()) {
        const Puncturing puncturing = changes.take().puncturing;
        try {
            coder->set_puncturing(puncturing);
            told =
                announcement(puncturing, name_the_bit ? std::optional(bits_begun) : std::nullopt);
        } catch (const std::invalid_argument& error) {
            logger_->warn("ignored a change of puncturing: {}", error.what());
        }
    }
    return coder->ports().decodes ? nullptr : told;
}

} // namespace gr::convcode
