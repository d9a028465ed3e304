// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"

#include <gnuradio/convcode/limits.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <system_error>

namespace gr::convcode {
namespace {
thread_local InterruptScope* innermost_scope = nullptr;
}

InterruptScope::InterruptScope(std::function<void()> check)
    : check_(std::move(check)), outer_(innermost_scope)
{
    innermost_scope = this;
}

InterruptScope::~InterruptScope() { innermost_scope = outer_; }

void InterruptScope::poll()
{
    for (const InterruptScope* scope = innermost_scope; scope; scope = scope->outer_)
        scope->check_();
}

void check_threads(int threads)
{
    if (threads < 1 || threads > limits::threads)
        refuse("threads is ", threads, "; it must be between 1 and ", limits::threads);
}

int threads_within_memory(int threads, std::size_t bytes)
{
    constexpr std::size_t budget = std::size_t{1} << 30;
    return static_cast<int>(std::clamp<std::size_t>(budget / (bytes + 1), 1, threads));
}

void parallel_for(std::size_t count, int threads, const std::function<void(std::size_t, int)>& task)
{
    struct Cancelled {};
    std::atomic<std::size_t> next{0};
    std::atomic<bool> failed{false};
    std::exception_ptr failure;
    const auto guarded = [&](auto action) {
        try {
            action();
        } catch (...) {
            if (!failed.exchange(true))
                failure = std::current_exception();
        }
    };
    const auto work = [&](int worker) {
        guarded([&] {
            const InterruptScope cancel([&failed] {
                if (failed)
                    throw Cancelled{};
            });
            for (std::size_t index = next++; index < count; index = next++) {
                InterruptScope::poll();
                task(index, worker);
            }
        });
    };

    std::vector<std::future<void>> others;
    for (std::size_t worker = 1; worker < std::min<std::size_t>(threads, count); ++worker) {
        try {
            others.push_back(std::async(std::launch::async, work, static_cast<int>(worker)));
        } catch (const std::system_error&) {
            break; // the threads that did start do all the work
        }
    }
    work(0);
    // Only this thread hears of an interrupt, so it listens while the others end their tasks.
    for (const auto& other : others)
        while (other.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready)
            guarded(InterruptScope::poll);
    if (failure)
        std::rethrow_exception(failure);
}

} // namespace gr::convcode
