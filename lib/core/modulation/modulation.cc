// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"

#include <gnuradio/convcode/modulation.h>

#include <algorithm>
#include <cmath>

namespace gr::convcode {
namespace {

struct Kind {
    const char *name, *constellation;
    int bits;
};
//! In the order of Keying.
constexpr Kind kinds[] = {{"bpsk", "bpsk", 1},  {"dbpsk", "bpsk", 1}, {"qpsk", "qpsk", 2},
                          {"oqpsk", "qpsk", 2}, {"8psk", "8psk", 3},  {"16qam", "16qam", 4},
                          {"fsk", "bpsk", 1}};

const Kind& kind_of(Keying keying) { return kinds[static_cast<int>(keying)]; }

Keying keying_named(std::string_view name)
{
    std::string names;
    for (const Kind& kind : kinds) {
        if (name == kind.name)
            return static_cast<Keying>(&kind - kinds);
        names += text(names.empty() ? "" : ", ", kind.name);
    }
    refuse("there is no modulation named '", name, "'; give one of ", names,
           ". GMSK is fsk with an index of 0.5");
}

std::size_t gray(std::size_t position) { return position ^ position >> 1; }

//! By label: odd whole numbers around zero.
std::vector<double> axis_of(std::size_t levels)
{
    std::vector<double> axis(levels);
    for (std::size_t position = 0; position < levels; ++position)
        axis[gray(position)] = double(2 * position + 1) - double(levels);
    return axis;
}

std::vector<std::complex<double>> square_qam(std::size_t levels)
{
    const double half_step = std::sqrt(1.5 / double(levels * levels - 1));
    std::vector<std::complex<double>> points;
    for (const double re : axis_of(levels))
        for (const double im : axis_of(levels))
            points.emplace_back(re * half_step, im * half_step);
    return points;
}

//! A label's bits go to I and Q in turn, and a first bit of 0 is positive.
std::vector<std::complex<double>> dvbt_qam(int axis_bits)
{
    const std::vector<std::complex<double>> square = square_qam(std::size_t{1} << axis_bits);
    std::vector<std::complex<double>> points;
    for (std::size_t label = 0; label < square.size(); ++label) {
        std::size_t re = 0, im = 0;
        for (int bit = 0; bit < axis_bits; ++bit) {
            re |= (label >> (2 * bit + 1) & 1) << bit;
            im |= (label >> 2 * bit & 1) << bit;
        }
        points.push_back(-square[re << axis_bits | im]);
    }
    return points;
}

std::vector<std::complex<double>> psk8()
{
    const double half = std::sqrt(0.5);
    const std::complex<double> upper[] = {{1, 0}, {half, half}, {0, 1}, {-half, half}};
    std::vector<std::complex<double>> points(8);
    for (std::size_t position = 0; position < 8; ++position)
        points[gray(position)] = position < 4 ? upper[position] : -upper[position - 4];
    return points;
}

void check_between(const char* name, double value, double least, double most, const char* example)
{
    if (!(value >= least && value <= most))
        refuse(name, " is ", value, "; it must be between ", least, " and ", most, ", such as ",
               example);
}

} // namespace

std::vector<std::complex<double>> constellation(std::string_view name)
{
    if (name == "bpsk")
        return {-1, 1};
    if (name == "8psk")
        return psk8();
    int axis_bits = 1;
    for (const std::string square : {"qpsk", "16qam", "64qam", "256qam"}) {
        if (name == square)
            return square_qam(std::size_t{1} << axis_bits);
        if (name == "dvbt-" + square)
            return dvbt_qam(axis_bits);
        ++axis_bits;
    }
    refuse("there is no constellation named '", name,
           "'; give one of bpsk, qpsk, 8psk, 16qam, 64qam, 256qam, dvbt-qpsk, dvbt-16qam, "
           "dvbt-64qam, dvbt-256qam");
}

Modulation::Modulation(std::string_view name, double symbol_rate, const Shape& shape)
    : keying_(keying_named(name)), symbol_rate_(symbol_rate), shape_(shape)
{
    check_between("symbol_rate", symbol_rate, 1e-6, 1e12, "9600");
    check_between("rolloff", shape.rolloff, 0.1, 1, "0.35");
    check_between("index", shape.index, 0.25, 8, "0.5 for GMSK");
    if (shape.bt != 0)
        check_between("bt", shape.bt, 0.25, 4, "0.5, or 0 for no filter");
}

std::string Modulation::name() const { return kind_of(keying_).name; }

int Modulation::bits_per_point() const { return kind_of(keying_).bits; }

std::vector<std::complex<float>> Modulation::points() const
{
    const std::vector<std::complex<double>> exact = constellation(kind_of(keying_).constellation);
    return {exact.begin(), exact.end()};
}

double Modulation::bandwidth() const // for FSK by Carson's rule
{
    return symbol_rate_ * (1 + (keying_ == Keying::fsk ? shape_.index : shape_.rolloff));
}

void Sampling::check(const Modulation& modulation) const
{
    constexpr double most_per_point = 1e5;
    const double rate = modulation.symbol_rate(), width = modulation.bandwidth();
    if (!(sample_rate >= 2 * rate && sample_rate <= most_per_point * rate))
        refuse("sample_rate is ", sample_rate, "; it must be from 2 to ", most_per_point,
               " times the symbol rate, which is ", rate, ". Both are in hertz");
    if (audio && modulation.keying() == Keying::fsk) {
        if (carrier != 0)
            refuse("carrier is ", carrier, ", but real samples of FSK are the output of a ",
                   "discriminator, which has none");
        return;
    }
    if (audio && !(carrier >= rate / 2))
        refuse("carrier is ", carrier, ", but real samples are audio, in which a signal of this ",
               "rate must lie above ", rate / 2, " Hz; give its carrier, or complex samples");
    // Audio may cut the edges of the band, as a radio's own filter often has.
    if (!(std::abs(carrier) + (audio ? rate : width) / 2 <= sample_rate / 2))
        refuse("a signal that is ", width, " Hz wide does not fit around a carrier of ", carrier,
               " Hz at a sample_rate of ", sample_rate);
}

} // namespace gr::convcode
