#include "support/allocations.hpp"

#include <cstdlib>

#if defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define GPSMC_FOREIGN_MALLOC
#endif
#endif

#if defined(__GLIBC__) && !defined(GPSMC_FOREIGN_MALLOC) && !defined(__SANITIZE_ADDRESS__) && \
    !defined(__SANITIZE_THREAD__)

namespace {
thread_local long allocation_count = 0;
}

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): these are glibc's names
extern "C" {
void* __libc_malloc(std::size_t bytes);
void* __libc_memalign(std::size_t alignment, std::size_t bytes);

void* malloc(std::size_t bytes) noexcept {
  ++allocation_count;
  return __libc_malloc(bytes);
}

void* aligned_alloc(std::size_t alignment, std::size_t bytes) noexcept {
  ++allocation_count;
  return __libc_memalign(alignment, bytes);
}
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

std::optional<long> support::allocations() { return allocation_count; }

#else

std::optional<long> support::allocations() { return std::nullopt; }

#endif
