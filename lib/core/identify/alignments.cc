// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/identify/alignments.h"

#include "base/bits.h"
#include "base/errors.h"

#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/viterbi.h>

#include <algorithm>
#include <cmath>

namespace gr::convcode {

Alignments decode_at_every_alignment(const Code& code, const std::vector<float>& soft,
                                     std::size_t period, std::size_t period_bits, std::size_t lead,
                                     std::size_t block)
{
    ViterbiOptions options;
    options.check_fit = false;
    FrameViterbi decoder(code, Termination::truncated, options);
    FrameEncoder encoder(code, Termination::truncated);
    if (period == 0 || block == 0 || decoder.coded_items(period_bits) != period)
        refuse("the code does not send ", period, " symbols for ", period_bits, " bits");
    const std::size_t periods = ceil_div(lead + period + soft.size(), period);
    const std::size_t row_size = periods * period, bits = periods * period_bits;

    std::vector<float> rows(period * row_size);
    for (std::size_t row = 0; row < period; ++row)
        std::copy(soft.begin(), soft.end(), &rows[row * row_size + lead + row]);
    std::vector<std::uint8_t> payloads(period * bits), coded(rows.size());
    decoder.process(rows.data(), period, bits, payloads.data(), nullptr);
    encoder.process(payloads.data(), period, bits, coded.data(), nullptr);

    Alignments result;
    for (std::size_t row = 0; row < period; ++row) {
        const std::uint8_t* codeword = &coded[row * row_size + lead + row];
        result.codewords.insert(result.codewords.end(), codeword, codeword + soft.size());
        for (std::size_t first = 0; first < soft.size(); first += block) {
            float loss = 0;
            for (std::size_t i = first; i < std::min(first + block, soft.size()); ++i)
                loss += std::abs(soft[i]) * static_cast<float>(codeword[i] ^ (soft[i] > 0));
            result.losses.push_back(loss);
        }
    }
    return result;
}

} // namespace gr::convcode
