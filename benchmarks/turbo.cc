// SPDX-License-Identifier: GPL-3.0-or-later
#include "link.h"

#include <gnuradio/convcode/turbo.h>

#include <itpp/comm/turbo.h>

#include <stdexcept>

namespace {

using namespace gr::convcode;

TurboOptions every_iteration(int iterations, MapAlgorithm algorithm, int metric_bits = 16)
{
    TurboOptions options;
    options.algorithm = algorithm;
    options.iterations = iterations;
    options.early_stop = false;
    options.metric_bits = metric_bits;
    return options;
}

//! Frames on their way through a noisy channel, and our decoder at its end.
class TurboLink {
public:
    TurboLink(const TurboCode& code, const TurboOptions& options, std::size_t frames,
              double ebn0_db)
        : frames_(bench::quick() ? 1 : frames), ebn0_db_(ebn0_db), decoder_(code, options),
          decoded_(frames_ * code.frame_bits())
    {
    }

    void refresh()
    {
        const TurboCode& code = decoder_.code();
        payload = bench::random_bits(decoded_.size());
        bench::Bits coded(frames_ * code.coded_bits());
        TurboEncoder(code).process(payload.data(), frames_, code.frame_bits(), coded.data(),
                                   nullptr);
        llrs = bench::noisy(coded, ebn0_db_, code.rate());
        const double sigma = bench::noise_sigma(ebn0_db_, code.rate());
        for (float& llr : llrs)
            llr *= static_cast<float>(2 / (sigma * sigma));
    }

    bench::Contender ours(bool one_frame_a_call = false)
    {
        const std::size_t together = one_frame_a_call ? 1 : frames_;
        const auto decode = [this, together] {
            const std::size_t bits = decoder_.code().frame_bits(),
                              sent = decoder_.code().coded_bits();
            for (std::size_t frame = 0; frame < frames_; frame += together)
                decoder_.process(&llrs[frame * sent], together, bits, &decoded_[frame * bits],
                                 nullptr);
        };
        return {decode, decoded_.size(), [this] { return errors_of(decoded_); }};
    }

    //! Stricter than the harness: the undecoded symbols have a fifth of their bits wrong.
    std::size_t errors_of(const bench::Bits& decoded) const
    {
        const std::size_t bits = payload.size();
        const std::size_t errors = decoded.size() == bits
                                       ? bench::differences(decoded.data(), payload.data(), bits)
                                       : bits;
        if (errors > bits / 8)
            throw std::runtime_error("a turbo decoder did not decode");
        return errors;
    }

    bench::Bits payload;
    std::vector<float> llrs;

private:
    std::size_t frames_;
    double ebn0_db_;
    TurboDecoder decoder_;
    bench::Bits decoded_;
};

//! gr-fec decodes its own code, so only the speeds compare. Each side has about 2^20 bits.
bench::Result against_gr_fec(const TurboCode& code, const TurboOptions& options, double ebn0_db)
{
    constexpr std::size_t bits = 1 << 20;
    using bench::GrFecDecoder;
    TurboLink link(code, options, bits / code.frame_bits(), ebn0_db);
    bench::Link peer_link(GrFecDecoder::code(), Termination::terminated,
                          bits / GrFecDecoder::frame_bits, GrFecDecoder::frame_bits, 3);
    GrFecDecoder peer(peer_link);
    const auto refresh = [&] {
        link.refresh();
        peer_link.refresh();
        peer.refresh();
    };
    bench::Result result = bench::compare(refresh, link.ours(), peer.contender());
    result.peer.errors.reset();
    return result;
}

bench::Result lte_against_gr_fec(int metric_bits)
{
    return against_gr_fec(turbo_preset("lte", 6144),
                          every_iteration(6, MapAlgorithm::max_log, metric_bits), 0.4);
}

//! Both sides decode the same frames. About half of them fail, so that the errors compare.
bench::Result lte_against_itpp(MapAlgorithm algorithm)
{
    constexpr int bits = 6144, iterations = 6;
    const bool is_max_log = algorithm == MapAlgorithm::max_log;
    TurboLink link(turbo_preset("lte", bits), every_iteration(iterations, algorithm), 48,
                   is_max_log ? 0.4 : 0.25);

    const itpp::ivec generators = "11 13"; // 13 and 15 in octal
    itpp::Turbo_Codec peer;
    peer.set_parameters(generators, generators, 4, itpp::lte_turbo_interleaver_sequence(bits),
                        iterations, is_max_log ? "LOGMAX" : "TABLE", is_max_log ? 0.75 : 1, false);
    peer.set_scaling_factor(1);
    itpp::vec peer_llrs;
    itpp::bvec peer_decoded;
    const auto refresh = [&] {
        link.refresh();
        peer_llrs.set_size(static_cast<int>(link.llrs.size()));
        for (int i = 0; i < peer_llrs.size(); ++i)
            peer_llrs(i) = -link.llrs[i];
    };
    const auto peer_errors = [&] {
        bench::Bits decoded(peer_decoded.size());
        for (int i = 0; i < peer_decoded.size(); ++i)
            decoded[i] = peer_decoded(i).value();
        return link.errors_of(decoded);
    };
    const bench::Contender ours = link.ours();
    return bench::compare(
        refresh, ours, {[&] { peer.decode(peer_llrs, peer_decoded); }, ours.bits, peer_errors}, 5);
}

bench::Result batch_against_single_frames(std::size_t bits)
{
    constexpr std::size_t all_bits = 1 << 18;
    TurboLink link(turbo_preset("lte", bits), every_iteration(6, MapAlgorithm::max_log),
                   all_bits / bits, 5);
    link.refresh();
    return bench::compare({}, link.ours(), link.ours(true), 25);
}

const bench::Row batches[] = {
    {104, "turbo-batch-40", "LTE turbo 40, batch", "ours, one frame a call",
     [] { return batch_against_single_frames(40); }},
    {104, "turbo-batch-1024", "LTE turbo 1024, batch", "ours, one frame a call",
     [] { return batch_against_single_frames(1024); }},
    {104, "turbo-batch-6144", "LTE turbo 6144, batch", "ours, one frame a call",
     [] { return batch_against_single_frames(6144); }},
};
const bench::Row bytes(197, "turbo-speed-lte-8",
                       "LTE turbo 6144, 6 iterations, batch, 8-bit metrics", "gr-fec at K=7",
                       [] { return lte_against_gr_fec(8); });
const bench::Row words(198, "turbo-speed-lte-16", "LTE turbo 6144, 6 iterations, batch",
                       "gr-fec at K=7", [] { return lte_against_gr_fec(16); });
const bench::Row rcs(199, "turbo-speed-dvb-rcs", "DVB-RCS turbo 1504 r=1/2, 8 iterations, batch",
                     "gr-fec at K=7", [] {
                         return against_gr_fec(turbo_preset("dvb-rcs-1/2", 1504),
                                               every_iteration(8, MapAlgorithm::max_log), 1);
                     });
const bench::Row max_log(200, "turbo-lte-batch", "LTE turbo 6144, 6 iterations, batch of 48",
                         "IT++ scaled max-log",
                         [] { return lte_against_itpp(MapAlgorithm::max_log); });
const bench::Row log_map(202, "turbo-lte-log-map", "LTE turbo 6144, 6 iterations of log-MAP",
                         "IT++ table log-MAP",
                         [] { return lte_against_itpp(MapAlgorithm::log_map); });

} // namespace
