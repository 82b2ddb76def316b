// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <new>
#include <sys/mman.h>
#include <vector>

namespace gr::mmrank {

//! Aligns to cache lines, and asks for huge pages for what is large. A walk
//! along time otherwise meets a new page in every frame.
template <typename T>
struct tile_allocator {
    using value_type = T;

    tile_allocator() = default;
    template <typename U>
    tile_allocator(const tile_allocator<U>&)
    {
    }

    T* allocate(size_t count)
    {
        const size_t unit = unit_for(count);
        const size_t bytes = (count * sizeof(T) + unit - 1) / unit * unit;
        void* const memory = ::operator new(bytes, std::align_val_t(unit));
#ifdef MADV_HUGEPAGE
        if (unit == huge_page)
            madvise(memory, bytes, MADV_HUGEPAGE); // a refusal only costs time
#endif
        return static_cast<T*>(memory);
    }

    void deallocate(T* memory, size_t count)
    {
        ::operator delete(memory, std::align_val_t(unit_for(count)));
    }

    bool operator==(const tile_allocator&) const { return true; }
    bool operator!=(const tile_allocator&) const { return false; }

private:
    static constexpr size_t cache_line = 64, huge_page = 2 << 20;

    static size_t unit_for(size_t count)
    {
        return count * sizeof(T) < huge_page / 3 ? cache_line : huge_page;
    }
};

template <typename T>
using tile_vector = std::vector<T, tile_allocator<T>>;

} // namespace gr::mmrank
