// SPDX-License-Identifier: GPL-3.0-or-later
#include "options.h"

#include <gnuradio/convcode/error_counter.h>

namespace gr::convcode::bindings {
namespace {

const Binder binder(Stage::blocks, [](py::module_& module) {
    bind_options<ErrorCounterOptions>(module, "ErrorCounterOptions");
    py::class_<error_counter, gr::block, gr::basic_block, error_counter::sptr> counter(
        module, "error_counter");
    counter.def(py::init(&error_counter::make))
        .def("reset", &error_counter::reset,
             "Zeroes the counts, and leaves out the bits that are on their way through the link.");

    const auto reading = [&](const char* name, auto member, const char* help) {
        counter.def(
            name,
            [member](const error_counter& self) { return std::invoke(member, self.counts()); },
            help);
    };
    reading("ber", &ErrorCounts::ber, "The bit error rate; NaN until a bit has been compared.");
    reading("fer", &ErrorCounts::fer, "The frame error rate; NaN until a frame is complete.");
    reading("bits", &ErrorCounts::bits, "The bits that have been compared.");
    reading("errors", &ErrorCounts::errors, "The bits that were wrong.");
    reading("frames", &ErrorCounts::frames, "The frames that have been compared or lost.");
    reading("frame_errors", &ErrorCounts::frame_errors, "The frames with a wrong or lost bit.");
    reading("slips", &ErrorCounts::slips, "How often the delay or the polarity has changed.");
    reading("delay", &ErrorCounts::delay, "By how many bits the decoded stream is late.");
    reading("inverted", &ErrorCounts::inverted, "Whether the decoded bits are inverted.");
    reading("aligned", &ErrorCounts::aligned, "Whether the latest bits match better than chance.");
});

} // namespace
} // namespace gr::convcode::bindings
