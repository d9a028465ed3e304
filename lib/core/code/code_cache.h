// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/convcode/code.h>

#include <map>
#include <memory>
#include <mutex>
#include <typeindex>

namespace gr::convcode {

struct Code::Cache {
    std::recursive_mutex mutex;
    std::map<std::type_index, std::shared_ptr<const void>> tables;
};

/*!
 * The code's one `Tables`, made by Tables(code) on first use and valid while a copy of the code
 * lives. Tables must not depend on the puncturing, nor keep a copy of the code.
 */
template <class Tables>
const Tables& cached(const Code& code)
{
    Code::Cache& cache = code.cache();
    const std::lock_guard lock(cache.mutex);
    auto& entry = cache.tables[typeid(Tables)];
    if (!entry)
        entry = std::make_shared<const Tables>(code);
    return *static_cast<const Tables*>(entry.get());
}

} // namespace gr::convcode
