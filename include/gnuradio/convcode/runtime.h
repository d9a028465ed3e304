// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/api.h>

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

namespace gr::convcode {

//! The instruction set that kernels use: the best one, or the one that CONVCODE_SIMD names.
CONVCODE_CORE_API std::string simd_target();
//! Those that this processor can run, best first. The last is "scalar".
CONVCODE_CORE_API std::vector<std::string> simd_targets();
//! Changes the instruction set of the whole process. Call it while nothing is decoding.
CONVCODE_CORE_API void set_simd_target(const std::string& name);

//! While one of these lives, long calls on its thread call `check` often; it throws to end them.
class CONVCODE_CORE_API InterruptScope {
public:
    explicit InterruptScope(std::function<void()> check);
    ~InterruptScope();
    InterruptScope(const InterruptScope&) = delete;
    InterruptScope& operator=(const InterruptScope&) = delete;

    //! For long loops to call, some thousands of times a second at most.
    static void poll();

private:
    std::function<void()> check_;
    InterruptScope* outer_;
};

//! Throws unless 1 <= threads <= limits::threads.
CONVCODE_CORE_API void check_threads(int threads);

//! As many of `threads` as can each have `bytes` of working memory, within 1 GiB; at least 1.
CONVCODE_CORE_API int threads_within_memory(int threads, std::size_t bytes);

/*!
 * Calls task(index, worker) for every index below `count`, on up to `threads` threads, the caller's
 * among them. `worker` is below `threads`. Polls for interrupts, and rethrows the first exception.
 */
CONVCODE_CORE_API void parallel_for(std::size_t count, int threads,
                                    const std::function<void(std::size_t, int)>& task);

} // namespace gr::convcode
