// SPDX-License-Identifier: GPL-3.0-or-later
// The paths through a frame's trellis, from the likeliest down.
//
// A forward pass keeps the best cost of reaching every node. Any other path is then the best one
// with some detours, each of which enters a node by a worse branch and adds a known cost (Soong and
// Huang, "A tree-trellis based fast search", 1991). Detours from the best path are sorted once and
// shared, as in Eppstein, "Finding the k shortest paths", 1998, so a path costs about its detours.
// A tail-biting frame has a pass for each start state, made only when a bound says that it is due.
#pragma once

#include <gnuradio/convcode/code.h>

#include <optional>

namespace gr::convcode {

class PathList {
public:
    struct Frame {
        const float* soft; //!< a value for each coded bit, tail and punctured bits included
        std::size_t payload_bits;
        std::size_t most_paths;
        const std::int8_t* known = nullptr; //!< for each payload bit 0 or 1, or -1 if it is free
        std::optional<std::uint64_t> start_state = 0, end_state = {};
    };

    //! With `nrzm`, known bits and results are those before the NRZ-M encoder. That takes half the
    //! work if all frames start `from_zero`.
    PathList(Code code, Termination termination, bool nrzm, bool from_zero = false);

    //! Whether frames of this length fit in the memory that a list may take.
    bool fits(std::size_t payload_bits) const;

    //! Whether a forward pass runs in vectors.
    bool is_quick() const { return !butterfly_kinds_.empty(); }
    //! The work since start(): forward passes, and steps along detours.
    std::size_t passes() const { return passes_; }
    std::size_t detour_steps() const { return detour_steps_; }

    void start(const Frame& frame);
    //! Moves to the next path, at first the best. False if there are no more.
    bool next();
    //! The path's payload, a bit per byte.
    const std::vector<std::uint8_t>& bits() const { return bits_; }
    //! The sum of the magnitudes that contradict the path.
    float cost() const { return paths_.back().cost; }

    /*!
     * For each payload bit of the best path, the least extra cost of a detour that changes it,
     * among the `detours` cheapest; Hagenauer and Hoeher's soft output. Needs a first next().
     */
    std::vector<float> reliabilities(std::size_t detours);

private:
    struct Branch {
        std::uint32_t from, kind, input;
    };
    //! Branches of one kind have the same cost.
    struct Kind {
        std::uint32_t output, payload;
    };
    //! A way into a node: a branch, or at the step after the last, the node in which a path ends.
    struct Way {
        std::uint32_t step, index;
        float cost;
    };
    //! One forward pass, and its best path.
    struct Lattice {
        std::optional<std::uint64_t> start_state, end_state;
        std::vector<float> reach;         //!< by time and node
        std::vector<std::uint32_t> nodes; //!< by time
        std::vector<std::uint8_t> bits;
        std::vector<Way> detours; //!< with their extra costs; made when needed
        std::size_t sorted = 0;   //!< the detours that are in their places, the cheapest first
    };
    //! A path is its parent and one more detour, which is earlier than the parent's.
    struct Path {
        static constexpr std::int32_t none = -1, unopened = -2;
        float cost;
        std::uint32_t lattice;
        std::int32_t parent;
        Way detour = {};
        std::int32_t rank = none; //!< of the detour among the lattice's, if it is one of those
        std::uint32_t before = 0; //!< the step at which the parent has left the best path

        bool operator<(const Path& other) const { return cost > other.cost; }
    };

    std::size_t node_count() const { return first_branch_.size() - 1; }
    void weigh_branches(const Frame& frame);
    void find_butterflies();
    void pass_forward(Lattice& lattice);
    void open(std::uint32_t lattice);
    template <class Visit>
    void each_way(const Lattice& lattice, std::size_t step, std::uint32_t node, Visit visit) const;
    Way best_way(const Lattice& lattice, std::size_t step, std::uint32_t node) const;
    std::uint32_t origin(const Way& way) const;
    void write(const Way& way, std::uint8_t* bits) const;
    template <class Visit>
    std::size_t follow(const Lattice& lattice, Way way, std::size_t stop, Visit visit) const;
    void list_detours(Lattice& lattice) const;
    const Way* detour_of_rank(Lattice& lattice, std::size_t rank) const;
    void offer(const Path& path);
    void offer_shared_detour(std::int32_t parent, std::size_t rank, std::uint32_t before);
    void offer_successors();
    void spell_path();

    Code code_;
    Termination termination_;
    int inputs_ = code_.inputs();
    int level_bits_; //!< a node is a state, and with NRZ-M the last level below it
    std::vector<std::uint32_t> first_branch_; //!< by the node that they enter
    std::vector<Branch> branches_;
    std::vector<Kind> kinds_;
    bool has_two_ways_ = true;                  //!< into every node
    std::vector<std::int32_t> butterfly_kinds_; //!< for kernels::reach_nodes(), if that serves

    std::size_t payload_steps_ = 0, steps_ = 0, most_paths_ = 0, passes_ = 0;
    float too_costly_ = 0; //!< enough cheaper paths are waiting
    mutable std::size_t detour_steps_ = 0;
    std::vector<float> costs_; //!< by step and kind
    std::vector<Lattice> lattices_;
    std::vector<Path> paths_, waiting_; //!< those given so far, and a heap
    std::vector<std::uint8_t> bits_;
};

} // namespace gr::convcode
