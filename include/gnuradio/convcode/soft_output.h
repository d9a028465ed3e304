// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/frame_coder.h>

namespace gr::convcode {

namespace limits {
constexpr std::size_t soft_output_states = 4096;
}

enum class MapAlgorithm { log_map, max_log };

//! From "log-map" or "max-log".
CONVCODE_CORE_API MapAlgorithm parse_map_algorithm(std::string_view name);

struct SoftOutputOptions {
    ItemType input_type = ItemType::float32;
    std::optional<std::uint64_t> start_state = 0; //!< unset if unknown; not for tail-biting
    std::optional<std::uint64_t> end_state;       //!< of a truncated frame, if known
    bool estimate_scale = false; //!< the input is noisy BPSK of unknown level, not LLRs
    int threads = 1;
    bool check_fit = true; //!< warns of input that fits no better than noise

    template <class Visit>
    static void each_option(Visit visit)
    {
        visit("input_type", &SoftOutputOptions::input_type);
        visit("start_state", &SoftOutputOptions::start_state);
        visit("end_state", &SoftOutputOptions::end_state);
        visit("estimate_scale", &SoftOutputOptions::estimate_scale);
        visit("threads", &SoftOutputOptions::threads);
        visit("check_fit", &SoftOutputOptions::check_fit);
    }
};

struct BcjrOptions : SoftOutputOptions {
    MapAlgorithm algorithm = MapAlgorithm::log_map;
    bool extrinsic = false;  //!< each output leaves out its own bit's prior or channel LLR
    bool with_prior = false; //!< each frame's input goes on with a prior LLR per payload bit
    bool with_coded = false; //!< each frame's output goes on with an LLR per sent bit

    template <class Visit>
    static void each_option(Visit visit)
    {
        SoftOutputOptions::each_option(visit);
        visit("algorithm", &BcjrOptions::algorithm);
        visit("extrinsic", &BcjrOptions::extrinsic);
        visit("with_prior", &BcjrOptions::with_prior);
        visit("with_coded", &BcjrOptions::with_coded);
    }
};

//! Gives a float LLR for each payload bit. "streaming" frames are truncated ones.
class CONVCODE_CORE_API FrameBcjr : public CodeFrameCoder {
public:
    FrameBcjr(Code code, Termination termination, BcjrOptions options = {});

    Ports ports() const override;
    std::optional<FitModel> fit_model() const override;
    void check_length(std::size_t payload_bits) const override;
    std::size_t coded_items(std::size_t payload_bits) const override;
    std::size_t output_items(std::size_t payload_bits) const override;
    std::size_t output_position(std::size_t input_position,
                                std::size_t payload_bits) const override;
    void process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                 FrameReport* reports) override;

    //! Like process(), with the priors apart: `payload_bits` for each frame, or null.
    void decode(const void* in, const float* priors, std::size_t frames, std::size_t payload_bits,
                float* out) const;

private:
    BcjrOptions options_;
};

//! Gives the bits of FrameViterbi as the signs of floats, whose sizes are their reliabilities.
class CONVCODE_CORE_API FrameSova : public CodeFrameCoder {
public:
    FrameSova(Code code, Termination termination, SoftOutputOptions options = {});

    Ports ports() const override;
    std::optional<FitModel> fit_model() const override;
    void check_length(std::size_t payload_bits) const override;
    void set_puncturing(const Puncturing& puncturing) override;
    void process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                 FrameReport* reports) override;

private:
    SoftOutputOptions options_;
    std::unique_ptr<FrameCoder> viterbi_;
    std::vector<std::uint8_t> bits_;
};

} // namespace gr::convcode
