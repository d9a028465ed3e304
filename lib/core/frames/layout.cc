// SPDX-License-Identifier: GPL-3.0-or-later
// The sizes of frames. frame_bits.cc moves their bits.
#include "core/frames/layout.h"
#include "core/evidence/scale.h"
#include "base/bits.h"
#include "base/errors.h"
#include "core/check/stream_scrambler.h"
#include "core/frames/format_checks.h"
#include "core/frames/header_fields.h"

#include <gnuradio/convcode/encoding.h>

#include <algorithm>
#include <cmath>

namespace gr::convcode {

FrameLayout::FrameLayout(FrameParts given) : parts(std::move(given))
{
    check_parts(parts);
    const std::size_t front =
        (parts.marker_in_payload ? 0 : parts.marker.size()) + parts.header_bits;
    (parts.marker_coded ? prefix_bits : uncoded_bits) = front;
    if (parts.header)
        (has_coded_header() ? prefix_bits : uncoded_bits) += sent_bits_of(*parts.header);
    has_marker = !parts.marker.empty() || (frame_order() && !frame_order()->fixed_bits().empty());
    streams = code() && parts.termination == Termination::streaming;
    continuous = streams && uncoded_bits == 0 && !frame_order() && !parts.scramble_coded &&
                 !parts.whole_bytes;
    check_stream_parts(parts, continuous);
    phases = continuous ? code()->period_steps() * code()->inputs() : 1;
    if (phases > limits::format_phases)
        refuse("the puncturing repeats after ", phases,
               " payload bits, but a stream of frames can have at most ", limits::format_phases,
               "; give another termination");
    gather_modes();
    const std::size_t payload_bits = most_payload_bits();
    check_payload_bits(payload_bits);
    measure_lengths(payload_bits);
    make_sequence();
}

const Reordering* FrameLayout::frame_order() const
{
    return parts.interleaver && !parts.delay_lines ? &*parts.interleaver : nullptr;
}

const Scrambler* FrameLayout::stream_scrambler() const
{
    return parts.scrambler && parts.scrambler->self_synchronising ? &*parts.scrambler : nullptr;
}

std::size_t FrameLayout::header_start() const
{
    return parts.marker_coded ? parts.marker.size() : 0;
}

void FrameLayout::gather_modes()
{
    const bool has_sequence = parts.scrambler && !stream_scrambler();
    ModeParts own{{}, parts.crc, has_sequence};
    if (code())
        own.code = *code();
    for (std::size_t i = 0; parts.header && i < parts.header->modes.size(); ++i) {
        const FrameMode& mode = parts.header->modes[i];
        modes.push_back({mode.puncturing ? code()->punctured(*mode.puncturing) : own.code,
                         mode.crc ? mode.crc : own.crc, has_sequence && mode.scrambled,
                         8 * mode.fewest_crc_bytes});
    }
    if (modes.empty())
        modes.push_back(own);
    usual_mode = mode_named(parts.mode);
}

std::size_t FrameLayout::mode_named(std::string_view name) const
{
    if (name.empty())
        return usual_mode;
    std::string names;
    for (std::size_t i = 0; parts.header && i < parts.header->modes.size(); ++i) {
        if (parts.header->modes[i].name == name)
            return i;
        names += (i == 0 ? "" : ", ") + parts.header->modes[i].name;
    }
    refuse("the format has no mode '", name, "'; it has ", names.empty() ? "none" : names);
}

std::size_t FrameLayout::check_bits(std::size_t mode) const
{
    const std::optional<ReedSolomon>& outer = parts.reed_solomon;
    return (modes[mode].crc ? modes[mode].crc->width() : 0) +
           (outer ? 8 * (outer->block_bytes() - outer->data_bytes()) : 0);
}

std::size_t FrameLayout::most_payload_bits() const
{
    if (parts.frame_bits != 0)
        return parts.frame_bits;
    std::size_t most = SIZE_MAX;
    const auto fit_into = [&](std::size_t room, std::size_t taken) {
        if (room <= taken)
            refuse("the checks and the marker leave no room for a payload");
        most = std::min(most, room - taken);
    };
    for (std::size_t mode = 0; mode < modes.size(); ++mode) {
        if (turbo())
            fit_into(turbo()->frame_bits(),
                     prefix_bits + check_bits(mode) + parts.spare_bits + parts.terminator.size());
        else if (parts.reed_solomon)
            fit_into(8 * parts.reed_solomon->block_bytes(), check_bits(mode));
        if (parts.header)
            fit_into(8 * most_payload_bytes(*parts.header, check_bits(mode) / 8), 0);
    }
    if (most == SIZE_MAX)
        refuse("give frame_bits, the length of the payload; only a header, Reed-Solomon or a turbo "
               "code implies it");
    while (parts.header && most > 8 && !holds(most, usual_mode))
        most -= 8;
    return most;
}

void FrameLayout::check_payload_bits(std::size_t payload_bits) const
{
    const std::optional<Crc>& crc = modes[usual_mode].crc;
    if (crc)
        crc->check_length(payload_bits);
    const std::size_t data_bits = payload_bits + (crc ? crc->width() : 0);
    if (const auto& outer = parts.reed_solomon)
        if (data_bits % (8 * outer->depth()) != 0 || data_bits > 8 * outer->data_bytes())
            refuse("the payload and any CRC have ", data_bits,
                   " bits, but Reed-Solomon takes a multiple of ", 8 * outer->depth(), " up to ",
                   8 * outer->data_bytes(), "; frame_bits counts bits");
    if (parts.marker_in_payload && payload_bits <= parts.marker.size())
        refuse("a payload of ", payload_bits, " bits holds nothing besides the marker");
    if (parts.lowest_bit_first && (payload_bits % 8 != 0 || data_bits % 8 != 0))
        refuse("lowest_bit_first needs a payload and a CRC of whole bytes");
    if (!holds(payload_bits, usual_mode))
        refuse("the header cannot announce a payload of ", payload_bits,
               " bits; frame_bits counts bits, in whole bytes");
}

bool FrameLayout::holds(std::size_t payload_bits, std::size_t mode) const
{
    if (usual.payload_bits != 0 && (payload_bits > usual.payload_bits ||
                                    (!parts.header && payload_bits != usual.payload_bits)))
        return false;
    if (!parts.header)
        return true;
    const std::size_t word_bits = payload_bits + check_bits(mode);
    if (const auto& outer = parts.reed_solomon)
        if (word_bits % (8 * outer->depth()) != 0 || word_bits > 8 * outer->block_bytes())
            return false;
    return payload_bits > 0 && payload_bits % 8 == 0 && payload_bits <= limits::format_bits &&
           length_value(*parts.header, payload_bits / 8, check_bits(mode) / 8);
}

std::string FrameLayout::lengths_in_words() const
{
    const std::size_t most = ceil_div(usual.payload_bits, 8);
    if (!parts.header)
        return text(most);
    std::string listed;
    for (const std::size_t bytes : parts.header->lengths)
        if (holds(8 * bytes, usual_mode))
            listed += text(listed.empty() ? "" : " or ", bytes);
    const std::size_t depth = parts.reed_solomon ? parts.reed_solomon->depth() : 1;
    return listed.empty() ? text(shortest.payload_bits / 8, " to ", most,
                                 depth > 1 ? text(" in steps of ", depth) : "")
                          : listed;
}

std::size_t FrameLayout::settling_bits() const
{
    return stream_scrambler() ? round_up(StreamScrambler::settling_bits, phases) : 0;
}

void FrameLayout::measure_lengths(std::size_t most_bits)
{
    shortest = longest = usual = shape({most_bits, usual_mode});
    if (turbo() && usual.input_bits != turbo()->frame_bits())
        refuse("the payload, checks and any coded marker have ", usual.input_bits,
               " bits, but the turbo code takes ", turbo()->frame_bits(),
               "; leave frame_bits out, and set marker_coded=False for an uncoded marker");
    if (!continuous && !parts.header) {
        make_encoder()->check_length(usual.input_bits);
        if (frame_order() && usual.coded_bits % frame_order()->length() != 0)
            refuse("a frame has ", usual.coded_bits,
                   " coded bits, which is no multiple of the interleaver's ",
                   frame_order()->length(), "; check frame_bits and termination");
    }
    const auto consider = [&](const FrameFields& fields) {
        for (std::size_t phase = 0; phase < phases; ++phase) {
            const FrameShape other = shape(fields, phase);
            if (other.advance == 0)
                refuse("a frame of ", other.input_bits, " bits is shorter than a step of the code");
            shortest = other.symbols < shortest.symbols ? other : shortest;
            longest = other.symbols > longest.symbols ? other : longest;
        }
    };
    for (std::size_t mode = 0; mode < modes.size(); ++mode) {
        std::size_t least = parts.header ? 8 : most_bits, most = most_bits;
        while (least < most && !holds(least, mode))
            least += 8;
        while (least < most && !holds(most, mode))
            most -= 8;
        if (!holds(least, mode))
            refuse("the header can announce no length in one of its modes");
        consider({least, mode});
        consider({most, mode});
    }
    if (longest.symbols > limits::reordered_items)
        refuse("a frame has ", longest.symbols, " sent bits; the limit is ",
               limits::reordered_items);
}

FrameShape FrameLayout::shape(const FrameFields& fields, std::size_t phase) const
{
    FrameShape shape{fields, &modes[fields.mode]};
    shape.phase = phase;
    shape.word_bits = shape.payload_bits + check_bits(shape.mode);
    if (const auto& outer = parts.reed_solomon)
        shape.reed_solomon = outer->shortened(
            static_cast<int>(shape.word_bits / 8 / outer->depth()) - outer->parity());
    shape.input_bits = prefix_bits + shape.word_bits + parts.spare_bits;
    const std::size_t block = frame_order() ? frame_order()->length() : 1;
    for (std::size_t count = 0; !parts.terminator.empty(); ++count) {
        if (count > 0 && coded_bits(shape) % block == 0)
            break;
        if (count > block)
            refuse("no number of terminators fills the interleaver's block of ", block, " bits");
        shape.terminator_bits += parts.terminator.size();
        shape.input_bits += parts.terminator.size();
    }
    continuous ? lay_in_stream(shape) : lay_in_block(shape);
    return shape;
}

std::size_t FrameLayout::coded_bits(const FrameShape& shape) const
{
    if (turbo())
        return turbo()->coded_bits();
    const Code& code = *shape.parts->code;
    const std::size_t tail = parts.termination == Termination::terminated ? code.tail_steps() : 0;
    return code.puncturing().sent_before((shape.input_bits / code.inputs() + tail) *
                                         code.outputs());
}

void FrameLayout::lay_in_block(FrameShape& shape) const
{
    std::size_t sent = shape.coded_bits = coded_bits(shape);
    if (const Reordering* order = frame_order())
        sent = ceil_div(sent, order->length()) * order->sent_length();
    shape.steps = code() ? shape.input_bits / code()->inputs() : 0;
    shape.symbols = uncoded_bits + sent;
    shape.advance = round_up(shape.symbols, parts.whole_bytes ? 8 : 1);
}

void FrameLayout::lay_in_stream(FrameShape& shape) const
{
    const std::size_t k = code()->inputs(), end = shape.phase + shape.input_bits;
    shape.first_step = shape.phase / k;
    shape.skew = shape.phase % k;
    shape.steps = ceil_div(end, k) - shape.first_step;
    const auto sent_before = [&](std::size_t step) -> std::size_t {
        const std::size_t n = code()->outputs();
        return code()->puncturing().sent_before(step * n) -
               code()->puncturing().sent_before(shape.first_step * n);
    };
    shape.symbols = sent_before(ceil_div(end, k));
    shape.advance = sent_before(end / k);
    shape.next_phase = end % phases;
}

std::unique_ptr<FrameCoder> FrameLayout::make_encoder() const
{
    if (turbo())
        return std::make_unique<TurboEncoder>(*turbo());
    return std::make_unique<FrameEncoder>(*modes[usual_mode].code, parts.termination,
                                          EncoderOptions{parts.nrzm, 0, streams});
}

Code no_code() { return Code(StateMachine{2, 1, 2, {0, 0}, {0, 1}}); }

FrameFormat::FrameFormat(FrameParts parts)
    : layout_(std::make_shared<FrameLayout>(std::move(parts)))
{
}

const FrameParts& FrameFormat::parts() const { return layout_->parts; }

std::size_t FrameFormat::frame_bits() const { return layout_->usual.payload_bits; }

std::size_t FrameFormat::padded_bytes(std::size_t bytes) const
{
    for (std::size_t padded = bytes; padded < payload_bytes(); ++padded)
        if (layout_->holds(8 * padded, layout_->usual_mode))
            return padded;
    return std::max(bytes, payload_bytes());
}

double FrameFormat::sent_bits() const { return sent_bits(frame_bits()); }

double FrameFormat::sent_bits(std::size_t payload_bits) const
{
    const FrameLayout& layout = *layout_;
    if (!layout.holds(payload_bits, layout.usual_mode))
        refuse("this frame format has no payload of ", payload_bits, " bits");
    std::size_t sum = 0;
    for (std::size_t phase = 0; phase < layout.phases; ++phase)
        sum += layout.shape({payload_bits, layout.usual_mode}, phase).advance;
    const double mean = static_cast<double>(sum) / static_cast<double>(layout.phases);
    if (const auto& order = parts().interleaver; order && parts().delay_lines)
        return mean * double(order->sent_length()) / double(order->length());
    return mean;
}

double snr_at_cutoff(const FrameLayout& layout)
{
    const double rate = double(layout.longest.payload_bits) / double(layout.longest.symbols);
    return snr_at_cutoff(std::min(0.95, rate));
}

} // namespace gr::convcode
