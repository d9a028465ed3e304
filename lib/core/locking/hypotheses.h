// SPDX-License-Identifier: GPL-3.0-or-later
// The ways in which a code may lie in a stream of symbols, and the evidence for each.
#pragma once

#include "core/evidence/mistakes.h"
#include "kernels/agreement.h"

#include <gnuradio/convcode/viterbi.h>

namespace gr::convcode {

//! Whether inverting a frame gives another frame, so that polarity cannot be seen.
bool is_transparent(const Code& code);

//! One of the puncturings that may be on the air.
class Candidate {
public:
    //! `level` is the mean magnitude of the quantised symbols.
    Candidate(const Code& code, float level, std::size_t margin_steps);

    /*!
     * The log of how much likelier a group is under this code, along the decoded path, than if its
     * signs were random. Whatever the magnitudes, random signs reach a sum of x with a probability
     * below exp(-x), and sums compare across rates. `symbols` is how many of the group exist.
     */
    float evidence(const kernels::Agreement& group, std::size_t symbols) const;

    Code code;
    std::string pattern; //!< as given
    std::size_t period;  //!< symbols after which steps and pattern both repeat
    std::size_t margin;  //!< steps
    kernels::DoubtTable doubts{};

private:
    float llr_per_unit_, nats_per_symbol_;
};

struct Hypothesis {
    const Candidate* candidate;
    std::size_t alignment; //!< input symbols before a start of the period
    Orientation turn;      //!< by 0 or 180 degrees without QPSK

    //! The transmitter's count of symbols at input symbol `index`, but for whole periods.
    std::uint64_t sent_index(std::uint64_t index) const
    {
        return index + candidate->period - alignment;
    }
    std::uint64_t step_at(std::uint64_t index) const
    {
        const Code& code = candidate->code;
        return code.puncturing().position_of(sent_index(index)) / code.outputs();
    }
};

//! The hypotheses to try, the plainest first. Throws if the code cannot be locked to.
class Hypotheses {
public:
    Hypotheses(const Code& code, const SyncOptions& sync, const ViterbiOptions& options);
    Hypotheses(const Hypotheses&) = delete;
    Hypotheses& operator=(const Hypotheses&) = delete;

    std::size_t size() const { return all_.size(); }
    const Hypothesis& operator[](std::size_t index) const { return all_[index]; }

    //! Each hypothesis stands for its inverse too, which no stream could tell from it.
    bool hides_polarity = false;
    float level = 0;         //!< to which symbols are to be scaled
    double highest_rate = 0; //!< in payload items per symbol
    std::size_t reach = 0;   //!< symbols that a window may read on either side of those it keeps

private:
    std::vector<Candidate> candidates_;
    std::vector<Hypothesis> all_;
};

} // namespace gr::convcode
