// SPDX-License-Identifier: GPL-3.0-or-later
// Two hypotheses tie if every stream that fits one fits the other. With DVB's rate 5/6 on QPSK, for
// example, inverting Q turns each codeword into another. No evidence can decide a tie.
#pragma once

#include "core/locking/trials.h"

#include <map>

namespace gr::convcode {

class Ties {
public:
    struct Tie {
        int plainest;
        //! What the tied hypotheses disagree on, with commas between. Empty if there is no tie.
        std::string ambiguous;
    };

    Ties(const Code& code, const Hypotheses& hypotheses);

    //! Worked out on first use, from a clean stream of random bits that is sent in this way.
    const Tie& of(int hypothesis);

private:
    std::vector<std::int8_t> clean_stream(const Hypothesis& hypothesis, std::size_t count) const;

    const Hypotheses& hypotheses_;
    TrialRunner runner_;
    std::map<int, Tie> known_;
};

} // namespace gr::convcode
