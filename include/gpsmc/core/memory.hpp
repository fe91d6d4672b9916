#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>
#include <string>

#if __has_include(<sys/mman.h>) && __has_include(<sys/resource.h>) && __has_include(<unistd.h>)
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#define GPSMC_POSIX
#endif

#include <gpsmc/core/cgroup.hpp>
#include <gpsmc/core/check.hpp>

#ifdef _WIN32
// As <windows.h> declares them, which would bring its macros into the user's code.
struct _MEMORYSTATUSEX;
extern "C" __declspec(dllimport) int __stdcall GlobalMemoryStatusEx(_MEMORYSTATUSEX*);
#endif

namespace gpsmc::detail {

/// The least of the machine's memory, its control group's and the process's, in bytes.
inline double memory_limit() {
  static const double limit = [] {
    double bytes = group_limits().bytes;
#ifdef GPSMC_POSIX
    if (const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES)); pages > 0) {
      bytes = std::min(bytes, pages * static_cast<double>(sysconf(_SC_PAGESIZE)));
    }
    if (rlimit process{}; getrlimit(RLIMIT_AS, &process) == 0) {
      bytes = std::min(bytes, static_cast<double>(process.rlim_cur));
    }
#elif defined(_WIN32)
    struct {
      std::uint32_t size = 64, load = 0;
      std::uint64_t physical = 0, others[6] = {};
    } status;
    if (GlobalMemoryStatusEx(reinterpret_cast<_MEMORYSTATUSEX*>(&status)) != 0) {
      bytes = std::min(bytes, static_cast<double>(status.physical));
    }
#endif
    return bytes;
  }();
  return limit;
}

/// Refuses work that cannot fit before it starts, rather than leaving it to be killed midway.
/// The parts that describe the `work` are joined only on failure, since every update passes here.
template <class... Parts>
void require_memory(double bytes, Piece remedy, const Parts&... work) {
  if (bytes <= memory_limit()) return;
  fail<TooLarge>(work..., " needs ", rounded(bytes / 1e9, 4),
                 " GB of memory, and this process has ", rounded(memory_limit() / 1e9), " GB; ",
                 remedy);
}

/// Scratch numbers that start on a cache line, so that no vector load straddles two.
template <class T>
class BufferOf {
 public:
  /// Room for `count` of them. Growing discards the contents.
  T* reserve(Index count) {
    if (count > capacity_) {
      capacity_ = 0;
      data_.reset();
      allocate(count * sizeof(T));
      capacity_ = count;
    }
    return data();
  }

  T* data() const { return data_.get(); }

 private:
  struct Free {
    std::align_val_t alignment;
    void operator()(T* data) const { ::operator delete(data, alignment); }
  };

  /// Large buffers ask for huge pages, which are quicker to map and spread evenly over the caches.
  void allocate(std::size_t bytes) {
    constexpr std::size_t huge_page = std::size_t{1} << 21;
    const std::align_val_t alignment{bytes >= 2 * huge_page ? huge_page : 64};
    data_ = {static_cast<T*>(::operator new(bytes, alignment)), Free{alignment}};
#ifdef MADV_HUGEPAGE
    if (bytes >= 2 * huge_page) madvise(data(), bytes / huge_page * huge_page, MADV_HUGEPAGE);
#endif
  }

  std::unique_ptr<T, Free> data_;
  Index capacity_ = 0;
};

using Buffer = BufferOf<double>;

}  // namespace gpsmc::detail

#undef GPSMC_POSIX
