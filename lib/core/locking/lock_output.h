// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/locking/lock_path.h"
#include "core/locking/ties.h"

#include <deque>

namespace gr::convcode {

//! Turns a locking decoder's decisions into payload, events and the positions of marks.
class LockOutput {
public:
    LockOutput(const Hypotheses& hypotheses, Ties& ties, const SyncOptions& sync, bool nrzm);

    std::uint64_t written() const { return at_.written; }
    void mark(std::uint64_t symbol) { marks_.push_back(symbol); }

    //! Gives groups [first, end) of a span whose symbols are [start, start + count).
    struct Stretch {
        int hypothesis;
        const Trial* trial;
        std::uint64_t start;
        std::size_t count, first, end;
        bool is_locked, is_near_lock;
    };
    void write(const Stretch& stretch, StreamOutput& out);
    //! If `padded`, takes back bits that padding would explain.
    void finish(StreamOutput& out, bool padded);
    void restart();

private:
    void announce(int state, StreamOutput& out);
    void estimate_ber(const Stretch& stretch, StreamOutput& out);

    struct Progress {
        std::uint64_t written = 0;
        std::optional<int> announced;
        double rate = 0; // of the last output
        std::uint8_t nrzm_level = 0;
        double contradictions = 0, symbols = 0; // recent ones weigh most
        std::size_t until_report = 0;           // groups
    };

    const Hypotheses& hypotheses_;
    Ties& ties_;
    const bool qpsk_, drop_unlocked_, nrzm_;
    Progress at_;
    std::deque<std::uint64_t> marks_;
};

} // namespace gr::convcode
