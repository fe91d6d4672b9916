#pragma once

// Runs a long job a slice at a time, with no thread of its own.
//
// Nearly all of a fit's time goes into `compute_columns`, and what it does between those calls
// depends only on their results. So a slice starts the job from its beginning, gives it the results
// that earlier slices have recorded, and lets it go on until an allowance of work is spent.

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/core/cancel.hpp>

namespace gpsmc::detail {

class Recording;

/// The one for which this thread is running a slice.
inline constinit thread_local Recording* current_recording = nullptr;

class Recording {
 public:
  /// The job's result, or nothing if it needs another slice. The `allowance` is in floating-point
  /// operations, and a slice always makes some progress.
  template <class Job>
  auto run_slice(double allowance, const Job& job) -> std::optional<decltype(job())> {
    position_ = columns_passed_ = 0;
    allowance_ = allowance;
    work_before_ = work_;
    const Override<Recording*> scope(current_recording, this);
    try {
      return job();
    } catch (const Suspended&) {
      return std::nullopt;
    }
  }

  /// Of all the slices so far.
  double work() const { return work_; }
  Index columns() const { return columns_paid_; }

  /// Writes columns [first, last) of a result.
  using Compute = std::function<void(MatrixXd& result, Index first, Index last)>;

  /// The job's next result, which has that shape and costs so much `work` a column.
  MatrixXd next(Index rows, Index columns, double work, const Compute& compute) {
    if (position_ < std::ssize(results_)) {
      const MatrixXd& known = results_[position_]->values;
      // They differ only if a user's policy has changed its answers.
      if (known.rows() != rows || known.cols() != columns) results_.resize(position_);
    }
    const bool is_begun = position_ < std::ssize(results_);
    Result result = is_begun ? *results_[position_] : Result{MatrixXd::Zero(rows, columns)};
    const Index paid = std::clamp<Index>(columns_paid_ - columns_passed_, 0, columns);
    const Index bought = affordable(columns - paid, work);
    if (paid + bought > result.done) {
      compute(result.values, result.done, paid + bought);
      result.done = paid + bought;
      if (allowance_ < infinity) {
        results_.resize(position_);
        results_.push_back(std::make_shared<const Result>(result));
      }
    }
    work_ += work * static_cast<double>(bought);
    columns_paid_ += bought;
    if (result.done < columns) throw Suspended{};
    ++position_;
    columns_passed_ += columns;
    return std::move(result.values);
  }

  /// A file leaves out the results, which the next slice computes again.
  void fields(auto& visit) {
    visit("columns", columns_paid_);
    visit("work", work_);
  }

 private:
  /// It is no std::exception, so that the job does not take it for a failure.
  struct Suspended {};

  struct Result {
    MatrixXd values;
    Index done = 0;  // columns
  };

  /// How many of those columns this slice may still compute. They go in pairs, for two threads.
  Index affordable(Index wanted, double work) const {
    const double left = allowance_ - (work_ - work_before_);
    if (!(work * static_cast<double>(wanted) > left)) return wanted;
    const auto pairs =
        static_cast<Index>(std::max(left / (2 * work), work_ > work_before_ ? 0. : 1.));
    return std::min(2 * pairs, wanted);
  }

  std::vector<std::shared_ptr<const Result>> results_;
  Index columns_paid_ = 0;  // of all the results so far
  double work_ = 0;

  // Of the slice under way.
  Index position_ = 0;  // among the results
  Index columns_passed_ = 0;
  double allowance_ = 0;
  double work_before_ = 0;
};

}  // namespace gpsmc::detail
