// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <hwy/aligned_allocator.h>

#include <atomic>
#include <cstddef>
#include <new>

namespace gr::convcode::kernels {

//! Set once vectors have been chosen, so that asking costs a short frame nothing.
extern std::atomic<bool> vectors_are_chosen;
bool twins_are_chosen();

//! True when the plain twins are to run. The first call applies CONVCODE_SIMD, and may throw.
inline bool use_twins() { return !vectors_are_chosen.load() && twins_are_chosen(); }

//! Uninitialised, vector-aligned working memory that only grows.
template <class T>
class Scratch {
public:
    //! Growing does not keep the contents.
    T* reserve(std::size_t count)
    {
        if (count > capacity_ || !data_) {
            data_.reset();
            capacity_ = 0;
            data_ = hwy::AllocateAligned<T>(count + 1);
            if (!data_)
                throw std::bad_alloc();
            capacity_ = count;
        }
        return data_.get();
    }
    //! Room for `count` items of another type.
    template <class Item>
    Item* reserve_as(std::size_t count)
    {
        return reinterpret_cast<Item*>(reserve((count * sizeof(Item) + sizeof(T) - 1) / sizeof(T)));
    }
    T* data() const { return data_.get(); }

private:
    hwy::AlignedFreeUniquePtr<T[]> data_;
    std::size_t capacity_ = 0;
};

} // namespace gr::convcode::kernels

//! Whether the target now being compiled has real vectors. Where it has not, the twin stands in.
#define CONVCODE_HAS_VECTORS (HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128)

//! Calls the kernel of the chosen instruction set, or twin::name. Needs HWY_EXPORT(name).
#define CONVCODE_DISPATCH(name, ...)                                                               \
    (use_twins() ? twin::name(__VA_ARGS__) : HWY_DYNAMIC_DISPATCH(name)(__VA_ARGS__))
