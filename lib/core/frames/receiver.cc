// SPDX-License-Identifier: GPL-3.0-or-later
// Joins a source, the codecs and a scheduler, and watches for a format that does not fit the
// signal.
#include "base/errors.h"
#include "core/coder/options.h"
#include "core/frames/diagnosis.h"
#include "core/frames/reception.h"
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
    Reception(const ReceptionPlan& plan, const std::vector<FrameFormat>& formats, double effort)
        : plan_(plan), formats_(formats.begin(), formats.end()), effort_(effort)
    {
        for (const SoughtFormat& format : formats_)
            codecs_.emplace_back(format, effort);
        restart();
    }

    void restart()
    {
        source_ = plan_.make_source(formats_, effort_);
        scheduler_.emplace(*source_, codecs_, effort_);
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

    const Source& source() const { return *source_; }
    Scheduler& scheduler() { return *scheduler_; }

private:
    const ReceptionPlan& plan_;
    const std::vector<SoughtFormat> formats_;
    const double effort_;
    std::deque<FormatCodecs> codecs_;
    std::unique_ptr<Source> source_;
    std::optional<Scheduler> scheduler_;
};

ReceptionPlan plan_for_symbols(std::vector<FrameFormat> formats, const DeframerOptions& options)
{
    check_bitwise_input(options.input_type, "a deframer");
    if (options.complex_input && options.input_type != ItemType::float32)
        refuse("complex input is made of floats; leave input_type out");
    ReceptionPlan plan{std::move(formats), options.effort, options.check_fit};
    plan.item_size = size_of(options.input_type) * (options.complex_input ? 2 : 1);
    plan.make_source = [options](const std::vector<SoughtFormat>& sought, double effort) {
        DeframerOptions chosen = options;
        chosen.effort = effort;
        return make_symbol_source(sought, chosen);
    };
    return plan;
}

} // namespace

class FrameReceiver::Impl {
public:
    explicit Impl(ReceptionPlan plan)
        : plan_(std::move(plan)), formats_(plan_.formats), reception_(plan_, formats_, plan_.effort)
    {
    }

    void expect_frame()
    {
        if (now_.items == 0 && formats_[0].layout().has_marker)
            reception_.scheduler().expect({});
    }

    void push(const void* in, std::size_t items, std::vector<ReceivedFrame>& out)
    {
        for (std::size_t done = 0; done < items; done += piece) {
            const void* some = static_cast<const char*>(in) + done * plan_.item_size;
            const std::size_t count = std::min(piece, items - done), earlier = out.size();
            reception_.push(some, count, out);
            if (watch(out, earlier) && is_turn_of_other())
                try_other([&](auto& frames) { now_.other->push(some, count, frames); });
            now_.items += count;
            keep_latest(some, count);
            warn_after(many_failures);
            observe(some, count);
        }
    }

    void finish(std::vector<ReceivedFrame>& out)
    {
        const std::size_t earlier = out.size();
        reception_.finish(out);
        if (watch(out, earlier) && now_.other)
            try_other([&](auto& frames) { now_.other->finish(frames); });
        warn_after(now_.observer ? 1 : some_failures);
        try_variants();
        report(true);
        reception_.restart();
        now_ = {};
    }

    std::size_t lag() const { return reception_.source().lag(); }

    std::string warning;

private:
    //! All that a new stream forgets.
    struct Watch {
        std::size_t items = 0;
        bool watches = true; //!< no frame has passed, and there was no warning
        std::size_t failures = 0, format = 0;
        double error_rates = 0;
        std::unique_ptr<Reception> other; //!< with the other setting of nrzm
        std::unique_ptr<Observer> observer;
        std::size_t next_report = 0; //!< in items
        std::vector<char> latest;    //!< items, on which variants of the code are tried
    };

    bool watch(const std::vector<ReceivedFrame>& frames, std::size_t first)
    {
        now_.watches &= plan_.check_fit;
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
            const auto symbols = static_cast<double>(format.layout().longest.symbols);
            longest = std::max(longest, std::size_t(plan_.items_per_symbol * symbols));
            if (auto other = now_.items == 0 ? with_other_nrzm(format) : std::nullopt)
                others.push_back(std::move(*other));
        }
        if (!others.empty())
            now_.other = std::make_unique<Reception>(plan_, others, 0);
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

