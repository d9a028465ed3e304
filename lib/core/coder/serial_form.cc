// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/coder/serial_form.h"
#include "base/bits.h"

#include <gnuradio/convcode/encoding.h>

#include <algorithm>
#include <set>
#include <stdexcept>

namespace gr::convcode {

void SerialForm::spread(const std::vector<float>& soft, std::size_t inputs,
                        std::vector<float>& out) const
{
    const std::size_t steps = soft.size() / places.size(), per_step = inputs * code.outputs();
    out.assign(steps * per_step, 0);
    for (std::size_t output = 0; output < places.size(); ++output)
        for (std::size_t step = 0; step < steps; ++step)
            out[step * per_step + places[output]] = soft[step * places.size() + output];
}

std::optional<SerialForm> serial_form(const Code& code)
{
    const std::size_t k = code.inputs(), n = code.outputs(), memory = code.memory();
    const std::size_t bits = (memory + 1) * k;
    if (k == 1 || !code.is_linear() || code.is_recursive() || bits > 64)
        return {};
    FrameEncoder encoder(code.punctured(Puncturing()), Termination::truncated);
    const auto last_step = [&](const std::vector<std::uint8_t>& input) {
        std::vector<std::uint8_t> coded(encoder.coded_items(bits));
        encoder.process(input.data(), 1, bits, coded.data(), nullptr);
        return std::vector<std::uint8_t>(coded.data() + coded.size() - n,
                                         coded.data() + coded.size());
    };
    const std::vector<std::uint8_t> inverted = last_step(std::vector<std::uint8_t>(bits));
    std::vector<std::uint64_t> taps(n); // of each output, with the newest input highest
    for (std::size_t bit = 0; bit < bits; ++bit) {
        std::vector<std::uint8_t> impulse(bits);
        impulse[bit] = 1;
        const std::vector<std::uint8_t> response = last_step(impulse);
        for (std::size_t output = 0; output < n; ++output)
            taps[output] |= std::uint64_t(response[output] ^ inverted[output]) << bit;
    }

    // Each output belongs to the serial step of its newest input.
    std::vector<std::pair<std::uint64_t, int>> generators;
    std::vector<std::pair<std::size_t, std::size_t>> steps_and_generators;
    for (std::size_t output = 0; output < n; ++output) {
        const std::size_t end = std::max<std::size_t>(bit_width(taps[output]), bits - k + 1);
        if (end <= memory || taps[output] == 0 || taps[output] & low_bits(int(end - memory - 1)))
            return {};
        const std::pair<std::uint64_t, int> own{taps[output] >> (end - memory - 1),
                                                inverted[output]};
        const std::size_t index =
            std::find(generators.begin(), generators.end(), own) - generators.begin();
        if (index == generators.size())
            generators.push_back(own);
        steps_and_generators.emplace_back(end - (bits - k + 1), index);
    }
    std::vector<std::size_t> places;
    places.reserve(n);
    for (const auto& [step, index] : steps_and_generators)
        places.push_back(step * generators.size() + index);
    if (std::set(places.begin(), places.end()).size() < n || generators.size() < 2)
        return {};
    std::vector<std::uint64_t> polynomials;
    std::vector<int> inversion;
    for (const auto& [polynomial, is_inverted] : generators) {
        polynomials.push_back(polynomial);
        inversion.push_back(is_inverted);
    }
    try {
        return SerialForm{Code(int(memory) + 1, polynomials, 0, inversion), places};
    } catch (const std::invalid_argument&) { // such as generators that leave a cell unused
        return {};
    }
}

} // namespace gr::convcode
