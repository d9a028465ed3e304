// SPDX-License-Identifier: GPL-3.0-or-later
// Calls the FEC API objects in the order of each of gr-fec's wrappers, in each of their versions,
// with buffers of exactly the size that the wrapper would make.
#include <gnuradio/constants.h>
#include <gnuradio/convcode/encoding.h>
#include <gnuradio/convcode/fec_api.h>
#include <gnuradio/convcode/presets.h>

#include <algorithm>
#include <cmath>
#include <random>

namespace {

namespace cc = gr::convcode;
using Bits = std::vector<std::uint8_t>;

enum Wrapper { tagged, async_unpacked, async_packed };
enum Version { to_3_10_5, to_3_10_9, later };

//! What the wrapper gives set_frame_size().
long told_length(cc::fec_decoder& decoder, Wrapper wrapper, Version version, std::size_t symbols)
{
    long tail = 0;
    if (version != to_3_10_5 || wrapper == async_unpacked) {
        const double rate = decoder.rate();
        const double all = rate * decoder.get_input_size();
        const double share = all - decoder.get_output_size();
        tail = version == later ? std::lround(share) : static_cast<long>(share);
    }
    const double bits = static_cast<double>(symbols) * decoder.rate();
    const bool rounds = wrapper == tagged || version == later;
    return (rounds ? std::lround(bits) : static_cast<long>(bits)) - tail;
}

//! Without ASan, a write past the end shows in this many bytes after it.
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t fence = 0;
#else
constexpr std::size_t fence = 16;
#endif
constexpr std::uint8_t unwritten = 7;

Version simulated = later;

} // namespace

// If this library is the first that a process loads, the decoder takes these for GNU Radio's own.
// NOLINTBEGIN(readability-const-return-type)
const std::string gr::api_version() { return "10"; }
const std::string gr::minor_version()
{
    return simulated == to_3_10_5 ? "5" : simulated == to_3_10_9 ? "9" : "10";
}
// NOLINTEND(readability-const-return-type)

/*!
 * Sends packets of every length up to 300 bits, in a random order. Entry `bits` of `outcomes` is 0
 * if that packet came back whole, 1 if its length changed, 2 if bits were wrong, and 3 for an
 * overrun. A process can try only one version.
 */
extern "C" void try_lengths(const char* preset, const char* ending, int bytes, int padded,
                            int wrapper, int version, std::uint8_t* outcomes)
{
    simulated = Version(version);
    const cc::Code code = cc::preset(preset);
    const cc::Termination termination = cc::parse_termination(ending);
    cc::FecFraming framing;
    framing.frame_bits = 64;
    framing.padded = padded;
    cc::ViterbiOptions options;
    options.input_type = bytes ? cc::ItemType::uint8 : cc::ItemType::float32;
    const auto encoder = cc::fec_encoder::make(code, termination, framing);
    const auto decoder = cc::fec_decoder::make(code, termination, framing, options);

    std::mt19937 random(wrapper * 3 + version);
    std::vector<std::size_t> lengths(300);
    std::generate(lengths.begin(), lengths.end(), [next = 0]() mutable { return ++next; });
    std::shuffle(lengths.begin(), lengths.end(), random);
    for (const std::size_t bits : lengths) {
        Bits payload(bits);
        std::generate(payload.begin(), payload.end(), [&] { return random() & 1; });
        encoder->set_frame_size(bits);
        Bits sent(encoder->get_output_size());
        if (sent.empty()) // no tail-biting frame has this length
            continue;
        encoder->generic_work(payload.data(), sent.data());

        const long told = told_length(*decoder, Wrapper(wrapper), Version(version), sent.size());
        if (told <= 0) // the wrappers stop here
            continue;
        decoder->set_frame_size(told);
        const std::size_t room = wrapper == tagged ? decoder->get_output_size() : told;
        if (wrapper != tagged)
            decoder->get_input_conversion();

        // The one exception: without a tail, a packet told like a longer and likelier one has to be
        // read as that. Each wrapper's input lies in a larger buffer.
        const bool may_be_longer = termination != cc::Termination::terminated && !padded &&
                                   !code.puncturing().sends_all() && bits % 8 != 0;
        const std::size_t symbols = sent.size() + (may_be_longer ? code.outputs() : 0);
        std::vector<float> floats(symbols);
        Bits levels(symbols, 128), out(room + fence, unwritten);
        for (std::size_t i = 0; i < sent.size(); ++i) {
            floats[i] = sent[i] ? 1 : -1;
            levels[i] = sent[i] ? 176 : 80;
        }
        decoder->generic_work(bytes ? static_cast<void*>(levels.data()) : floats.data(),
                              out.data());

        const std::size_t written = std::find(out.begin(), out.end(), unwritten) - out.begin();
        outcomes[bits] = written > room                                            ? 3
                         : written != bits                                         ? 1
                         : std::equal(payload.begin(), payload.end(), out.begin()) ? 0
                                                                                   : 2;
    }
}
