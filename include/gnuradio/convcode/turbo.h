// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/crc.h>
#include <gnuradio/convcode/frame_coder.h>
#include <gnuradio/convcode/soft_output.h>

#include <functional>

namespace gr::convcode {

namespace limits {
constexpr std::size_t interleaver_length = std::size_t{1} << 20;
constexpr std::size_t constituent_states = 256;
constexpr int constituent_bits = 8; //!< inputs and outputs of one step together
constexpr std::size_t constituent_nodes = std::size_t{1} << 26; //!< states times steps
constexpr std::size_t turbo_coded_bits = std::size_t{1} << 23;
constexpr int turbo_iterations = 1000;
} // namespace limits

//! Encoder b's input number i is bit number interleaver[i] of what it interleaves.
using Interleaver = std::vector<std::uint32_t>;

//! A pseudo-random interleaver that keeps neighbours apart, and is the same on every machine.
CONVCODE_CORE_API Interleaver random_interleaver(std::size_t length, std::uint64_t seed = 0);

//! What a turbo code is made of. Its two encoders are called a and b.
struct TurboParts {
    Code a, b;
    Interleaver interleaver;
    //! b reads a's coded bits rather than the payload, and only b's are sent.
    bool serial = false;
    /*!
     * What each step of a parallel code sends; "b1" is output 1 of b. If empty, all of a's outputs
     * and then those of b's that are not systematic.
     */
    std::vector<std::string> outputs = {};
    //! The tails are further steps of `outputs`. Otherwise a's whole tail is followed by b's.
    bool parallel_tail = false;
    Termination termination = Termination::terminated;
    Puncturing puncturing = {};
    //! If not empty, bit order[i] of the frame is moved to place i before puncturing.
    std::vector<std::uint32_t> order = {};
};

struct TurboWiring;

//! An immutable concatenation of two codes, for frames of one length. Cheap to copy.
class CONVCODE_CORE_API TurboCode {
public:
    explicit TurboCode(TurboParts parts);

    const TurboParts& parts() const;
    //! The same code with this puncturing in place of its own.
    TurboCode punctured(Puncturing puncturing) const;

    std::size_t frame_bits() const;
    //! Sent bits of a frame, tails included.
    std::size_t coded_bits() const;
    //! Payload bits per sent bit, without the tails.
    double rate() const;

    const TurboWiring& wiring() const { return *wiring_; }

private:
    std::shared_ptr<const TurboWiring> wiring_;
};

//! Such as "lte", "umts", "ccsds-1/2", "wimax-1/2", "dvb-rcs-3/4" or "dvb-rcs2-1/3".
CONVCODE_CORE_API TurboCode turbo_preset(std::string_view name, std::size_t frame_bits);

//! The lengths of a TurboCode's frames, for its encoder and decoder.
class CONVCODE_CORE_API TurboFrameCoder : public FrameCoder {
public:
    explicit TurboFrameCoder(TurboCode code) : code_(std::move(code)) {}

    const TurboCode& code() const { return code_; }
    std::size_t coded_items(std::size_t /*payload_bits*/) const override
    {
        return code_.coded_bits();
    }
    void check_length(std::size_t payload_bits) const override;
    std::size_t payload_bits(std::size_t items, bool whole_bytes) const override;
    void set_puncturing(const Puncturing& puncturing) override;
    const Puncturing* code_puncturing() const override { return &code_.parts().puncturing; }

private:
    TurboCode code_;
};

class CONVCODE_CORE_API TurboEncoder : public TurboFrameCoder {
public:
    using TurboFrameCoder::TurboFrameCoder;

    Ports ports() const override { return {ItemType::hard, ItemType::hard, false}; }
    void process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                 FrameReport* reports) override;

private:
    std::vector<std::uint8_t> bits_;
};

struct TurboOptions {
    ItemType input_type = ItemType::float32;
    MapAlgorithm algorithm = MapAlgorithm::max_log;
    int iterations = 6;
    bool early_stop = true;                //!< a frame's decoding ends as soon as it has converged
    std::optional<double> extrinsic_scale; //!< if unset, 0.75 for max-log and 1 for log-MAP
    bool estimate_scale = false;           //!< the input is noisy BPSK of unknown level, not LLRs
    bool soft_output = false;              //!< gives a float LLR in place of each bit
    int threads = 1;
    int metric_bits = 16; //!< 8 decodes batches faster, for max-log on binary parallel codes
    /*!
     * A check such as a CRC, given a frame's payload after each iteration, a bit per byte. If set,
     * a frame ends as soon as it passes, whatever `early_stop` is, and `converged` says whether it
     * did. A frame that is mostly erased never passes. Several threads may call it at once.
     */
    std::function<bool(const std::uint8_t* bits, std::size_t count)> accepts = nullptr;
    std::optional<Crc> check = {}; //!< a CRC that ends each payload, in place of `accepts`
    bool check_fit = true;         //!< warns of input that fits no better than noise

    template <class Visit>
    static void each_option(Visit visit)
    {
        visit("input_type", &TurboOptions::input_type);
        visit("algorithm", &TurboOptions::algorithm);
        visit("iterations", &TurboOptions::iterations);
        visit("early_stop", &TurboOptions::early_stop);
        visit("extrinsic_scale", &TurboOptions::extrinsic_scale);
        visit("estimate_scale", &TurboOptions::estimate_scale);
        visit("soft_output", &TurboOptions::soft_output);
        visit("threads", &TurboOptions::threads);
        visit("metric_bits", &TurboOptions::metric_bits);
        visit("check", &TurboOptions::check);
        visit("check_fit", &TurboOptions::check_fit);
    }
};

/*!
 * Iterative decoding. A frame has converged when both constituent decoders have firmly decided on
 * the same bits. Its result does not depend on the frames that are decoded with it.
 */
class CONVCODE_CORE_API TurboDecoder : public TurboFrameCoder {
public:
    explicit TurboDecoder(TurboCode code, TurboOptions options = {});
    ~TurboDecoder() override;
    TurboDecoder(const TurboDecoder&) = delete;
    TurboDecoder& operator=(const TurboDecoder&) = delete;

    Ports ports() const override;
    std::optional<FitModel> fit_model() const override;
    void process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                 FrameReport* reports) override;

private:
    class Worker;
    TurboOptions options_;
    std::vector<Worker> workers_;
};

} // namespace gr::convcode
