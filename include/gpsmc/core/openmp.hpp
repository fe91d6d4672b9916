#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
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

#ifdef _OPENMP
inline void run_with_open_mp(int count, const std::function<void(int)>& job) {
#pragma omp parallel for num_threads(count) schedule(static, 1)
  for (int i = 0; i < count; ++i) job(i);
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
