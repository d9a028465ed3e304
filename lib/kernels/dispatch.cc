// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/dispatch.h"

#include <gnuradio/convcode/runtime.h>

#include <hwy/highway.h>

#include <atomic>
#include <cstdlib>
#include <stdexcept>

namespace gr::convcode {
namespace {

struct Target {
    const char* name;
    std::int64_t highway_bit; // 0 for the twins
};

std::vector<Target> runnable_targets()
{
    std::vector<Target> targets;
#if HWY_ARCH_X86
    const std::int64_t supported = hwy::SupportedTargets() & HWY_TARGETS;
    for (const Target target : {Target{"avx512-vbmi", HWY_AVX3_DL}, Target{"avx512", HWY_AVX3},
                                Target{"avx2", HWY_AVX2}, Target{"sse4", HWY_SSE4}})
        if (supported & target.highway_bit)
            targets.push_back(target);
#elif HWY_ARCH_ARM_A64
    targets.push_back({"neon", HWY_STATIC_TARGET});
#endif
    targets.push_back({"scalar", 0});
    return targets;
}

class Choice {
public:
    Choice()
    {
        const char* forced = std::getenv("CONVCODE_SIMD");
        // Left alone, Highway takes the best target too. Choosing narrows the whole process.
        if (forced && *forced)
            choose(forced);
        else
            take(targets.front());
    }

    void choose(const std::string& name)
    {
        std::string known;
        for (const Target& target : targets) {
            if (name == target.name) {
                hwy::SetSupportedTargetsForTest(&target == targets.data() ? 0 : target.highway_bit);
                return take(target);
            }
            known += (known.empty() ? "" : ", ") + std::string(target.name);
        }
        throw std::invalid_argument("the instruction set '" + name +
                                    "' cannot run here; set CONVCODE_SIMD to one of " + known);
    }

    void take(const Target& target)
    {
        current = &target;
        kernels::vectors_are_chosen = target.highway_bit != 0;
    }

    const std::vector<Target> targets = runnable_targets();
    std::atomic<const Target*> current{nullptr};
};

Choice& choice()
{
    static Choice instance;
    return instance;
}

} // namespace

std::atomic<bool> kernels::vectors_are_chosen{false};
bool kernels::twins_are_chosen() { return choice().current.load()->highway_bit == 0; }

std::string simd_target() { return choice().current.load()->name; }
void set_simd_target(const std::string& name) { choice().choose(name); }

std::vector<std::string> simd_targets()
{
    std::vector<std::string> names;
    for (const Target& target : choice().targets)
        names.emplace_back(target.name);
    return names;
}

} // namespace gr::convcode
