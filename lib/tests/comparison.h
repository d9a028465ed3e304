// SPDX-License-Identifier: GPL-3.0-or-later
// Jobs that turn a coder's whole output into bytes, and the comparison of those with the twins'.
#pragma once

#include <gnuradio/convcode/channel.h>
#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <sstream>

namespace gr::convcode {

using Bytes = std::vector<std::uint8_t>;
using Floats = std::vector<float>;

template <class T>
void append(Bytes& bytes, const std::vector<T>& items)
{
    const auto* first = reinterpret_cast<const std::uint8_t*>(items.data());
    bytes.insert(bytes.end(), first, first + items.size() * sizeof(T));
}

inline Bytes random_bits(std::size_t count)
{
    std::vector<std::uint32_t> words(count);
    RandomSequence(1).words(count, words.data());
    Bytes bits(count);
    std::transform(words.begin(), words.end(), bits.begin(), [](auto word) { return word >> 31; });
    return bits;
}

inline Floats noisy_llrs(const Bytes& coded, double rate, double ebn0_db)
{
    const double variance = LinkBudget{ebn0_db, rate}.noise_density() / 2;
    Floats soft(coded.size());
    to_soft(ItemType::hard, coded.data(), coded.size(), soft.data());
    RandomSequence(2).add_normal(0, soft.data(), soft.size(), std::sqrt(variance), soft.data());
    for (float& value : soft)
        value *= static_cast<float>(2 / variance);
    // An erasure and a certainty, where they do no harm.
    soft[soft.size() / 2] = NAN;
    soft[soft.size() / 3] = coded[soft.size() / 3] ? INFINITY : -INFINITY;
    return soft;
}

inline Bytes as_items(const Floats& soft, ItemType type)
{
    Bytes items;
    if (type == ItemType::float32) {
        append(items, soft);
        return items;
    }
    for (const float value : soft) {
        const int level = std::isnan(value) ? 0 : std::lround(std::clamp(6 * value, -128.F, 127.F));
        items.push_back(type == ItemType::hard   ? value > 0
                        : type == ItemType::int8 ? level
                                                 : level + byte_erasure);
    }
    return items;
}

//! Two decoders that agree on rubbish must not pass.
inline void require_decoded(const Bytes& payload, const Bytes& out, ItemType type)
{
    if (out.size() != payload.size() * size_of(type))
        throw std::runtime_error("the output has the wrong length");
    Floats soft(payload.size());
    to_soft(type, out.data(), soft.size(), soft.data());
    std::size_t errors = 0;
    for (std::size_t i = 0; i < payload.size(); ++i)
        errors += (soft[i] > 0) != payload[i];
    if (errors > payload.size() / 8)
        throw std::runtime_error(std::to_string(errors) + " bits are decoded wrongly");
}

inline Bytes through_frames(FrameCoder&& encoder, FrameCoder&& decoder, std::size_t frames,
                            std::size_t bits, double ebn0_db)
{
    const Bytes payload = random_bits(frames * bits);
    Bytes coded(frames * encoder.output_items(bits));
    encoder.process(payload.data(), frames, bits, coded.data(), nullptr);
    const double rate = static_cast<double>(payload.size()) / coded.size();
    const Bytes in = as_items(noisy_llrs(coded, rate, ebn0_db), decoder.ports().input);

    Bytes out(frames * decoder.output_items(bits) * size_of(decoder.ports().output));
    std::vector<FrameReport> reports(frames);
    decoder.process(in.data(), frames, bits, out.data(), reports.data());
    require_decoded(payload, out, decoder.ports().output);
    append(out, coded);
    for (const FrameReport& report : reports)
        append<std::int64_t>(out, {report.corrected.value_or(-1), report.iterations.value_or(-1),
                                   report.converged.value_or(false), report.failed});
    return out;
}

inline Bytes through_stream(const Code& code, StreamCoder& decoder, std::size_t bits,
                            double ebn0_db, std::size_t junk = 0)
{
    const Bytes payload = random_bits(bits);
    Floats soft = noisy_llrs(encode(code, payload, Termination::truncated), code.rate(), ebn0_db);
    soft.insert(soft.begin(), junk, 1);
    StreamOutput out;
    decoder.push(as_items(soft, decoder.ports().input).data(), soft.size(), out);
    decoder.finish(out, false);
    out.bytes.erase(out.bytes.begin(), out.bytes.end() - std::min(bits, out.bytes.size()));
    require_decoded(payload, out.bytes, ItemType::hard);

    std::ostringstream events;
    for (const StreamEvent& event : out.events)
        std::visit([&](auto value) { events << std::hexfloat << event.position << value; },
                   event.value);
    for (const char letter : events.str())
        out.bytes.push_back(letter);
    return out.bytes;
}

class Comparison {
public:
    explicit Comparison(std::string target) : target_(std::move(target)) {}

    template <class Job>
    void operator()(const std::string& name, const Job& job)
    {
        try {
            set_simd_target("scalar");
            const Bytes expected = job();
            set_simd_target(target_);
            if (job() != expected)
                throw std::runtime_error("differs from the twin");
            ++passed;
        } catch (const std::exception& error) {
            std::cout << "FAILED " << name << ": " << error.what() << std::endl;
            ++failed;
        }
    }

    int passed = 0, failed = 0;

private:
    std::string target_;
};

} // namespace gr::convcode
