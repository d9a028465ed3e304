// SPDX-License-Identifier: GPL-3.0-or-later
// Encodes and decodes one frame with the core library, which needs no GNU Radio.
#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/viterbi.h>

#include <iostream>

namespace cc = gr::convcode;

int main()
{
    const cc::Code code(7, {0171, 0133});
    const std::vector<std::uint8_t> payload = {1, 0, 1, 1, 0, 0, 1, 0, 1, 1, 1, 0, 0, 1, 0, 1};

    std::vector<float> soft;
    for (const std::uint8_t bit : cc::encode(code, payload))
        soft.push_back(bit ? 1 : -1);
    for (const int place : {3, 10, 25})
        soft[place] = -soft[place];

    const bool recovered = cc::viterbi(code, soft) == payload;
    std::cout << "3 of " << soft.size() << " symbols flipped; the frame is "
              << (recovered ? "recovered\n" : "lost\n");
    return recovered ? 0 : 1;
}
