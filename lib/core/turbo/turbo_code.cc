// SPDX-License-Identifier: GPL-3.0-or-later
// The description of a turbo code, and its encoder.
#include "base/errors.h"
#include "core/turbo/turbo_wiring.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>

namespace gr::convcode {
namespace {

void check_interleaver(const Interleaver& interleaver)
{
    const std::size_t length = interleaver.size();
    if (length == 0 || length > limits::interleaver_length)
        refuse("the interleaver has ", length, " entries; it needs between 1 and ",
               limits::interleaver_length);
    std::vector<bool> seen(length);
    for (const std::uint32_t entry : interleaver) {
        if (entry >= length || seen[entry])
            refuse("the interleaver holds ", entry, entry < length ? " twice" : "",
                   "; it must hold each of 0 to ", length - 1, " once",
                   entry == length ? ", so subtract 1 if it counts from 1" : "");
        seen[entry] = true;
    }
}

void check_constituent(const Code& code, bool must_recurse)
{
    if (!code.is_linear())
        refuse("a constituent of a turbo code needs generators; a state machine has none");
    if (code.num_states() > limits::constituent_states)
        refuse("a constituent has 2^", code.memory(), " states; a turbo code takes at most ",
               limits::constituent_states, ", and works best with 8 or 16");
    if (code.inputs() + code.outputs() > limits::constituent_bits)
        refuse("a constituent has ", code.inputs(), " inputs and ", code.outputs(),
               " outputs; a turbo code takes at most ", limits::constituent_bits, " together");
    if (must_recurse && !code.is_recursive())
        refuse("a feedforward code after or beside the interleaver gives no turbo gain, because a "
               "single 1 stays a light codeword however long the frame; use a recursive code, "
               "such as Code(4, [0o13, 0o15], feedback=0o13)");
}

TurboParts checked(TurboParts parts)
{
    check_constituent(parts.a, !parts.serial);
    check_constituent(parts.b, true);
    check_interleaver(parts.interleaver);
    if (parts.termination == Termination::streaming)
        refuse("a turbo code works on frames, so termination 'streaming' does not apply; use "
               "'terminated', 'tail-biting' or 'truncated'");
    if (parts.serial && (!parts.outputs.empty() || parts.parallel_tail))
        refuse("a serial turbo code sends the inner code's bits; leave outputs and tail out");
    if (!parts.serial && parts.a.inputs() != parts.b.inputs())
        refuse("the constituents have ", parts.a.inputs(), " and ", parts.b.inputs(),
               " inputs; in parallel they need the same number");
    if (!parts.serial && parts.outputs.empty()) {
        for (int j = 0; j < parts.a.outputs(); ++j)
            parts.outputs.push_back(text('a', j));
        for (int j = 0; j < parts.b.outputs(); ++j)
            if (!systematic_input(parts.b, j))
                parts.outputs.push_back(text('b', j));
    }
    return parts;
}

std::size_t tail_of(const Code& code, Termination termination)
{
    return termination == Termination::terminated ? code.tail_steps() : 0;
}

//! The payload for which the outer code of a serial pair fills the interleaver.
std::size_t outer_payload(const TurboParts& parts)
{
    const Puncturing& pattern = parts.a.puncturing();
    const std::size_t length = parts.interleaver.size(), n = parts.a.outputs();
    const std::size_t tail = tail_of(parts.a, parts.termination);
    const std::size_t steps = std::max<std::size_t>(pattern.position_of(length - 1) / n, tail) + 1;
    if (pattern.sent_before(steps * n) != length)
        refuse("the interleaver has ", length, " entries, but no frame of the outer code is that ",
               "long: a payload of ", (steps - tail) * parts.a.inputs(), " bits gives ",
               pattern.sent_before(steps * n), "; use outer.coded_length(frame_bits) entries");
    return (steps - tail) * parts.a.inputs();
}

Constituent place(const Code& code, std::size_t bits, Termination termination, std::size_t first)
{
    const std::size_t k = code.inputs();
    if (bits % k != 0)
        refuse("the interleaver has ", bits, " entries, which is not a multiple of the code's ", k,
               " inputs");
    const std::size_t steps = bits / k + tail_of(code, termination);
    if (steps * code.num_states() > limits::constituent_nodes || bits > limits::interleaver_length)
        refuse("a constituent of ", code.num_states(), " states would take ", bits,
               " bits; the limit is ",
               std::min(limits::interleaver_length,
                        (limits::constituent_nodes / code.num_states() - code.tail_steps()) * k),
               ", so use a shorter interleaver");
    if (termination == Termination::tail_biting)
        check_tail_biting(code.punctured(Puncturing()), steps);
    return {code, bits / k, steps, first};
}

struct Output {
    const Constituent* owner;
    int index;
};

//! Lists the bits of a frame in the order of sending, less those that any pattern removes.
class Multiplexer {
public:
    explicit Multiplexer(TurboWiring& wiring) : wiring_(wiring) {}