    void keep_latest(const void* items, std::size_t count)
    {
        if (!now_.watches)
            return;
        constexpr std::size_t most_bytes = 1 << 24;
        const std::size_t kept =
            std::min(items_between_reports(), most_bytes / plan_.item_size) * plan_.item_size;
        if (now_.latest.size() > 2 * kept)
            now_.latest.erase(now_.latest.begin(), now_.latest.end() - std::ptrdiff_t(kept));
        const auto* bytes = static_cast<const char*>(items);
        now_.latest.insert(now_.latest.end(), bytes, bytes + count * plan_.item_size);
    }

    //! With the wrong variant, a coded marker may not be found at all.
    void try_variants()
    {
        if (!now_.watches || now_.latest.empty())
            return;
        for (const auto& [format, difference] : with_usual_variants(formats_[now_.format])) {
            Reception other(plan_, {format}, 0);
            std::vector<ReceivedFrame> frames;
            other.push(now_.latest.data(), now_.latest.size() / plan_.item_size, frames);
            other.finish(frames);
            if (std::any_of(frames.begin(), frames.end(), std::mem_fn(&ReceivedFrame::ok)))
                return warn("Frames do pass when " + difference, "no frame passes. ");
        }
    }

    void warn_after(std::size_t failures)
    {
        const FrameLayout& layout = formats_[now_.format].layout();
        if (now_.failures < failures || !layout.has_marker)
            return;
        try_variants();
        if (!now_.watches)
            return;
        const std::int64_t period = reception_.scheduler().marker_period();
        const std::string of_rate = now_.observer ? error_of_rate(layout, period) : "";
        warn(!of_rate.empty()
                 ? of_rate
                 : cause_of_failures(layout, now_.error_rates / double(now_.failures), period));
    }

    void observe(const void* items, std::size_t count)
    {
        if (!now_.watches || !plan_.make_observer)
            return;
        if (!now_.observer) {
            now_.observer = plan_.make_observer();
            now_.next_report = items_between_reports();
        }
        now_.observer->take(items, count);
        if (now_.items >= now_.next_report) {
            now_.next_report += items_between_reports();
            report(false);
        }
    }

    //! A signal that is right has given a frame, or a failure, within this time.
    std::size_t items_between_reports() const
    {
        std::size_t symbols = 0;
        for (const FrameFormat& format : formats_) {
            const auto& lines = format.parts().delay_lines;
            symbols = std::max(symbols, frames_tried * format.layout().longest.symbols +
                                            (lines ? 2 * lines->delay() : 0));
        }
        return std::max(4 * piece, std::size_t(plan_.items_per_symbol * double(symbols)));
    }

    void report(bool has_ended)
    {
        if (now_.watches && now_.observer && now_.failures == 0)
            if (const std::string finding = now_.observer->finding(has_ended); !finding.empty())
                warn(finding, "no frame was found. ");
    }

    void warn(const std::string& cause, const char* symptom = "markers come, but no frame passes. ")
    {
        warning = symptom + cause;
        now_.watches = false;
    }

    const ReceptionPlan plan_;
    const std::vector<FrameFormat>& formats_;
    Reception reception_;
    Watch now_;
};

FrameReceiver::FrameReceiver(FrameFormat format, DeframerOptions options)
    : FrameReceiver(std::vector{std::move(format)}, options)
{
}

FrameReceiver::FrameReceiver(std::vector<FrameFormat> formats, DeframerOptions options)
    : FrameReceiver(plan_for_symbols(std::move(formats), options))
{
}

FrameReceiver::FrameReceiver(ReceptionPlan plan)
{
    check_runtime();
    if (plan.formats.empty())
        refuse("the list of formats is empty");
    if (!(plan.effort >= 0 && plan.effort <= limits::effort))
        refuse("effort is ", plan.effort, "; it must be between 0 and ", limits::effort);
    impl_ = std::make_unique<Impl>(std::move(plan));
}

FrameReceiver::~FrameReceiver() = default;

void FrameReceiver::expect_frame() { impl_->expect_frame(); }

void FrameReceiver::push(const void* in, std::size_t items, std::vector<ReceivedFrame>& out)
{
    impl_->push(in, items, out);
}

void FrameReceiver::finish(std::vector<ReceivedFrame>& out) { impl_->finish(out); }

std::size_t FrameReceiver::lag() const { return impl_->lag(); }

std::string FrameReceiver::take_warning() { return std::exchange(impl_->warning, ""); }

} // namespace gr::convcode
