// SPDX-License-Identifier: GPL-3.0-or-later
// Joins a source, the codecs and a scheduler, and watches for a format that does not fit the
// signal.
#include "base/errors.h"
#include "core/coder/options.h"
#include "core/frames/diagnosis.h"
#include "core/frames/scheduler.h"
#include "core/frames/symbols/symbol_source.h"

#include <gnuradio/convcode/runtime.h>

#include <utility>

namespace gr::convcode {
namespace {

constexpr std::size_t piece = 8192; // items that are taken at a time
//! Failures without a good frame that are worth a warning: in a stream that goes on, and at its
//! end.
constexpr std::size_t many_failures = 8, some_failures = 3;
//! The other setting of nrzm is tried for a few frames' time in every so many.
constexpr std::size_t frames_tried = 4, frames_in_turn = 32;

class Reception {
public:
    Reception(const std::vector<FrameFormat>& formats, const DeframerOptions& options)
        : formats_(formats.begin(), formats.end()), options_(options)
    {
        for (const SoughtFormat& format : formats_)
            codecs_.emplace_back(format, options.effort);
        restart();
    }

    void restart()
    {
        source_ = make_symbol_source(formats_, options_);
        scheduler_.emplace(*source_, codecs_, options_.effort);
    }

    void push(const void* items, std::size_t count, std::vector<ReceivedFrame>& out)
    {
        source_->take(items, count);
        scheduler_->advance(false, out);
    }

    void finish(std::vector<ReceivedFrame>& out)
    {
        source_->end_input();
        scheduler_->advance(true, out);
    }

    Scheduler& scheduler() { return *scheduler_; }

private:
    const std::vector<SoughtFormat> formats_;
    const DeframerOptions options_;
    std::deque<FormatCodecs> codecs_;
    std::unique_ptr<Source> source_;
    std::optional<Scheduler> scheduler_;
};

} // namespace

class FrameReceiver::Impl {
public:
    Impl(std::vector<FrameFormat> formats, const DeframerOptions& options)
        : formats_(std::move(formats)), options_(options), reception_(formats_, options)
    {
    }

    void expect_frame()
    {
        if (now_.items == 0 && formats_[0].layout().has_marker)
            reception_.scheduler().expect({});
    }

    void push(const void* in, std::size_t items, std::vector<ReceivedFrame>& out)
    {
        const std::size_t item_size =
            size_of(options_.input_type) * (options_.complex_input ? 2 : 1);
        for (std::size_t done = 0; done < items; done += piece) {
            const void* some = static_cast<const char*>(in) + done * item_size;
            const std::size_t count = std::min(piece, items - done), earlier = out.size();
            reception_.push(some, count, out);
            if (watch(out, earlier) && is_turn_of_other())
                try_other([&](auto& frames) { now_.other->push(some, count, frames); });
            now_.items += count;
            warn_after(many_failures);
        }
    }

    void finish(std::vector<ReceivedFrame>& out)
    {
        const std::size_t earlier = out.size();
        reception_.finish(out);
        if (watch(out, earlier) && now_.other)
            try_other([&](auto& frames) { now_.other->finish(frames); });
        warn_after(some_failures);
        reception_.restart();
        now_ = {};
    }

    std::string warning;

private:
    //! All that a new stream forgets.
    struct Watch {
        std::size_t items = 0;
        bool watches = true; //!< no frame has passed, and there was no warning
        std::size_t failures = 0, format = 0;
        double error_rates = 0;
        std::unique_ptr<Reception> other; //!< with the other setting of nrzm
    };

    bool watch(const std::vector<ReceivedFrame>& frames, std::size_t first)
    {
        now_.watches &= options_.check_fit;
        for (std::size_t i = first; now_.watches && i < frames.size(); ++i) {
            now_.watches = !frames[i].ok();
            ++now_.failures;
            now_.format = frames[i].format;
            now_.error_rates += frames[i].channel_ber;
        }
        if (!now_.watches)
            now_.other.reset();
        return now_.watches;
    }

    bool is_turn_of_other()
    {
        std::vector<FrameFormat> others;
        std::size_t longest = piece / frames_tried;
        for (const FrameFormat& format : formats_) {
            longest = std::max(longest, format.layout().longest.symbols);
            if (auto other = now_.items == 0 ? with_other_nrzm(format) : std::nullopt)
                others.push_back(std::move(*other));
        }
        if (!others.empty()) {
            DeframerOptions plain = options_;
            plain.effort = 0;
            now_.other = std::make_unique<Reception>(others, plain);
        }
        return now_.other && (formats_[0].parts().delay_lines ||
                              now_.items / longest % frames_in_turn < frames_tried);
    }

    template <class Run>
    void try_other(Run run)
    {
        std::vector<ReceivedFrame> frames;
        run(frames);
        if (std::any_of(frames.begin(), frames.end(), std::mem_fn(&ReceivedFrame::ok)))
            warn(text("Frames do pass with nrzm=", formats_[0].parts().nrzm ? "False" : "True"));
    }

    void warn_after(std::size_t failures)
    {
        const FrameLayout& layout = formats_[now_.format].layout();
        if (now_.watches && now_.failures >= failures && layout.has_marker)
            warn(cause_of_failures(layout, now_.error_rates / double(now_.failures),
                                   reception_.scheduler().marker_period()));
    }

    void warn(const std::string& cause)
    {
        warning = "markers come, but no frame passes. " + cause;
        now_.watches = false;
    }

    const std::vector<FrameFormat> formats_;
    const DeframerOptions options_;
    Reception reception_;
    Watch now_;
};

FrameReceiver::FrameReceiver(FrameFormat format, DeframerOptions options)
    : FrameReceiver(std::vector{std::move(format)}, options)
{
}

FrameReceiver::FrameReceiver(std::vector<FrameFormat> formats, DeframerOptions options)
{
    check_runtime();
    check_bitwise_input(options.input_type, "a deframer");
    if (formats.empty())
        refuse("the list of formats is empty");
    if (!(options.effort >= 0 && options.effort <= limits::effort))
        refuse("effort is ", options.effort, "; it must be between 0 and ", limits::effort);
    if (options.complex_input && options.input_type != ItemType::float32)
        refuse("complex input is made of floats; leave input_type out");
    impl_ = std::make_unique<Impl>(std::move(formats), options);
}

FrameReceiver::~FrameReceiver() = default;

void FrameReceiver::expect_frame() { impl_->expect_frame(); }

void FrameReceiver::push(const void* in, std::size_t items, std::vector<ReceivedFrame>& out)
{
    impl_->push(in, items, out);
}

void FrameReceiver::finish(std::vector<ReceivedFrame>& out) { impl_->finish(out); }

std::string FrameReceiver::take_warning() { return std::exchange(impl_->warning, ""); }

} // namespace gr::convcode
