#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <functional>

#ifdef _OPENMP
#include <omp.h>
#endif
#if __has_include(<unistd.h>)
#include <unistd.h>
#endif

#include <gpsmc/core/cgroup.hpp>

namespace gpsmc::detail {

/// OpenMP, if any of the program's files was compiled with it. The linker keeps one copy of an
/// inline function, from whichever file it likes, so none may itself depend on that flag.
struct OpenMp {
  int (*offered_threads)();
  void (*run)(int count, const std::function<void(int)>& job);
};

inline constinit OpenMp open_mp{};

/// Whether this process may have come from `fork` with no `exec` since. Linux keeps a flag for
/// that, which also tells of a fork before this code was loaded. Other systems with `fork` do not
/// say.
inline bool may_be_forked() {
#if defined(_WIN32) && !defined(__CYGWIN__)
  return false;
#else
  constexpr unsigned long forked_without_exec = 0x40;  // the kernel's PF_FORKNOEXEC
  std::FILE* file = std::fopen("/proc/self/stat", "r");
  if (file == nullptr) return true;
  char line[256] = {};
  const std::size_t length = std::fread(line, 1, sizeof line - 1, file);
  std::fclose(file);
  // The flags are the seventh field after the program's name, which may itself hold any character.
  const char* field = length > 0 ? std::strrchr(line, ')') : nullptr;
  for (int k = 0; k < 7 && field != nullptr; ++k) field = std::strchr(field + 1, ' ');
  return field == nullptr || (std::strtoul(field, nullptr, 10) & forked_without_exec) != 0;
#endif
}

#ifdef _OPENMP
inline void run_in_team(int count, const std::function<void(int)>& job) {
#pragma omp parallel for num_threads(count) schedule(static, 1)
  for (int i = 0; i < count; ++i) job(i);
}

/// GCC's runtime keeps a pool of threads for outermost regions. If any library used it before a
/// `fork`, the child would wait for ever for threads that it does not have. A nested region starts
/// threads of its own, so a child opens its region inside one of a single thread.
inline void run_with_open_mp(int count, const std::function<void(int)>& job) {
  static const bool avoids_pool = may_be_forked();  // a later child is serial, and never asks
  if (avoids_pool) {
#pragma omp parallel num_threads(1)
    run_in_team(count, job);
  } else {
    run_in_team(count, job);
  }
}

inline const bool open_mp_is_known = (open_mp = {omp_get_max_threads, run_with_open_mp}, true);
#endif

/// The default executor. It changes no OpenMP setting, and is serial where OpenMP is absent.
struct OpenMpExecutor {
  int threads() const {
    if (open_mp.run == nullptr || (owner() != 0 && owner() != process())) return 1;
    if (requested > 0) return requested;
    const double quota = std::ceil(group_limits().cores);
    return static_cast<int>(std::min<double>(open_mp.offered_threads(), quota));
  }

  void run(int count, const std::function<void(int)>& job) const {
    if (threads() == 1) {
      for (int i = 0; i < count; ++i) job(i);
      return;
    }
    owner() = process();
    open_mp.run(count, job);
  }

  int requested = 0;

 private:
  /// The process that started the threads. A child from `fork` has none of them, and would wait for
  /// them for ever.
  static std::atomic<long>& owner() {
    static std::atomic<long> id = 0;
    return id;
  }

  static long process() {
#if __has_include(<unistd.h>)
    return getpid();
#else
    return 1;
#endif
  }
};

}  // namespace gpsmc::detail
