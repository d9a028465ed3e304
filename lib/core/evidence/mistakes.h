// SPDX-License-Identifier: GPL-3.0-or-later
// The usual ways in which received symbols differ from what a decoder has been told.
#pragma once

#include <gnuradio/convcode/code.h>
#include <gnuradio/convcode/items.h>

#include <functional>
#include <string>

namespace gr::convcode {

//! A code that is often taken for another one.
struct CodeVariant {
    std::vector<std::uint64_t> generators;
    std::vector<int> invert;
    bool is_mirrored, is_reordered, is_reinverted;

    int changes() const { return is_mirrored + is_reordered + is_reinverted; }
    Code of(const Code& base) const;
    //! What differs, to follow "it fits when".
    std::string description() const;
};

//! With the code itself, and the fewest changes first. None unless it is one plain shift register.
CONVCODE_CORE_API std::vector<CodeVariant> usual_variants(const Code& code);

//! As many as a decoder can afford to try, without the code itself.
std::vector<CodeVariant> likeliest_variants(const Code& code);

struct Mistake {
    std::string finding;
    //! Takes symbols of which the first is number `index` since their pattern began.
    std::function<void(std::vector<float>& soft, std::uint64_t index)> undo;
    bool gives_a_constant = false; //!< which may fit the code well
};

Mistake inversion();
//! Those that these values make plausible. They can hide behind a good fit.
std::vector<Mistake> mistakes_of_level(ItemType type, const std::vector<float>& soft);
//! Of a code that does the same again every `period` symbols.
std::vector<Mistake> early_starts(std::size_t period);
//! Those, a late start, and bytes of hard bits in reverse.
std::vector<Mistake> mistakes_of_order(ItemType type, std::size_t period);

//! How QPSK may arrive: turned by a multiple of 90 degrees, and then with I and Q swapped.
struct Orientation {
    int rotation = 0;
    bool swapped = false;

    //! A swap undoes itself after any rotation. Without one, the opposite rotation does.
    Orientation inverse() const { return {swapped ? rotation : (360 - rotation) % 360, swapped}; }

    template <class Value>
    void undo(const Value* received, std::size_t pairs, Value* __restrict sent) const
    {
        const bool crossed = swapped != (rotation % 180 == 90);
        const Value sign_i = rotation >= 180 ? -1 : 1;
        const Value sign_q = rotation == 90 || rotation == 180 ? -1 : 1;
        for (std::size_t i = 0; i < 2 * pairs; i += 2) {
            const Value first = received[i], second = received[i + 1];
            sent[i] = static_cast<Value>((crossed ? second : first) * sign_i);
            sent[i + 1] = static_cast<Value>((crossed ? first : second) * sign_q);
        }
    }
};

} // namespace gr::convcode