    void send(const std::vector<Output>& outputs, std::size_t first_step, std::size_t end_step)
    {
        if ((end_step - first_step) * outputs.size() > limits::turbo_coded_bits)
            refuse(outputs.size(), " outputs for each of ", end_step - first_step,
                   " steps are more than the limit of ", limits::turbo_coded_bits, " bits a frame");
        for (std::size_t step = first_step; step < end_step; ++step)
            for (const auto& [owner, index] : outputs)
                if (step < owner->steps &&
                    owner->code.puncturing().sends(step * owner->code.outputs() + index) &&
                    wiring_.parts.puncturing.sends(position_++))
                    wiring_.sent.push_back(owner->output(step, index));
    }

private:
    TurboWiring& wiring_;
    std::size_t position_ = 0;
};

std::vector<Output> named_outputs(const TurboWiring& wiring)
{
    std::vector<Output> outputs;
    for (const std::string& name : wiring.parts.outputs) {
        const bool shaped = name.size() == 2 && (name[0] == 'a' || name[0] == 'b');
        const Constituent& owner = shaped && name[0] == 'a' ? wiring.a : wiring.b;
        if (!shaped || name[1] < '0' || name[1] >= '0' + owner.code.outputs())
            refuse("outputs holds '", name.substr(0, 20), "', which is not one of a0 to a",
                   wiring.a.code.outputs() - 1, " and b0 to b", wiring.b.code.outputs() - 1);
        outputs.push_back({&owner, name[1] - '0'});
    }
    return outputs;
}

void wire_parallel(TurboWiring& wiring)
{
    const std::vector<Output> outputs = named_outputs(wiring);
    const std::size_t payload_steps = wiring.a.payload_steps;
    wiring.links = wiring.parts.interleaver;
    Multiplexer frame(wiring);
    frame.send(outputs, 0, payload_steps);
    wiring.sent_before_tail = wiring.sent.size();
    wiring.rate =
        static_cast<double>(wiring.links.size()) / static_cast<double>(wiring.sent.size());
    if (wiring.parts.parallel_tail)
        return frame.send(outputs, payload_steps, std::max(wiring.a.steps, wiring.b.steps));
    for (const Constituent* owner : {&wiring.a, &wiring.b}) {
        std::vector<Output> tail;
        for (int j = 0; j < owner->code.outputs(); ++j)
            if (systematic_input(owner->code, j) ||
                std::any_of(outputs.begin(), outputs.end(), [&](const Output& output) {
                    return output.owner == owner && output.index == j;
                }))
                tail.push_back({owner, j});
        frame.send(tail, payload_steps, owner->steps);
    }
}

void wire_serial(TurboWiring& wiring)
{
    const TurboParts& parts = wiring.parts;
    for (const std::uint32_t entry : parts.interleaver)
        wiring.links.push_back(wiring.a.output(0, 0) + parts.a.puncturing().position_of(entry));
    std::vector<Output> outputs;
    outputs.reserve(parts.b.outputs());
    for (int j = 0; j < parts.b.outputs(); ++j)
        outputs.push_back({&wiring.b, j});
    Multiplexer frame(wiring);
    frame.send(outputs, 0, wiring.b.payload_steps);
    wiring.sent_before_tail = wiring.sent.size();
    frame.send(outputs, wiring.b.payload_steps, wiring.b.steps);
    wiring.rate = parts.a.rate() * parts.b.rate() * static_cast<double>(parts.puncturing.period()) /
                  static_cast<double>(parts.puncturing.sent_per_period());
}

//! From the constituent's inputs among `bits`, to its outputs there.
void encode_constituent(const Constituent& part, Termination termination, std::uint8_t* bits)
{
    const std::uint8_t* in = bits + part.first;
    std::uint64_t state = termination == Termination::tail_biting
                              ? circulation_state(part.code, in, part.payload_steps)
                              : 0;
    state = encode_steps(part.code, state, in, part.payload_steps, bits + part.output(0, 0));
    if (part.steps > part.payload_steps)
        encode_tail(part.code, state, bits + part.output(part.payload_steps, 0));
}

void pick(const std::vector<std::uint32_t>& indices, const std::uint8_t* bits, std::uint8_t* out)
{
    for (const std::uint32_t index : indices)
        *out++ = bits[index];
}

} // namespace

std::optional<int> systematic_input(const Code& code, int output)
{
    std::optional<int> found;
    for (int input = 0; input < code.inputs(); ++input) {
        const Register& shift = code.registers()[input];
        const std::uint64_t generator = shift.generators[output];
        if (generator == 0)
            continue;
        if (found ||
            generator != (shift.feedback | std::uint64_t{1} << (shift.constraint_length - 1)))
            return {};
        found = input;
    }
    return found;
}

TurboWiring::TurboWiring(TurboParts given)
    : parts(checked(std::move(given))),
      a(place(parts.a, parts.serial ? outer_payload(parts) : parts.interleaver.size(),
              parts.termination, 0)),
      b(place(parts.b, parts.interleaver.size(), parts.termination, a.end()))
{
    parts.serial ? wire_serial(*this) : wire_parallel(*this);
    const std::size_t payload = a.payload_steps * a.code.inputs();
    if (sent.size() < payload || rate > 1 + 1e-9)
        refuse("this turbo code sends fewer bits than its payload of ", payload,
               ", so it cannot be decoded; puncture less");
}

TurboCode::TurboCode(TurboParts parts) : wiring_(std::make_shared<TurboWiring>(std::move(parts))) {}

TurboCode TurboCode::punctured(Puncturing puncturing) const
{
    TurboParts changed = parts();
    changed.puncturing = std::move(puncturing);
    return TurboCode(std::move(changed));
}

const TurboParts& TurboCode::parts() const { return wiring_->parts; }
std::size_t TurboCode::frame_bits() const { return wiring_->a.payload_steps * parts().a.inputs(); }
std::size_t TurboCode::coded_bits() const { return wiring_->sent.size(); }
double TurboCode::rate() const { return wiring_->rate; }

void TurboFrameCoder::check_length(std::size_t payload_bits) const
{
    if (payload_bits != code_.frame_bits())
        refuse("the payload has ", payload_bits, " bits, but this turbo code takes ",
               code_.frame_bits(), "; make a code for each length, or give a frame in each row");
}

std::size_t TurboFrameCoder::payload_bits(std::size_t items, bool whole_bytes) const
{
    const std::size_t needed = input_items(code_.frame_bits());
    if (items >= needed && items - needed < (whole_bytes ? 8 : 1))
        return code_.frame_bits();
    if (!ports().decodes)
        check_length(items);
    refuse("the frame has ", items, " symbols, but this turbo code sends ", needed, " for its ",
           code_.frame_bits(), " bits; check the code and its puncturing");
}

void TurboFrameCoder::set_puncturing(const Puncturing& puncturing)
{
    code_ = code_.punctured(puncturing);
}

void TurboEncoder::process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                           FrameReport* /*reports*/)
{
    check_length(payload_bits);
    const TurboWiring& wiring = code().wiring();
    bits_.resize(wiring.b.end());
    std::uint8_t* bits = bits_.data();
    for (std::size_t frame = 0; frame < frames; ++frame) {
        std::copy_n(static_cast<const std::uint8_t*>(in) + frame * payload_bits, payload_bits,
                    bits);
        encode_constituent(wiring.a, wiring.parts.termination, bits);
        pick(wiring.links, bits, bits + wiring.b.first);
        encode_constituent(wiring.b, wiring.parts.termination, bits);
        pick(wiring.sent, bits, static_cast<std::uint8_t*>(out) + frame * wiring.sent.size());
        InterruptScope::poll();
    }
}

} // namespace gr::convcode
