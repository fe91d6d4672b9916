#pragma once

#include <algorithm>
#include <atomic>
#include <exception>
#include <functional>

#include <gpsmc/core/cancel.hpp>
#include <gpsmc/core/check.hpp>
#include <gpsmc/core/executor.hpp>
#include <gpsmc/core/openmp.hpp>
#include <gpsmc/core/recording.hpp>
#include <gpsmc/core/together.hpp>

namespace gpsmc::detail {

/// The user's executor if there is one, else OpenMP on `threads` threads (0: all).
inline AnyExecutor choose_executor(const AnyExecutor& executor, int threads) {
  require_at_least("threads", threads, 0);
  return executor ? executor : AnyExecutor(OpenMpExecutor{threads});
}

/// For work that a process does by itself, even under MPI.
inline AnyExecutor local(const AnyExecutor& executor) {
  return process_group(executor) != nullptr ? AnyExecutor() : executor;
}

/// Hands out the columns of a result to the threads that compute them.
class ColumnQueue {
 public:
  /// For columns [first, last). `grain` is the grain size: how many a thread takes at a time.
  ColumnQueue(MatrixXd& result, Index first, Index last, const ProcessGroup* group, Index grain)
      : result_(result),
        last_(last),
        stride_(group != nullptr ? group->size() : 1),
        grain_(grain),
        next_(first + (group != nullptr ? group->rank() : 0)) {}

  /// Calls `compute(i, column)` on the columns that no other thread has taken.
  template <class Compute>
  void each(Compute&& compute) {
    const Index span = stride_ * grain_;
    for (Index first = 0; (first = next_.fetch_add(span)) < last_;) {
      stop_if_cancelled();
      for (Index i = first; i < std::min(first + span, last_); i += stride_) {
        compute(i, result_.data() + i * result_.rows());
      }
    }
  }

 private:
  MatrixXd& result_;
  Index last_;
  Index stride_;
  Index grain_;
  alignas(64) std::atomic<Index> next_;
};

/// The work of `compute_columns`, for columns [first, last) of the `result`.
inline void compute_some_columns(const AnyExecutor& executor, MatrixXd& result, Index first,
                                 Index last, double work,
                                 const std::function<void(ColumnQueue&)>& worker) {
  const Index rows = result.rows();
  const Index columns = last - first;
  constexpr double worth_sharing = 3e5;
  const bool shared = work * static_cast<double>(columns) >= worth_sharing;
  const ProcessGroup* group = shared && rows > 0 ? process_group(executor) : nullptr;
  const auto threads = static_cast<int>(std::min<Index>(shared ? executor.threads() : 1, columns));

  ColumnQueue queue(result, first, last, group, work < 1e5 ? 8 : 1);
  std::exception_ptr failure;
  std::atomic<bool> has_failed = false;
  stop_if_cancelled();  // an executor need not give this thread a job
  executor.run(threads, [&](int) {
    const Override<const std::atomic<bool>*> sharing(job_has_failed, &has_failed);
    try {
      worker(queue);
    } catch (...) {
      if (!has_failed.exchange(true)) failure = std::current_exception();
    }
  });
  if (failure) std::rethrow_exception(failure);
  if (group != nullptr) {
    require_all_well(*group, (static_cast<std::uint64_t>(rows) << 32) + columns);
    group->exchange(result);
  }
}

/// The library's one parallel pattern: computes a rows × columns matrix. Every thread calls
/// `worker`, which sets up its scratch space and then draws columns from the queue.
///
/// A column depends only on its index, so the bits do not depend on who computed it. Given the
/// `work` of a column in floating-point operations, jobs too small to repay a hand-over stay here.
/// A worker writes nothing but its columns, unless there are no rows, since a Recording may answer
/// in its place.
inline MatrixXd compute_columns(const AnyExecutor& executor, Index rows, Index columns, double work,
                                const std::function<void(ColumnQueue&)>& worker) {
  Recording* const recording = current_recording;
  const Override<Recording*> unrecorded(current_recording, nullptr);  // what the workers call
  const auto compute = [&](MatrixXd& result, Index first, Index last) {
    compute_some_columns(executor, result, first, last, work, worker);
  };
  if (recording != nullptr && rows > 0 && columns > 0)
    return recording->next(rows, columns, work, compute);
  MatrixXd result(rows, columns);
  compute(result, 0, columns);
  return result;
}

}  // namespace gpsmc::detail
