#pragma once

#include <algorithm>
#include <atomic>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <string>

#include <gpsmc/core/check.hpp>
#include <gpsmc/core/executor.hpp>

namespace gpsmc::detail {

/// The user's executor if there is one, else OpenMP on `threads` threads (0: all).
inline AnyExecutor choose_executor(const AnyExecutor& executor, int threads) {
  require_at_least("threads", threads, 0);
  return executor ? executor : AnyExecutor(OpenMpExecutor{threads});
}

/// Throws `failure`, if there is one. Across processes all throw if any does, so that none is left
/// waiting for the others.
inline void throw_together(const AnyExecutor& executor, const std::exception_ptr& failure) {
  if (const ProcessGroup* group = process_group(executor)) {
    std::optional<std::string> mine;
    try {
      if (failure) std::rethrow_exception(failure);
    } catch (const std::exception& error) {
      mine = error.what();
    } catch (...) {
      mine = "an exception of unknown type";
    }
    const std::optional<std::string> first = group->first_failure(mine);
    if (first && !failure) throw Error(*first);
  }
  if (failure) std::rethrow_exception(failure);
}

/// Hands out the columns of a result to the threads that compute them.
class ColumnQueue {
 public:
  ColumnQueue(MatrixXd& result, const ProcessGroup* group)
      : result_(result),
        stride_(group != nullptr ? group->size() : 1),
        next_(group != nullptr ? group->rank() : 0) {}

  /// Calls `compute(i, column)` on the columns that no other thread has taken.
  template <class Compute>
  void each(Compute&& compute) {
    for (Index i = next_.fetch_add(stride_); i < result_.cols(); i = next_.fetch_add(stride_)) {
      compute(i, result_.data() + i * result_.rows());
    }
  }

  void close() { next_ = result_.cols(); }

 private:
  MatrixXd& result_;
  Index stride_;
  alignas(64) std::atomic<Index> next_;
};

/// The library's one parallel pattern: computes a rows × columns matrix. Every thread calls
/// `worker`, which sets up its scratch space and then draws columns from the queue.
///
/// A column depends only on its index, so the bits do not depend on who computed it.
inline MatrixXd compute_columns(const AnyExecutor& executor, Index rows, Index columns,
                                const std::function<void(ColumnQueue&)>& worker) {
  MatrixXd result(rows, columns);
  const ProcessGroup* group = process_group(executor);
  ColumnQueue queue(result, group);
  std::exception_ptr failure;
  std::mutex failure_mutex;
  executor.run(static_cast<int>(std::min<Index>(executor.threads(), columns)), [&](int) {
    try {
      worker(queue);
    } catch (...) {
      queue.close();
      const std::lock_guard lock(failure_mutex);
      if (!failure) failure = std::current_exception();
    }
  });
  throw_together(executor, failure);
  if (group != nullptr) group->exchange(result);
  return result;
}

}  // namespace gpsmc::detail
