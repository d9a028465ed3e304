// SPDX-License-Identifier: GPL-3.0-or-later
// IT++'s exact tail-biting decoder, which tries every start state.
#include <itpp/comm/convcode.h>

extern "C" void decode(int constraint_length, int outputs, const int* generators,
                       const double* soft, unsigned char* decoded, int frames, int frame_bits)
{
    itpp::Convolutional_Code code;
    code.set_generator_polynomials(itpp::ivec(generators, outputs), constraint_length);
    for (int frame = 0; frame < frames; ++frame, soft += frame_bits * outputs) {
        itpp::bvec bits;
        code.decode_tailbite(-itpp::vec(soft, frame_bits * outputs), bits); // its positive means 0
        for (int i = 0; i < frame_bits; ++i)
            *decoded++ = bits[i].value();
    }
}
