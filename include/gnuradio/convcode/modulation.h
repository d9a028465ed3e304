// SPDX-License-Identifier: GPL-3.0-or-later
// How bits become samples. A *point* carries one or more bits, and the symbol rate counts points.
#pragma once

#include <gnuradio/convcode/api.h>

#include <complex>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace gr::convcode {

/*!
 * The point of each label, for "bpsk", "qpsk", "8psk", "16qam", "64qam" or "256qam". The labels
 * are Gray codes, and the mean energy is 1. In QAM the first half of a label sets the real part.
 * "dvbt-qpsk", "dvbt-16qam" and so on have the labels of DVB-T and DVB-T2.
 */
CONVCODE_CORE_API std::vector<std::complex<double>> constellation(std::string_view name);

enum class Keying { bpsk, dbpsk, qpsk, oqpsk, psk8, qam16, fsk };

//! An immutable description of a signal, whatever the rate at which it is sampled.
class CONVCODE_CORE_API Modulation {
public:
    struct Shape {
        double rolloff = 0.35; //!< of the root-raised-cosine pulse, which all but FSK have
        double index = 0.5;    //!< FSK's two tones lie this many symbol rates apart
        double bt = 0.5;       //!< bandwidth of FSK's Gaussian filter in symbol rates; 0 is none
    };

    //! The names are bpsk, dbpsk, qpsk, oqpsk, 8psk, 16qam and fsk. The rate is in hertz.
    Modulation(std::string_view name, double symbol_rate, const Shape& shape);
    Modulation(std::string_view name, double symbol_rate) : Modulation(name, symbol_rate, {}) {}

    std::string name() const;
    Keying keying() const { return keying_; }
    double symbol_rate() const { return symbol_rate_; }
    const Shape& shape() const { return shape_; }
    int bits_per_point() const;
    //! Of FSK, -1 for the lower tone and 1 for the upper.
    std::vector<std::complex<float>> points() const;
    //! The width in hertz that holds nearly all of the signal.
    double bandwidth() const;

private:
    Keying keying_;
    double symbol_rate_;
    Shape shape_;
};

//! How a signal lies in a stream of samples.
struct Sampling {
    double sample_rate = 0;
    double carrier = 0; //!< the signal's centre, in hertz
    //! The samples are real: PSK on `carrier`, or for FSK the output of a discriminator.
    bool audio = false;

    //! Throws unless the samples can hold the signal.
    CONVCODE_CORE_API void check(const Modulation& modulation) const;
};

//! Turns bits, one per byte, into samples with peaks below 1. It serves one thread at a time.
class CONVCODE_CORE_API Modulator {
public:
    using Samples = std::vector<std::complex<float>>;

    Modulator(const Modulation& modulation, const Sampling& sampling);
    ~Modulator();

    //! Appends the samples that these bits complete. Audio is in their real parts.
    void push(const std::uint8_t* bits, std::size_t count, Samples& out);
    //! Ends the burst: the signal ramps down, and a short silence lets a receiver finish it.
    void finish(Samples& out);
    //! The mean squared magnitude of the samples while random bits are sent.
    double power() const;

private:
    class Impl;
    std::unique_ptr<Impl> impl_;
};

} // namespace gr::convcode
