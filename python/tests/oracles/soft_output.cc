// SPDX-License-Identifier: GPL-3.0-or-later
// IT++'s BCJR decoder and turbo interleavers. Its LLRs are positive for 0.
#include <itpp/comm/rec_syst_conv_code.h>
#include <itpp/comm/turbo.h>

#include <algorithm>

extern "C" {

//! The extrinsic LLR of each step's input, for a recursive systematic code of rate 1/2.
void itpp_bcjr(int constraint_length, int feedback, int generator, int steps, bool terminated,
               const char* metric, const double* systematic, const double* parity,
               const double* prior, double* extrinsic)
{
    itpp::ivec generators(2);
    generators(0) = feedback;
    generators(1) = generator;
    itpp::Rec_Syst_Conv_Code code;
    code.set_generator_polynomials(generators, constraint_length);
    code.set_scaling_factor(1);
    itpp::vec result;
    code.log_decode(itpp::vec(systematic, steps), itpp::mat(parity, steps, 1),
                    itpp::vec(prior, steps), result, terminated, metric);
    std::copy_n(result._data(), steps, extrinsic);
}

void itpp_interleaver(bool is_lte, int length, int* order)
{
    const itpp::ivec sequence = is_lte ? itpp::lte_turbo_interleaver_sequence(length)
                                       : itpp::wcdma_turbo_interleaver_sequence(length);
    std::copy_n(sequence._data(), length, order);
}
}
