#pragma once

#include <functional>
#include <thread>
#include <vector>

namespace support {

/// A user's executor, on plain threads.
struct ThreadExecutor {
  int size;

  int threads() const { return size; }

  void run(int count, const std::function<void(int)>& job) const {
    std::vector<std::thread> pool;
    pool.reserve(count);
    for (int i = 0; i < count; ++i) pool.emplace_back(job, i);
    for (std::thread& thread : pool) thread.join();
  }
};

}  // namespace support
