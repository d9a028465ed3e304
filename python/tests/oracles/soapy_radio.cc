// SPDX-License-Identifier: GPL-3.0-or-later
// The Soapy driver "testradio". It sends into the file TESTRADIO_FILE, and receives from it.
//
// It is awkward in the ways of real radios: reads and writes are short, some time out, and the
// receiver overflows once, at sample TESTRADIO_OVERFLOW. What it sees goes to TESTRADIO_FILE.log.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <chrono>
#include <fstream>
#include <thread>

namespace {

using SoapySDR::Kwargs;
using SoapySDR::RangeList;
using SoapySDR::Stream;

constexpr std::size_t sample_bytes = 8, most_at_once = 1021, lost_in_overflow = 50'000;
//! GNU Radio pauses for a quarter of a second after a read that has timed out.
constexpr int writes_per_timeout = 7, reads_per_timeout = 400;

std::string setting(const char* name)
{
    const char* value = std::getenv(name); // NOLINT(concurrency-mt-unsafe)
    return value ? value : "";
}

class TestRadio : public SoapySDR::Device {
public:
    std::size_t getNumChannels(int /*direction*/) const override { return 1; }
    std::vector<std::string> getStreamFormats(int /*direction*/, size_t /*channel*/) const override
    {
        return {SOAPY_SDR_CF32};
    }
    std::vector<std::string> listAntennas(int direction, size_t /*channel*/) const override
    {
        return {direction == SOAPY_SDR_TX ? "TX/RX" : "RX"};
    }
    RangeList getSampleRateRange(int /*direction*/, size_t /*channel*/) const override
    {
        return {{1e3, 1e8}};
    }
    void setSampleRate(int /*direction*/, size_t /*channel*/, double rate) override
    {
        rate_ = rate;
    }
    double getSampleRate(int /*direction*/, size_t /*channel*/) const override { return rate_; }
    void setFrequency(int /*direction*/, size_t /*channel*/, double hertz,
                      const Kwargs& /*arguments*/) override
    {
        log_ << "frequency " << hertz << '\n' << std::flush;
    }
    SoapySDR::Range getGainRange(int /*direction*/, size_t /*channel*/) const override
    {
        return {0, 50};
    }
    void setGain(int /*direction*/, size_t /*channel*/, double gain) override
    {
        log_ << "gain " << gain << '\n' << std::flush;
    }

    Stream* setupStream(int direction, const std::string& /*format*/,
                        const std::vector<size_t>& /*channels*/,
                        const Kwargs& /*arguments*/) override
    {
        file_.open(path_,
                   std::ios::binary | (direction == SOAPY_SDR_TX ? std::ios::out : std::ios::in));
        return reinterpret_cast<Stream*>(this);
    }
    size_t getStreamMTU(Stream* /*stream*/) const override { return 8192; }

    int writeStream(Stream* /*stream*/, const void* const* buffers, size_t wanted, int& flags,
                    long long /*time*/, long /*timeout*/) override
    {
        if (++calls_ % writes_per_timeout == 0) // as its buffers are full
            return SOAPY_SDR_TIMEOUT;
        const std::size_t count = std::min(wanted, most_at_once);
        file_.write(static_cast<const char*>(buffers[0]), std::streamsize(count * sample_bytes));
        file_.flush();
        samples_ += count;
        if ((flags & SOAPY_SDR_END_BURST) != 0 && count == wanted) {
            log_ << "burst ends " << samples_ << '\n' << std::flush;
            calls_ = 0;
        }
        return static_cast<int>(count);
    }

    //! After the file it gives zeros, as a radio never ends.
    int readStream(Stream* /*stream*/, void* const* buffers, size_t wanted, int& flags,
                   long long& /*time*/, long /*timeout*/) override
    {
        flags = 0;
        if (++calls_ % reads_per_timeout == 0)
            return SOAPY_SDR_TIMEOUT;
        if (!overflow_.empty() && samples_ >= std::stoul(overflow_)) {
            overflow_.clear();
            file_.seekg(lost_in_overflow * sample_bytes, std::ios::cur);
            log_ << "overflow\n" << std::flush;
            return SOAPY_SDR_OVERFLOW;
        }
        const std::size_t count = std::min(wanted, most_at_once);
        std::fill_n(static_cast<char*>(buffers[0]), count * sample_bytes, 0);
        if (!file_.read(static_cast<char*>(buffers[0]), std::streamsize(count * sample_bytes)))
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        samples_ += count;
        return static_cast<int>(count);
    }

private:
    std::string path_ = setting("TESTRADIO_FILE"), overflow_ = setting("TESTRADIO_OVERFLOW");
    std::ofstream log_{path_ + ".log", std::ios::app};
    std::fstream file_;
    double rate_ = 0;
    std::size_t calls_ = 0, samples_ = 0;
};

// NOLINTNEXTLINE(cert-err58-cpp): this is how Soapy learns of a driver
const SoapySDR::Registry registry(
    "testradio", [](const Kwargs& /*arguments*/) { return SoapySDR::KwargsList{{}}; },
    [](const Kwargs& /*arguments*/) -> SoapySDR::Device* { return new TestRadio; },
    SOAPY_SDR_ABI_VERSION);

} // namespace
