// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/coder/options.h"
#include "base/errors.h"

#include <gnuradio/convcode/runtime.h>

namespace gr::convcode {

void check_states(const Code& code, Termination termination, KnownState start, KnownState end)
{
    for (const auto& [name, state] : {std::pair("start_state", start), {"end_state", end}})
        if (state && *state >= code.num_states())
            refuse(name, " ", *state, " is not between 0 and ", code.num_states() - 1);
    if (termination == Termination::tail_biting && start.value_or(0) != 0)
        refuse("a tail-biting frame chooses its own start state, so leave start_state out; a "
               "frame whose states you know is decoded with termination 'truncated'");
    if (end && (termination == Termination::tail_biting ||
                (termination == Termination::terminated && *end != 0)))
        refuse("end_state is for termination 'truncated', not '", name_of(termination),
               "'; leave it out");
}

void check_runtime(int threads)
{
    check_threads(threads);
    simd_target();
}

void check_bitwise_input(ItemType type, std::string_view decoder)
{
    if (type == ItemType::costs)
        refuse(decoder, " takes a value for each bit, not costs; use the input type 'float'");
}

void check_known_bits(const Code& code, const std::vector<int>& known_bits, bool nrzm)
{
    const int alphabet = alphabet_of(code);
    check_frame_limit(known_bits.size());
    for (const int item : known_bits)
        if (item < -1 || item >= alphabet)
            refuse("known_bits holds ", item, "; give 0 to ", alphabet - 1, ", or -1 if unknown");
    if (nrzm && !known_bits.empty())
        refuse("known_bits cannot be combined with nrzm, which hides the bits from the trellis");
}

void check_known_bits_fit(const std::vector<int>& known_bits, std::size_t payload_bits)
{
    if (known_bits.size() > payload_bits)
        refuse("known_bits has ", known_bits.size(), " entries, but the payload is only ",
               payload_bits, " bits");
}

} // namespace gr::convcode
