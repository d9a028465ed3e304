// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

namespace gr::convcode {

/*!
 * An immutable Reed-Solomon code over bytes, cheap to copy and safe to share between threads.
 * A block is `depth` words, interleaved byte by byte: all the data, and then all the parity.
 */
class CONVCODE_CORE_API ReedSolomon {
public:
    struct Parameters {
        int n = 255; //!< bytes of a word; below 255 it is shortened by zeros that are not sent
        int k = 223; //!< data bytes of a word
        int depth = 1;
        bool dual_basis = false; //!< CCSDS's representation of the bytes
        int field = 0x187;       //!< a primitive polynomial, with its top bit
        //! The generator's roots are alpha^(root_step * (first_root + i)).
        int first_root = 112;
        int root_step = 11;
    };

    explicit ReedSolomon(const Parameters& parameters);

    const Parameters& parameters() const { return parameters_; }
    int parity() const { return parameters_.n - parameters_.k; }
    std::size_t depth() const { return parameters_.depth; }
    std::size_t data_bytes() const { return depth() * parameters_.k; }
    std::size_t block_bytes() const { return depth() * parameters_.n; }

    //! The same code with `k` data bytes in a word, and as many of parity. It is quick to make.
    ReedSolomon shortened(int k) const;

    //! Writes the parity after the data.
    void encode(std::uint8_t* block) const;
    /*!
     * Corrects word number `word` of a block and returns the bytes changed, or leaves it as it is.
     * `erasures` are distinct places in the word, below n.
     */
    std::optional<int> decode(std::uint8_t* block, std::size_t word,
                              const std::vector<int>& erasures = {}) const;
    //! The chance that a random word can be decoded with these erasures and so many other errors.
    double chance_of_decoding(int errors, int erasures) const;

private:
    struct Tables;
    Parameters parameters_;
    std::shared_ptr<const Tables> tables_;
};

} // namespace gr::convcode
