// SPDX-License-Identifier: GPL-3.0-or-later
// Runs the core under each instruction set and under the scalar twins, and compares every byte.
//   convcode-twins [INSTRUCTION_SET [--without-aes]]
// It stands in for the Python tests where there is no GNU Radio: see ./run test-arm.
#include "comparison.h"
#include "kernels/contradictions.h"
#include "kernels/quantize.h"

#include <gnuradio/convcode/channel.h>
#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/frame_presets.h>
#include <gnuradio/convcode/presets.h>
#include <gnuradio/convcode/receiving.h>
#include <gnuradio/convcode/runtime.h>
#include <gnuradio/convcode/sequential.h>
#include <gnuradio/convcode/turbo.h>
#include <gnuradio/convcode/viterbi.h>

#include <algorithm>
#include <cmath>
#include <iostream>

#if defined(__aarch64__) && defined(__linux__)
#include <sys/auxv.h>

static bool hides_aes = false;
extern "C" unsigned long __getauxval(unsigned long type);
//! Takes the place of the C library's, which is how Highway learns what the processor has.
extern "C" unsigned long getauxval(unsigned long type) noexcept
{
    const unsigned long cryptography = HWCAP_AES | HWCAP_PMULL | HWCAP_SHA1 | HWCAP_SHA2;
    return __getauxval(type) & ~(hides_aes && type == AT_HWCAP ? cryptography : 0);
}
#endif

