// SPDX-License-Identifier: GPL-3.0-or-later
#include "bytes.h"

#include <gnuradio/convcode/frame_blocks.h>

namespace gr::convcode::bindings {
namespace {

Array<std::uint8_t> send(FrameSender& sender, const std::vector<std::string>& payloads, bool finish)
{
    Bytes bits;
    without_gil([&] {
        for (const std::string& payload : payloads) {
            sender.send(reinterpret_cast<const std::uint8_t*>(payload.data()), payload.size(),
                        bits);
            InterruptScope::poll();
        }
        if (finish)
            sender.finish(bits);
    });
    return to_array(bits);
}

template <class Value>
py::object array_or_none(const std::vector<Value>& values)
{
    return values.empty() ? py::object(py::none()) : Array<Value>(values.size(), values.data());
}

//! `in` is contiguous, and holds items of the receiver's type.
py::list receive(FrameReceiver& receiver, const py::array& in, bool finish)
{
    std::vector<ReceivedFrame> frames;
    const void* items = in.data();
    const std::size_t count = in.size();
    without_gil([&] {
        receiver.push(items, count, frames);
        if (finish)
            receiver.finish(frames);
    });
    py::list rows;
    for (const ReceivedFrame& frame : frames)
        rows.append(py::make_tuple(to_bytes(frame.payload), frame.offset, frame.ok(),
                                   name_of(frame.method), frame.channel_ber, frame.corrected_bytes,
                                   frame.inverted, frame.format, frame.sequence, frame.mode,
                                   frame.snr_db, frame.frequency_offset, frame.time,
                                   array_or_none(frame.points), array_or_none(frame.soft)));
    return rows;
}

const Binder coders(Stage::coders, [](py::module_& module) {
    py::class_<FrameSender>(module, "FrameSender")
        .def(py::init<FrameFormat, bool>())
        .def("send", &send)
        .def("set_mode", &FrameSender::set_mode)
        .def("set_sequence", &FrameSender::set_sequence);
    bind_options<DeframerOptions>(module, "DeframerOptions");
    bind_options<framer::Options>(module, "FramerOptions");
    py::class_<FrameReceiver>(module, "FrameReceiver")
        .def(py::init<std::vector<FrameFormat>, DeframerOptions>())
        .def("take_warning", &FrameReceiver::take_warning)
        .def("receive", &receive);
    module.def("soft_input_mistake", [](ItemType type, const py::array& in) {
        return soft_input_mistake(type, in.data(), in.nbytes() / size_of(type));
    });
});

const Binder blocks(Stage::block_bases, [](py::module_& module) {
    py::class_<framer, gr::block, gr::basic_block, framer::sptr>(module, "framer")
        .def(py::init(py::overload_cast<const FrameFormat&, const framer::Options&>(&framer::make)))
        .def("dropped_frames", &framer::dropped_frames, "PDUs that did not fit the format.")
        .def("queued_frames", &framer::queued_frames, "PDUs that wait to be sent.");
    py::class_<deframer, gr::block, gr::basic_block, deframer::sptr>(module, "deframer")
        .def(py::init(py::overload_cast<const std::vector<FrameFormat>&, const DeframerOptions&>(
            &deframer::make)))
        .def("good_frames", &deframer::good_frames, "Frames given out since the stream began.")
        .def("failed_frames", &deframer::failed_frames, "Frames that were seen, but did not pass.");
});

} // namespace
} // namespace gr::convcode::bindings
