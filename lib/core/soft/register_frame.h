// SPDX-License-Identifier: GPL-3.0-or-later
// The quick way to BCJR and SOVA: a code of one shift register, and values of no extreme size.
// Each call returns false if the frame needs the general recursions after all.
#pragma once

#include "kernels/dispatch.h"
#include "kernels/soft/butterflies.h"

#include <gnuradio/convcode/soft_output.h>

namespace gr::convcode {

//! Serves one thread.
class RegisterDecoder {
public:
    struct Frame {
        const void* in;
        const float* priors; //!< or null
        std::size_t payload_bits;
        double scale; //!< from the input to LLRs
    };

    RegisterDecoder(const CodeFrameCoder& coder, const SoftOutputOptions& options)
        : coder_(coder), options_(options)
    {
    }

    bool bcjr(const Frame& frame, const BcjrOptions& options, float* out);
    //! Gives by how much the closest rival with the other bit lost; infinity if there is none.
    bool sova(const Frame& frame, const std::uint8_t* bits, float* out);

private:
    const kernels::Butterflies* butterflies(const Frame& frame) const;
    std::optional<std::uint64_t> end_state() const;
    //! Points `llrs_` at those of each label bit. False if one is beyond `limit`, or would be lost.
    bool read(const Frame& frame, std::size_t first, std::size_t steps, double limit);

    /*!
     * Runs forward over the frame, and gives the last weights to at_end(), which turns them into
     * those that the way back starts with. Then calls back(stretch, its first step, weights, room
     * for the sums) for each stretch, from the last to the first. `stretch` says what is wanted.
     */
    template <class Weight, class AtEnd, class Back>
    bool walk(const Frame& frame, kernels::Stretch<Weight> stretch, AtEnd at_end, Back back);
    template <class Weight>
    bool posteriors(const Frame& frame, const BcjrOptions& options, float* out);
    //! Writes those that were sent, given the LLRs of each step's input and coded bits.
    template <class Weight>
    void write_coded(const Frame& frame, const Weight* llrs, std::size_t first, std::size_t steps,
                     bool extrinsic, float* out);

    const CodeFrameCoder& coder_;
    const SoftOutputOptions& options_;
    const float* llrs_ = nullptr;
    std::vector<float> scratch_, with_priors_, coded_;
    std::vector<std::uint16_t> path_;
    kernels::Scratch<std::uint8_t> history_, factors_, sums_;
};

} // namespace gr::convcode
