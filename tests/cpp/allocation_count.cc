// SPDX-License-Identifier: GPL-3.0-or-later
#include "allocation_count.h"

#include <cstdlib>
#include <new>

namespace {
thread_local size_t count = 0;
}

size_t allocation_count() { return count; }

// The linker sends this program's calls to malloc here. Eigen allocates that way.
extern "C" void* __real_malloc(size_t size);
extern "C" void* __wrap_malloc(size_t size)
{
    ++count;
    return __real_malloc(size);
}

#ifndef __SANITIZE_ADDRESS__ // which has its own
void* operator new(size_t size)
{
    if (void* memory = __wrap_malloc(size))
        return memory;
    throw std::bad_alloc();
}

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, size_t) noexcept { std::free(memory); }
#endif
