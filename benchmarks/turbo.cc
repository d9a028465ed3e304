// SPDX-License-Identifier: GPL-3.0-or-later
#include "harness.h"

#include <gnuradio/convcode/turbo.h>

#include <itpp/comm/turbo.h>

namespace {

using namespace gr::convcode;

//! Both sides decode the same frames; ours takes `frames_per_call` of them at a time.
bench::Result lte(std::size_t frames_per_call, MapAlgorithm algorithm)
{
    constexpr std::size_t bits = 6144;
    constexpr int iterations = 6;
    constexpr double ebn0_db = 0.6;
    const std::size_t frames = bench::quick() ? 1 : algorithm == MapAlgorithm::max_log ? 48 : 8;
    const std::size_t together = std::min(frames_per_call, frames);
    const bool is_max_log = algorithm == MapAlgorithm::max_log;

    const TurboCode code = turbo_preset("lte", bits);
    TurboEncoder encoder(code);
    TurboOptions options;
    options.algorithm = algorithm;
    options.iterations = iterations;
    options.early_stop = false;
    TurboDecoder decoder(code, options);

    const itpp::ivec generators = "11 13"; // 13 and 15 in octal
    itpp::Turbo_Codec peer;
    peer.set_parameters(generators, generators, 4, itpp::lte_turbo_interleaver_sequence(bits),
                        iterations, is_max_log ? "LOGMAX" : "TABLE", is_max_log ? 0.75 : 1, false);
    peer.set_scaling_factor(1);

    bench::Bits payload, coded(frames * code.coded_bits()), decoded(frames * bits);
    std::vector<float> llrs;
    itpp::vec peer_llrs(static_cast<int>(coded.size()));
    itpp::bvec peer_decoded;
    const auto refresh = [&] {
        payload = bench::random_bits(frames * bits);
        encoder.process(payload.data(), frames, bits, coded.data(), nullptr);
        llrs = bench::noisy(coded, ebn0_db, code.rate());
        const double sigma = bench::noise_sigma(ebn0_db, code.rate());
        for (std::size_t i = 0; i < llrs.size(); ++i) {
            llrs[i] *= static_cast<float>(2 / (sigma * sigma));
            peer_llrs(static_cast<int>(i)) = -llrs[i];
        }
    };
    const bench::Contender ours{
        [&] {
            for (std::size_t frame = 0; frame < frames; frame += together)
                decoder.process(&llrs[frame * code.coded_bits()], together, bits,
                                &decoded[frame * bits], nullptr);
        },
        frames * bits,
        [&] { return bench::differences(decoded.data(), payload.data(), payload.size()); }};
    const bench::Contender theirs{[&] { peer.decode(peer_llrs, peer_decoded); }, frames * bits,
                                  [&] {
                                      std::size_t errors = 0;
                                      for (std::size_t i = 0; i < payload.size(); ++i)
                                          errors += peer_decoded(static_cast<int>(i)) !=
                                                    itpp::bin(payload[i]);
                                      return errors;
                                  }};
    return bench::compare(refresh, ours, theirs, 5);
}

const bench::Row batch(200, "turbo-lte-batch", "LTE turbo 6144, 6 iterations, batch of 48",
                       "IT++ scaled max-log", 130, [] { return lte(48, MapAlgorithm::max_log); });
const bench::Row single(201, "turbo-lte-frame", "LTE turbo 6144, 6 iterations, one frame a call",
                        "IT++ scaled max-log", 50, [] { return lte(1, MapAlgorithm::max_log); });
const bench::Row log_map(202, "turbo-lte-log-map", "LTE turbo 6144, 6 iterations of log-MAP",
                         "IT++ table log-MAP", 0, [] { return lte(48, MapAlgorithm::log_map); });

} // namespace
