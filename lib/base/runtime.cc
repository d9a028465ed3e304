// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/errors.h"

#include <gnuradio/convcode/limits.h>
#include <gnuradio/convcode/runtime.h>

#include <algorithm>
#include <atomic>
#include <system_error>
#include <thread>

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

void parallel_for(std::size_t count, int threads, const std::function<void(std::size_t, int)>& task)
{
    struct Cancelled {};
    std::atomic<std::size_t> next{0};
    std::atomic<bool> failed{false};
    std::exception_ptr failure;
    const auto work = [&](int worker) {
        try {
            const InterruptScope cancel([&failed] {
                if (failed)
                    throw Cancelled{};
            });
            for (std::size_t index = next++; index < count; index = next++) {
                InterruptScope::poll();
                task(index, worker);
            }
        } catch (...) {
            if (!failed.exchange(true))
                failure = std::current_exception();
        }
    };

    std::vector<std::thread> others;
    for (std::size_t worker = 1; worker < std::min<std::size_t>(threads, count); ++worker) {
        try {
            others.emplace_back(work, static_cast<int>(worker));
        } catch (const std::system_error&) {
            break; // the threads that did start do all the work
        }
    }
    work(0);
    for (auto& other : others)
        other.join();
    if (failure)
        std::rethrow_exception(failure);
}

} // namespace gr::convcode
