// SPDX-License-Identifier: GPL-3.0-or-later
#include "link.h"

#include <gnuradio/convcode/soft_output.h>

#include <algorithm>

namespace bench {
namespace {

template <class Decoder, class Options>
Result decode(const Options& options)
{
    constexpr double ebn0_db = 2.2;
    Link link(GrFecDecoder::code(), cc::Termination::terminated, 128, GrFecDecoder::frame_bits,
              ebn0_db);
    GrFecDecoder peer(link);
    link.refresh();
    peer.refresh();
    const double sigma = noise_sigma(ebn0_db, 0.5);
    std::vector<float> llrs = link.soft;
    for (float& llr : llrs)
        llr *= static_cast<float>(2 / (sigma * sigma));

    Decoder ours(link.code, link.termination, options);
    const std::size_t frame_size = ours.output_items(link.frame_bits);
    std::vector<float> out(link.frames * frame_size);
    const auto run = [&] {
        ours.process(llrs.data(), link.frames, link.frame_bits, out.data(), nullptr);
    };
    const auto errors = [&] {
        Bits signs(link.payload.size());
        for (std::size_t i = 0; i < signs.size(); ++i)
            signs[i] = out[i / link.frame_bits * frame_size + i % link.frame_bits] > 0;
        return link.errors_of(signs.data());
    };
    return compare(nullptr, {run, link.payload.size(), errors}, peer.contender(), 9,
                   [&] { return link.ml_errors(); });
}

Result bcjr(cc::MapAlgorithm algorithm, bool with_coded = false)
{
    cc::BcjrOptions options;
    options.algorithm = algorithm;
    options.with_coded = options.extrinsic = with_coded;
    return decode<cc::FrameBcjr>(options);
}

const Row rows[] = {
    {40, "soft-max-log", "K=7, max-log BCJR", "gr-fec",
     [] { return bcjr(cc::MapAlgorithm::max_log); }},
    {40, "soft-coded-max-log", "K=7, max-log BCJR with the coded bits' LLRs", "gr-fec",
     [] { return bcjr(cc::MapAlgorithm::max_log, true); }},
    {40, "soft-coded-log-map", "K=7, log-MAP BCJR with the coded bits' LLRs", "gr-fec",
     [] { return bcjr(cc::MapAlgorithm::log_map, true); }},
    {40, "soft-log-map", "K=7, log-MAP BCJR", "gr-fec",
     [] { return bcjr(cc::MapAlgorithm::log_map); }},
    {40, "soft-sova", "K=7, SOVA", "gr-fec",
     [] { return decode<cc::FrameSova>(cc::SoftOutputOptions()); }},
};

} // namespace
} // namespace bench
