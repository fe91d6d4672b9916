#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include <gpsmc/predict/pilots.hpp>

namespace gpsmc::detail {

/// The likelihoods of draws from a surrogate, which become the particles' weights.
///
/// They may be in single precision, where its error is predicted to be small. That prediction is
/// checked against double precision at the best of the first draws. If it fails, they are computed
/// again, and so is everything after them. While a draw's factor is at hand it also predicts at the
/// pilots, which saves factoring it again.
class DrawLikelihoods {
 public:
  /// `table` is null unless it wants entries, and is for all the rows.
  DrawLikelihoods(const Regression& regression, PilotTable* table)
      : regression_(regression), table_(table), allows_single_(regression.allows_single) {}

  bool allows_single() const { return allows_single_; }

  /// The greatest that the check found. Nothing unless single precision was used.
  const std::optional<double>& rounding_error() const { return rounding_error_; }

  /// `may_be_kept` is false for the moves, most of whose θ are soon replaced.
  VectorXd operator()(const MatrixXd& thetas, bool may_be_kept) {
    const Assessments& solver = *regression_.solver->assessments();
    const bool has_pilots = table_ != nullptr && may_be_kept && solver.predicts_with_likelihood();
    Assessment request{thetas, allows_single_, has_pilots ? &table_->points(regression_) : nullptr};
    MatrixXd found = solver.assess(request, regression_.executor);
    if (!rounding_error_ && found.row(1).sum() > 0 && !passes_check(thetas, found)) {
      request.allows_single = allows_single_ = false;
      found = solver.assess(request, regression_.executor);
    }
    if (has_pilots) table_->record(thetas, found);
    return found.row(0);
  }

 private:
  bool passes_check(const MatrixXd& thetas, const MatrixXd& found) {
    constexpr Index checks = 2;
    VectorXd rounded = (found.row(1).array() > 0).select(found.row(0), -infinity);
    const Index count = std::min(checks, static_cast<Index>(found.row(1).sum()));
    MatrixXd best(thetas.rows(), count);
    VectorXd expected(count);
    for (Index k = 0, i = 0; k < count; ++k) {
      expected[k] = rounded.maxCoeff(&i);
      best.col(k) = thetas.col(i);
      rounded[i] = -infinity;
    }
    const VectorXd exact =
        regression_.solver->assessments()->assess({best}, regression_.executor).row(0);
    const VectorXd errors = (exact - expected).cwiseAbs();
    if (!(errors.array() <= most_checked_rounding_error).all()) return false;
    rounding_error_ = errors.maxCoeff();
    return true;
  }

  const Regression& regression_;
  PilotTable* table_;
  bool allows_single_;
  std::optional<double> rounding_error_;
};

}  // namespace gpsmc::detail
