// Counts the whole program's heap allocations, Eigen's too, by standing in for glibc's allocator.
// Sanitizers stand in for it themselves.
#pragma once

#include <atomic>
#include <cerrno>
#include <cstdlib>

namespace allocations {

inline std::atomic<long> count = 0;

/// How many were made while `work` ran.
long during(const auto& work) {
    const long before = count;
    work();
    return count - before;
}

}  // namespace allocations

#if defined(__GLIBC__) && !defined(PERFCAP_SANITIZED)
#define PERFCAP_COUNTS_ALLOCATIONS

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* block, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);

[[gnu::used]] inline void* malloc(std::size_t size) noexcept { return ++allocations::count, __libc_malloc(size); }

[[gnu::used]] inline void* calloc(std::size_t count, std::size_t size) noexcept {
    return ++allocations::count, __libc_calloc(count, size);
}

[[gnu::used]] inline void* realloc(void* block, std::size_t size) noexcept {
    return ++allocations::count, __libc_realloc(block, size);
}

[[gnu::used]] inline void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
    return ++allocations::count, __libc_memalign(alignment, size);
}

[[gnu::used]] inline int posix_memalign(void** block, std::size_t alignment, std::size_t size) noexcept {
    *block = aligned_alloc(alignment, size);
    return *block == nullptr ? ENOMEM : 0;
}
}
// NOLINTEND(readability-identifier-naming)
#endif
