// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/code.h>

#include <array>
#include <atomic>
#include <memory>
#include <mutex>

namespace gr::convcode {

struct Code::Cache {
    struct Entry {
        std::shared_ptr<const void> owner;
        std::atomic<const void*> tables{nullptr}; // read without the lock
    };
    std::recursive_mutex mutex;
    std::array<Entry, 16> entries; // one for each type of tables
    static inline std::atomic<std::size_t> types{0};
};

/*!
 * The code's one `Tables`, made by Tables(code) on first use and valid while a copy of the code
 * lives. Tables must not depend on the puncturing, nor keep a copy of the code.
 */
template <class Tables>
const Tables& cached(const Code& code)
{
    static const std::size_t type = Code::Cache::types++;
    Code::Cache& cache = code.cache();
    Code::Cache::Entry& entry = cache.entries.at(type);
    if (!entry.tables) {
        const std::lock_guard lock(cache.mutex);
        if (!entry.owner)
            entry.owner = std::make_shared<const Tables>(code);
        entry.tables = entry.owner.get();
    }
    return *static_cast<const Tables*>(entry.tables.load());
}

} // namespace gr::convcode
