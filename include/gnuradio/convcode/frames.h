// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>
#include <gnuradio/convcode/crc.h>
#include <gnuradio/convcode/frame_header.h>
#include <gnuradio/convcode/interleaving.h>
#include <gnuradio/convcode/reed_solomon.h>
#include <gnuradio/convcode/scrambler.h>
#include <gnuradio/convcode/turbo.h>

#include <complex>

namespace gr::convcode {

namespace limits {
constexpr std::size_t format_bits = std::size_t{1} << 20; //!< that enter the code in one frame
constexpr std::size_t marker_bits = 1024;
constexpr std::size_t format_phases = 64; //!< payload bits in a period of a stream's puncturing
constexpr double effort = 16;
} // namespace limits

//! For a format without an inner code: it sends each bit as it is.
CONVCODE_CORE_API Code no_code();

/*!
 * How a payload is sent: CRC, Reed-Solomon, scrambler, marker, NRZ-M, code and interleaver, in that
 * order. An uncoded marker goes on last, and a spread one is the interleaver's fixed bits.
 */
struct FrameParts {
    std::variant<Code, TurboCode> code;
    //! Of the payload. 0 takes what Reed-Solomon or the turbo code holds; less shortens the former.
    //! With a header, it is the longest payload, and 0 takes the most that the header can say.
    std::size_t frame_bits = 0;
    std::optional<Crc> crc = {};
    std::optional<ReedSolomon> reed_solomon = {};
    std::optional<Scrambler> scrambler = {};
    std::vector<std::uint8_t> marker = {}; //!< a bit per byte
    bool marker_coded = true;
    Termination termination = Termination::streaming; //!< a turbo code has its own
    bool nrzm = false;
    std::optional<Reordering> interleaver = {};
    //! Bits after the marker, and after the checks. They are sent as zeros, and are not read.
    std::size_t header_bits = 0, spare_bits = 0;
    bool marker_in_payload = false; //!< the marker is the payload's start, so the checks cover it
    bool scramble_coded = false;    //!< the scrambler comes after the code and the interleaver
    std::optional<FrameHeader> header = {}; //!< gives each frame its own length
    std::string mode = {};                  //!< that a sender starts in; by default the first
    bool lowest_bit_first = false;          //!< in each byte of the payload and its checks
    //! Markers that a payload may start with in place of `marker`.
    std::vector<std::vector<std::uint8_t>> other_markers = {};
    //! Bits that end the code's input: once, and again until they fill the interleaver's block.
    std::vector<std::uint8_t> terminator = {};
    bool whole_bytes = false; //!< zeros fill the sent frame to a multiple of 8 bits
    //! An endless interleaver for the whole stream. `interleaver` then follows it, and its fixed
    //! bits show where the branches start.
    std::optional<Reordering> delay_lines = {};
};

class FrameLayout;

//! An immutable description of a link's frames, cheap to copy and safe to share between threads.
class CONVCODE_CORE_API FrameFormat {
public:
    explicit FrameFormat(FrameParts parts);

    const FrameParts& parts() const;
    //! Of a payload; with a header, of the longest.
    std::size_t frame_bits() const;
    std::size_t payload_bytes() const { return (frame_bits() + 7) / 8; }
    //! Sent bits of a frame. It is a mean where a stream's puncturing runs on from frame to frame.
    double sent_bits() const;
    //! The same for a payload of this length. Throws if the format has none such.
    double sent_bits(std::size_t payload_bits) const;
    //! The shortest payload of at least `bytes` that the format has; `bytes` if there is none.
    std::size_t padded_bytes(std::size_t bytes) const;
    //! Says how to mend a format that cannot tell some wrong frames from right ones; else empty.
    std::string caution() const;

    const FrameLayout& layout() const { return *layout_; }

private:
    std::shared_ptr<const FrameLayout> layout_;
};

//! Turns payloads into a stream of channel bits, one per byte. It serves one thread at a time.
class CONVCODE_CORE_API FrameSender {
public:
    //! With `guards`, a streaming code starts and ends with fill, so its outermost bits are as
    //! safe.
    explicit FrameSender(FrameFormat format, bool guards = false);
    ~FrameSender();