namespace gr::convcode {
namespace {

Code named_code(const std::string& name)
{
    if (name == "recursive")
        return Code(5, {023, 033}, 023);
    if (name == "two inputs")
        return Code({Register{5, {023, 035, 0}}, Register{4, {0, 05, 013}}});
    return preset(name);
}

constexpr Termination terminations[] = {Termination::terminated, Termination::truncated,
                                        Termination::tail_biting};
constexpr ItemType input_types[] = {ItemType::float32, ItemType::int8, ItemType::uint8,
                                    ItemType::hard};

Floats costs_of(const Floats& soft, std::size_t n, bool roots)
{
    Floats costs(soft.size() / n << n);
    for (std::size_t i = 0; i < costs.size(); ++i) {
        for (std::size_t bit = 0; bit < n; ++bit) {
            const float value = soft[(i >> n) * n + n - 1 - bit];
            costs[i] += std::fmin(std::fabs(value), 30.F) * ((value > 0) != (i >> bit & 1));
        }
        costs[i] = roots ? std::sqrt(costs[i] + 9) : costs[i];
    }
    return costs;
}

void compare_viterbi(Comparison& compare)
{
    for (const std::string name : {"k3-1/2", "k4-1/3", "gsm", "k6-1/2", "ccsds", "dvb-7/8", "lte",
                                   "k8-1/2", "umts-1/3", "recursive", "two inputs"}) {
        const Code code = named_code(name);
        // One frame runs across states, and a batch runs a frame in each lane.
        for (const Termination termination : terminations)
            for (const std::size_t frames : {1, 37})
                compare("Viterbi frames, " + name + ", " + name_of(termination), [&] {
                    return through_frames(FrameEncoder(code, termination),
                                          FrameViterbi(code, termination), frames,
                                          frames == 1 ? 1022 : 98, 4);
                });
        for (const bool low_latency : {false, true})
            compare("Viterbi stream, " + name, [&] {
                ViterbiOptions options;
                options.low_latency = low_latency;
                return through_stream(code, *make_stream_viterbi(code, options),
                                      low_latency ? 2800 : 28000, 3.5);
            });
    }

    const Code code = preset("dvb-3/4");
    for (const ItemType type : input_types)
        compare("Viterbi input types and threads", [&] {
            ViterbiOptions options;
            options.input_type = type;
            options.threads = 2;
            return through_stream(code, *make_stream_viterbi(code, options), 30000, 5.5);
        });
    compare("Viterbi wrap-around and known bits", [&] {
        ViterbiOptions options;
        options.wrap_around = true;
        options.known_bits = {-1, random_bits(2)[1]};
        return through_frames(FrameEncoder(code, Termination::tail_biting),
                              FrameViterbi(code, Termination::tail_biting, options), 20, 300, 4);
    });
    compare("Viterbi K=15", [] {
        const Code large = preset("cassini");
        return through_frames(FrameEncoder(large, Termination::terminated),
                              FrameViterbi(large, Termination::terminated), 1, 150, 2);
    });
    // Square roots of costs cannot be split by bit, and so do not become symbols.
    for (const std::string name : {"ccsds", "k4-1/3", "dab"})
        for (const Termination termination : {Termination::truncated, Termination::streaming})
            for (const bool roots : {false, true})
                compare("Viterbi on costs, " + name, [&] {
                    const Code plain = preset(name);
                    const Bytes payload = random_bits(6001);
                    const Floats soft =
                        noisy_llrs(encode(plain, payload, Termination::truncated), plain.rate(), 5);
                    const Floats costs = costs_of(soft, plain.outputs(), roots);
                    ViterbiOptions options;
                    options.input_type = ItemType::costs;
                    Bytes out(payload.size());
                    FrameViterbi(plain, termination, options)
                        .process(costs.data(), 1, out.size(), out.data(), nullptr);
                    require_decoded(payload, out, ItemType::hard);
                    return out;
                });
}

//! Each kind of uneven input takes a way of its own through the scaling.
void compare_uneven_input(Comparison& compare)
{
    for (const std::string name : {"k3-1/2", "gsm", "ccsds", "dvb-3/4", "k9-1/2", "two inputs"})
        for (const std::size_t stretch : {1, 48, 700})
            for (const std::size_t bits : {300, 24000})
                compare("uneven input, " + name, [&] {
                    const Code code = named_code(name);
                    const Bytes payload = random_bits(bits);
                    Floats soft = noisy_llrs(encode(code, payload), code.rate(), 8);
                    for (std::size_t i = 0; i < soft.size(); ++i)
                        soft[i] *= i / stretch % 3 == 0 ? (stretch == 700 ? 0.3F : 0.03F) : 1;
                    Bytes out(bits);
                    FrameReport report;
                    FrameViterbi(code, Termination::terminated)
                        .process(soft.data(), 1, bits, out.data(), &report);
                    append<std::int64_t>(out, {report.corrected.value_or(-1)});
                    return out;
                });
}

void compare_viterbi_scaling(Comparison& compare)
{
    for (const std::size_t count : {1, 63, 64, 385, 1500})
        compare("scaling to bytes", [&] {
            Floats soft = noisy_llrs(random_bits(count), 1, 0);
            std::vector<std::int8_t> symbols(count + 128);
            Bytes coded = random_bits(count + 64), result;
            const kernels::Magnitude size = kernels::measure(soft.data(), count, 5);
            const float largest = kernels::quantize(soft.data(), count, 20, symbols.data());
            const auto [least, most] = kernels::extremes_of(symbols.data(), count);
            const auto [all, clipped, faint] =
                kernels::count_contradictions(symbols.data(), coded.data(), count);
            append<float>(result, {size.sum, size.largest, largest});
            append<std::size_t>(result,
                                {size.count, kernels::count_between(soft.data(), count, 1, 2),
                                 std::size_t(least), std::size_t(most), all, clipped, faint,
                                 kernels::has_fade(symbols.data(), count, 150, 8),
                                 kernels::has_fade(symbols.data(), count, 150, 16)});
            symbols.resize(count);
            append(result, symbols);
            return result;
        });
}

void compare_registers(Comparison& compare)
{
    for (const std::string name : {"k3-1/2", "ccsds", "umts-1/3", "recursive"})
        compare("BCJR and SOVA on finite values, " + name, [&] {
            const Code code = named_code(name);
            Floats soft = noisy_llrs(encode(code, random_bits(500)), code.rate(), 3), out(500);
            soft[soft.size() / 2] = soft[soft.size() / 3] = 0;
            Bytes result;
            for (const MapAlgorithm algorithm : {MapAlgorithm::max_log, MapAlgorithm::log_map})
                for (const bool with_coded : {false, true}) {
                    BcjrOptions options;
                    options.algorithm = algorithm;
                    options.with_coded = with_coded;
                    FrameBcjr decoder(code, Termination::terminated, options);
                    Floats llrs(decoder.output_items(out.size()));
                    decoder.process(soft.data(), 1, out.size(), llrs.data(), nullptr);
                    append(result, llrs);
                }
            FrameSova(code, Termination::terminated)
                .process(soft.data(), 1, out.size(), out.data(), nullptr);
            append(result, out);
            return result;
        });
}

void compare_locking(Comparison& compare)
{
    for (const std::string name : {"dvb-1/2", "dvb-3/4"})
        for (const bool qpsk : {false, true})
            compare("locking, " + name, [&] {
                const Code code = preset(name);
                const SyncOptions sync{{Puncturing("11"), Puncturing("110110")}, qpsk};
                return through_stream(code, *make_locking_viterbi(code, sync), 18000, 5, 1 + qpsk);
            });
}

void compare_puncturing(Comparison& compare)
{
    for (const std::string& pattern : std::vector<std::string>{
             "10", "110110", "11010101100110", std::string(70, '1') + std::string(33, '0')})
        compare("puncturing, " + pattern, [&] {
            const Puncturing puncturing(pattern);
            Bytes result;
            for (const std::size_t count : {3, 15, 16, 17, 1001}) {
                const Floats floats = noisy_llrs(random_bits(count), 1, 0);
                const Bytes bytes = as_items(floats, ItemType::uint8);
                Floats sent_floats(count), restored_floats(count);
                Bytes sent(count), restored(count);
                sent.resize(puncturing.puncture(bytes.data(), 5, count, sent.data()));
                sent_floats.resize(
                    puncturing.puncture(floats.data(), 5, count, sent_floats.data()));
                puncturing.depuncture(sent.data(), 5, count, restored.data(), byte_erasure);
                puncturing.depuncture(sent_floats.data(), 5, count, restored_floats.data());
                append(result, restored);
                append(result, restored_floats);
            }
            return result;
        });
}

void compare_soft_output(Comparison& compare)
{
    for (const MapAlgorithm algorithm : {MapAlgorithm::max_log, MapAlgorithm::log_map}) {
        for (const std::string name : {"k3-1/2", "dvb-3/4", "recursive", "two inputs"})
            for (const Termination termination : terminations)
                compare("BCJR, " + name + ", " + name_of(termination), [&] {
                    BcjrOptions options;
                    options.algorithm = algorithm;
                    return through_frames(FrameEncoder(named_code(name), termination),
                                          FrameBcjr(named_code(name), termination, options), 2, 96,
                                          4);
                });

        struct Shape {
            const char* name;
            std::size_t bits, frames;
        };
        for (const Shape& shape :
             {Shape{"lte", 40, 35}, Shape{"lte", 6144, 1}, Shape{"lte", 512, 9},
              Shape{"umts", 1001, 2}, Shape{"ccsds-1/4", 1784, 1}, Shape{"ccsds-1/2", 1784, 1},
              Shape{"wimax-1/3", 96, 33}, Shape{"dvb-rcs-1/2", 1504, 2},
              Shape{"dvb-rcs2-1/3", 304, 3}})
            compare(std::string("turbo, ") + shape.name, [&] {
                const TurboCode code = turbo_preset(shape.name, shape.bits);
                TurboOptions options;
                options.algorithm = algorithm;
                options.soft_output = true;
                return through_frames(TurboEncoder(code), TurboDecoder(code, options), shape.frames,
                                      shape.bits, 2);
            });
    }
    for (const std::string name : {"lte", "ccsds-1/6"})
        compare("turbo in bytes, " + name, [&] {
            const TurboCode code = turbo_preset(name, name == "lte" ? 3072 : 1784);
            TurboOptions options;
            options.metric_bits = 8;
            options.soft_output = true;
            return through_frames(TurboEncoder(code), TurboDecoder(code, options), 3,
                                  code.frame_bits(), 2);
        });
    compare("SOVA", [] {
        const Code code = preset("ccsds");
        return through_frames(FrameEncoder(code, Termination::terminated),
                              FrameSova(code, Termination::terminated), 3, 300, 3);
    });
}

void compare_fano(Comparison& compare)
{
    for (const std::string name : {"wspr", "lte", "dvb-2/3"})
        for (const ItemType type : input_types)
            compare("Fano, " + name, [&] {
                FanoOptions options;
                options.input_type = type;
                return through_frames(FrameEncoder(preset(name), Termination::terminated),
                                      FrameFano(preset(name), Termination::terminated, options), 5,
                                      250, type == ItemType::hard ? 7 : 5);
            });
}

void compare_frames(Comparison& compare)
{
    for (const bool qpsk : {false, true})
        compare("deframer", [&] {
            const FrameFormat format = frame_preset("ccsds");
            const Bytes payload = random_bits(format.payload_bytes());
            Bytes sent, result;
            FrameSender sender(format);
            for (int frame = 0; frame < 8; ++frame)
                sender.send(payload.data(), payload.size(), sent);
            const Floats soft = noisy_llrs(sent, 0.43, 2);
            FrameReceiver receiver(format, {ItemType::float32, false, qpsk});
            std::vector<ReceivedFrame> frames;
            receiver.push(soft.data(), soft.size(), frames);
            for (const ReceivedFrame& frame : frames) {
                append(result, frame.payload);
                append(result, std::vector<double>{double(frame.offset), frame.channel_ber});
            }
            if (result.empty())
                throw std::runtime_error("no frame was found");
            return result;
        });
}

void compare_receiver(Comparison& compare)
{
    compare("receiver", [&] {
        const FrameFormat format = frame_preset("packet");
        const Modulation air("qpsk", 1);
        Bytes sent, result;
        FrameSender(format).send(random_bits(100).data(), 100, sent);
        Modulator modulator(air, {4.3, 0.05});
        Modulator::Samples samples;
        modulator.push(sent.data(), sent.size(), samples);
        modulator.finish(samples);
        auto* values = reinterpret_cast<float*>(samples.data());
        RandomSequence(1).add_normal(0, values, 2 * samples.size(), 0.5, values);
        SampleReceiver receiver({format}, air, {4.3}, {{}, 1, false, true});
        std::vector<ReceivedFrame> frames;
        receiver.push(samples.data(), samples.size(), frames);
        append(result, frames.at(0).points);
        return result;
    });
}

void compare_channel(Comparison& compare)
{
    compare("noise", [] {
        Floats noise(5003);
        RandomSequence(3, 4).add_normal(0xFFFFFFF5, noise.data(), noise.size(), 1, noise.data());
        Bytes result = random_bits(1001);
        append(result, noise);
        return result;
    });
    for (const DemapAlgorithm algorithm : {DemapAlgorithm::exact, DemapAlgorithm::max_log})
        compare("demapper", [&] {
            Demapper::Points points;
            for (int label = 0; label < 16; ++label)
                points.emplace_back(label % 4 - 1.5F, (label >> 2) - 1.5F);
            const Floats parts = noisy_llrs(random_bits(2006), 1, -3);
            Floats llrs(2 * parts.size());
            const auto* symbols = reinterpret_cast<const std::complex<float>*>(parts.data());
            const Demapper demapper(points, algorithm);
            demapper.demap(symbols, parts.size() / 2, 0.7, llrs.data());
            Bytes result;
            append(result, llrs);
            const Floats priors = llrs;
            demapper.demap(symbols, parts.size() / 2 - 1, 0.7, llrs.data(), symbols + 1,
                           priors.data());
            append(result, llrs);
            return result;
        });
}

//! Every kernel, by the name under which it is exported, beside the cases that reach it.
const struct Row {
    const char* kernels;
    void (*compare)(Comparison&);
} table[] = {
    {"lanes_of_bytes rotate_bytes run_bytes run_floats widest relative_costs quantize_costs "
     "split_costs",
     compare_viterbi},
    {"measure count_between quantize_bytes has_fade extremes_of against_bytes",
     compare_viterbi_scaling},
    {"quantize_words lanes_of_words rotate_words run_words against_words", compare_uneven_input},
    {"measure_agreement", compare_locking},
    {"compress_bytes compress_floats expand_bytes expand_floats", compare_puncturing},
    {"forward_floats forward_doubles backward_floats backward_doubles follow_leads "
     "to_probabilities from_probabilities",
     compare_registers},
    {"make_sweeps quantise_llrs least_certainty transpose_columns shuffle_rows",
     compare_soft_output},
    {"table_gains contradicted_in_pairs", compare_fano},
    {"tame correlate next_peak scale_and_clip agreement_levels reach_nodes", compare_frames},
    {"filter_at multiply fourier_powers directions phase_steps add_step_scores", compare_receiver},
    {"random_words add_normal log_likelihood", compare_channel},
};

} // namespace
} // namespace gr::convcode

int main(int count, char** arguments) // NOLINT(bugprone-exception-escape)
{
    using namespace gr::convcode;
#if defined(__aarch64__) && defined(__linux__)
    hides_aes = count > 2;
#endif
    std::vector<std::string> targets = simd_targets();
    targets.pop_back(); // the twins themselves
    if (count > 1)
        targets = {arguments[1]};
    int failed = 0;
    for (const std::string& target : targets) {
        Comparison compare(target);
        for (const Row& row : table) {
            const int failed_before = compare.failed;
            row.compare(compare);
            std::cout << (compare.failed == failed_before ? "same: " : "DIFFERENT: ") << row.kernels
                      << '\n';
        }
        std::cout << target << ": " << compare.passed << " passed, " << compare.failed
                  << " failed\n";
        failed += compare.failed;
    }
    return failed == 0 ? 0 : 1;
}
