// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/limits.h>
#include <gnuradio/convcode/viterbi.h>

namespace gr::convcode {

namespace limits {
constexpr std::size_t list_size = std::size_t{1} << 20;
constexpr std::size_t listed_bits = std::size_t{1} << 28; //!< of all paths that one call gives out
//! States times steps, and for tail-biting frames times the states again.
constexpr std::size_t list_nodes = std::size_t{1} << 27;
} // namespace limits

//! The most paths for which a frame that is beyond repair passes this CRC once in 8,192 at most.
CONVCODE_CORE_API std::size_t safe_list_size(const Crc& check);

/*!
 * Gives the likeliest payload that passes `options.check`, among the `options.list_size` likeliest
 * (Seshadri and Sundberg, "List Viterbi decoding algorithms with applications", 1994). A payload
 * includes its CRC, and the output does not. If none passes, the frame has failed and the output is
 * the likeliest of all.
 */
class CONVCODE_CORE_API ListViterbi : public CodeFrameCoder {
public:
    //! Payloads, the likeliest first, each with the sum of the magnitudes that contradict it.
    struct Paths {
        std::vector<std::uint8_t> bits;
        std::vector<double> costs;
    };

    ListViterbi(Code code, Termination termination, ViterbiOptions options);
    ~ListViterbi() override;

    Ports ports() const override;
    void check_length(std::size_t payload_bits) const override;
    std::size_t output_items(std::size_t payload_bits) const override;
    bool can_fail() const override { return true; }
    void set_puncturing(const Puncturing& puncturing) override;
    void process(const void* in, std::size_t frames, std::size_t payload_bits, void* out,
                 FrameReport* reports) override;

    //! The whole list of one frame, whatever the check says. A short frame may have fewer paths.
    Paths best_paths(const void* in, std::size_t payload_bits);

private:
    class Impl;
    std::unique_ptr<Impl> impl_;
};

//! A ListViterbi if the options have a check, and otherwise a FrameViterbi.
CONVCODE_CORE_API std::shared_ptr<FrameCoder>
make_frame_viterbi(const Code& code, Termination termination, const ViterbiOptions& options);

} // namespace gr::convcode
