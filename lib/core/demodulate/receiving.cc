// SPDX-License-Identifier: GPL-3.0-or-later
// Chooses the source for a link's samples, and gives it to a deframer's reception.
#include "base/errors.h"
#include "core/demodulate/front.h"
#include "core/demodulate/survey.h"
#include "core/demodulate/tones.h"

namespace gr::convcode {
namespace {

//! In symbol rates. The search takes longer in proportion.
constexpr double usual_offset = 0.1, most_offset = 32;

double max_offset_of(const Modulation& modulation, const Sampling& sampling,
                     const ReceiverOptions& options)
{
    const double rate = modulation.symbol_rate();
    const double hertz = options.max_offset.value_or(usual_offset * rate);
    const double most = std::min(most_offset * rate, sampling.sample_rate / 2);
    if (!(hertz >= 0 && hertz <= most))
        refuse("max_offset is ", hertz, "; it is in hertz, and must be between 0 and ", most);
    // A discriminator turns an offset into a constant.
    return sampling.audio && modulation.keying() == Keying::fsk ? 0 : hertz / rate;
}

double band_of(const Modulation& modulation, bool audio)
{
    return modulation.keying() == Keying::fsk
               ? tone_offset(modulation, audio) + (1 + tone_rolloff(modulation)) / 2
               : (1 + modulation.shape().rolloff) / 2;
}

ReceptionPlan plan_for(std::vector<FrameFormat> formats, const Modulation& modulation,
                       const Sampling& sampling, const ReceiverOptions& options)
{
    sampling.check(modulation);
    const double max_offset =
        max_offset_of(modulation, sampling, options) * modulation.symbol_rate();
    for (const FrameFormat& format : formats)
        if (!format.layout().has_marker)
            refuse("the format has no marker, so its frames cannot be found in samples; add one");
    ReceptionPlan plan{std::move(formats), options.effort, options.check_fit};
    plan.item_size = sampling.audio ? sizeof(float) : sizeof(Complex);
    plan.items_per_symbol =
        sampling.sample_rate / (modulation.symbol_rate() * modulation.bits_per_point());
    plan.make_source = [=](const std::vector<SoughtFormat>& sought, double effort) {
        ReceiverOptions chosen = options;
        chosen.effort = effort;
        const auto front = std::make_shared<Front>(modulation, sampling, chosen);
        std::unique_ptr<Source> source = make_burst_source(sought, front);
        return source ? std::move(source) : make_stream_source(sought, front);
    };
    plan.make_observer = [=] { return std::make_unique<Survey>(modulation, sampling, max_offset); };
    return plan;
}

} // namespace

Front::Front(const Modulation& given, const Sampling& samples, const ReceiverOptions& chosen)
    : modulation(given), sampling(samples), options(chosen),
      max_offset(max_offset_of(given, samples, chosen)), mapping(given),
      baseband(given, samples, band_of(given, samples.audio) + max_offset),
      demodulator(is_fsk() ? make_fsk_demodulator(baseband, given, samples.audio)
                           : make_pulse_demodulator(baseband, given))
{
}

void Front::describe(double time, double frequency, double snr, ReceivedFrame& frame) const
{
    const double seconds = std::max(time, 0.0) / modulation.symbol_rate();
    frame.offset = std::llround(seconds * sampling.sample_rate);
    frame.time = seconds;
    if (!is_fsk() || !sampling.audio)
        frame.frequency_offset = frequency * modulation.symbol_rate();
    if (snr > 0)
        frame.snr_db = 10 * std::log10(snr);
}

SampleReceiver::SampleReceiver(std::vector<FrameFormat> formats, const Modulation& modulation,
                               const Sampling& sampling, const ReceiverOptions& options)
    : FrameReceiver(plan_for(std::move(formats), modulation, sampling, options))
{
}

} // namespace gr::convcode