    //! Throws unless these bytes, highest bit first, are a payload of the format.
    void check_payload(const std::uint8_t* payload, std::size_t bytes) const;
    //! Appends a frame to `out`.
    void send(const std::uint8_t* payload, std::size_t bytes, std::vector<std::uint8_t>& out);
    //! Appends a few hundred pseudo-random bits, which keep a receiver's loops locked.
    void send_fill(std::vector<std::uint8_t>& out);
    //! Completes the code's last step with zeros, and makes ready for a new stream.
    void finish(std::vector<std::uint8_t>& out);

    //! For the frames from now on. An empty name is the format's own mode.
    void set_mode(std::string_view name);
    //! Of the next frame. It goes up by one with each, and the header takes its lowest bits.
    void set_sequence(std::uint64_t number);

private:
    class Impl;
    std::unique_ptr<Impl> impl_;
};

//! What got a frame, from the least work to the most.
enum class FrameMethod { failed, plain, marker, pinned, erasures, list, iterations };
CONVCODE_CORE_API const char* name_of(FrameMethod method);

struct ReceivedFrame {
    std::vector<std::uint8_t> payload; //!< bytes; the best guess if the frame has failed
    std::int64_t offset = 0;           //!< input items before the frame's first
    FrameMethod method = FrameMethod::failed;
    double channel_ber = 0;  //!< the share of the coded symbols that contradict the frame
    int corrected_bytes = 0; //!< those that the code's decoder alone got wrong, checks included
    bool inverted = false;   //!< the first symbol came with the other sign
    std::size_t format = 0;  //!< its place in the receiver's list of formats
    std::optional<std::uint64_t> sequence = {}; //!< if the header has such a number
    std::string mode = {};                      //!< if the header has modes

    // Only a frame from samples has these.
    std::optional<double> snr_db = {};           //!< Es/N0: the energy of a point over the noise
    std::optional<double> frequency_offset = {}; //!< from the carrier, in hertz
    std::optional<double> time = {};             //!< of its first point, in seconds
    std::vector<std::complex<float>> points = {};
    std::vector<float> soft = {}; //!< of one that has failed: true LLRs, from its marker on

    bool ok() const { return method != FrameMethod::failed; }
};

struct DeframerOptions {
    ItemType input_type = ItemType::float32;
    bool complex_input = false; //!< an item is two floats, I and then Q, of QPSK or of BPSK
    bool qpsk =
        false; //!< values are I, Q pairs, which may be rotated, swapped, or one of them late
    double effort = 1;     //!< scales the most work that a weak frame gets; 0 is plain decoding
    bool check_fit = true; //!< looks for the cause if markers come, but no frame passes

    template <class Visit>
    static void each_option(Visit visit)
    {
        visit("input_type", &DeframerOptions::input_type);
        visit("complex_input", &DeframerOptions::complex_input);
        visit("qpsk", &DeframerOptions::qpsk);
        visit("effort", &DeframerOptions::effort);
        visit("check_fit", &DeframerOptions::check_fit);
    }
};

struct ReceptionPlan;

/*!
 * Finds, decodes and checks the frames in an endless stream of soft symbols, in constant memory.
 * What it gives does not depend on how the input is split. It serves one thread at a time.
 */
class CONVCODE_CORE_API FrameReceiver {
public:
    explicit FrameReceiver(FrameFormat format, DeframerOptions options = {});
    FrameReceiver(std::vector<FrameFormat> formats, DeframerOptions options = {});
    ~FrameReceiver();

    //! Says that a frame starts with the stream, upright, however weak its marker. Call it first.
    void expect_frame();
    //! Appends to `out` the frames that these items complete, and those that have failed.
    void push(const void* in, std::size_t items, std::vector<ReceivedFrame>& out);
    //! Gives the rest, and makes ready for a new stream.
    void finish(std::vector<ReceivedFrame>& out);
    //! Once in a stream whose markers come while no frame passes: the likely cause. Else empty.
    std::string take_warning();
    //! Items that must follow a transmitter's burst before its last frame comes out.
    std::size_t lag() const;

protected:
    explicit FrameReceiver(ReceptionPlan plan);

private:
    class Impl;
    std::unique_ptr<Impl> impl_;
};

//! Both ends of a link as coders of batches, for the simulator. A batch is sent as one stream.
CONVCODE_CORE_API std::shared_ptr<FrameCoder> make_format_encoder(const FrameFormat& format);
CONVCODE_CORE_API std::shared_ptr<FrameCoder> make_format_decoder(const FrameFormat& format,
                                                                  double effort);

} // namespace gr::convcode
