// SPDX-License-Identifier: GPL-3.0-or-later
// The description of a turbo code: its checks, and which bits it sends.
#include "base/errors.h"
#include "core/turbo/turbo_wiring.h"

#include <algorithm>

namespace gr::convcode {
namespace {

void check_permutation(const char* name, const std::vector<std::uint32_t>& entries)
{
    const std::size_t length = entries.size();
    std::vector<bool> seen(length);
    for (const std::uint32_t entry : entries) {
        if (entry >= length || seen[entry])
            refuse(name, " holds ", entry, entry < length ? " twice" : "",
                   "; it must hold each of 0 to ", length - 1, " once",
                   entry == length ? ", so subtract 1 if it counts from 1" : "");
        seen[entry] = true;
    }
}

TurboParts checked(TurboParts parts)
{
    check_constituent(parts.a, !parts.serial);
    check_constituent(parts.b, true);
    if (parts.interleaver.empty() || parts.interleaver.size() > limits::interleaver_length)
        refuse("the interleaver has ", parts.interleaver.size(),
               " entries; it needs between 1 and ", limits::interleaver_length);
    check_permutation("the interleaver", parts.interleaver);
    check_permutation("order", parts.order);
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

struct Output {
    const Constituent* owner;
    int index;
};

//! Lists the bits of a frame step by step, and then puts them in order and punctures them.
class Multiplexer {
public:
    explicit Multiplexer(TurboWiring& wiring) : wiring_(wiring) {}

    void add(const std::vector<Output>& outputs, std::size_t first_step, std::size_t end_step)
    {
        if ((end_step - first_step) * outputs.size() > limits::turbo_coded_bits)
            refuse(outputs.size(), " outputs for each of ", end_step - first_step,
                   " steps are more than the limit of ", limits::turbo_coded_bits, " bits a frame");
        for (std::size_t step = first_step; step < end_step; ++step)
            for (const auto& [owner, index] : outputs)
                if (step < owner->steps &&
                    owner->code.puncturing().sends(step * owner->code.outputs() + index))
                    bits_.push_back(owner->output(step, index));
    }

    void begin_tail() { before_tail_ = bits_.size(); }

    void send()
    {
        const std::vector<std::uint32_t>& order = wiring_.parts.order;
        if (!order.empty() && order.size() != bits_.size())
            refuse("order has ", order.size(), " entries, but a frame has ", bits_.size(),
                   " bits before puncturing; give an entry for each");
        for (std::size_t position = 0; position < bits_.size(); ++position)
            if (wiring_.parts.puncturing.sends(position)) {
                const std::size_t index = order.empty() ? position : order[position];
                wiring_.sent.push_back(bits_[index]);
                wiring_.sent_without_tail += index < before_tail_;
            }
    }

private:
    TurboWiring& wiring_;
    std::vector<std::uint32_t> bits_;
    std::size_t before_tail_ = 0;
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

//! A tail of its own sends an encoder's systematic outputs too.
std::vector<Output> tail_outputs(const Constituent* owner, const std::vector<Output>& outputs)
{
    std::vector<Output> tail;
    for (int j = 0; j < owner->code.outputs(); ++j)
        if (systematic_input(owner->code, j) ||
            std::any_of(outputs.begin(), outputs.end(), [&](const Output& output) {
                return output.owner == owner && output.index == j;
            }))
            tail.push_back({owner, j});
    return tail;
}

void wire_parallel(TurboWiring& wiring)
{
    const std::vector<Output> outputs = named_outputs(wiring);
    const std::size_t payload_steps = wiring.a.payload_steps;
    wiring.links = wiring.parts.interleaver;
    Multiplexer frame(wiring);
    frame.add(outputs, 0, payload_steps);
    frame.begin_tail();
    if (wiring.parts.parallel_tail)
        frame.add(outputs, payload_steps, std::max(wiring.a.steps, wiring.b.steps));
    else
        for (const Constituent* owner : {&wiring.a, &wiring.b})
            frame.add(tail_outputs(owner, outputs), payload_steps, owner->steps);
    frame.send();
    wiring.rate =
        static_cast<double>(wiring.links.size()) / static_cast<double>(wiring.sent_without_tail);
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
    frame.add(outputs, 0, wiring.b.payload_steps);
    frame.begin_tail();
    frame.add(outputs, wiring.b.payload_steps, wiring.b.steps);
    frame.send();
    wiring.rate = parts.a.rate() * parts.b.rate() * static_cast<double>(parts.puncturing.period()) /
                  static_cast<double>(parts.puncturing.sent_per_period());
}

} // namespace

TurboWiring::TurboWiring(TurboParts given)
    : parts(checked(std::move(given))),
      a(parts.a, parts.serial ? outer_payload(parts) : parts.interleaver.size(), parts.termination,
        0),
      b(parts.b, parts.interleaver.size(), parts.termination, a.end())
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

} // namespace gr::convcode
