// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/code.h>

namespace gr::convcode {

//! Two paths at once through a nonlinear machine, where no one path can stand for all.
class PairTrellis {
public:
    //! Branch pairs in one period of the puncturing.
    static double size(const Code& code);

    explicit PairTrellis(const Code& code);

    bool is_catastrophic() const;
    //! Throws if no two paths ever meet again.
    int free_distance() const;

private:
    struct Edge {
        std::uint32_t from;
        std::uint8_t distance;
        bool inputs_differ;
    };

    bool is_merged(std::size_t node) const { return node / states_ % states_ == node % states_; }

    std::size_t states_;
    //! By (step * states + first) * states + second. Only edges that the start leads to.
    std::vector<std::vector<Edge>> edges_into_;
};

} // namespace gr::convcode
