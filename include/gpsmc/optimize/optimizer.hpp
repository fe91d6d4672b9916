#pragma once

#include <concepts>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include <gpsmc/core/check.hpp>
#include <gpsmc/optimize/bound.hpp>
#include <gpsmc/optimize/optimum.hpp>
#include <gpsmc/optimize/options.hpp>

namespace gpsmc {

namespace detail {
struct OptimizerState;
}

/// Minimizes a costly and perhaps noisy function in few trials. Ask where to try next, run the
/// trials, and tell the results. To maximize, negate them.
///
/// What it suggests depends only on the seed, the trials in the order told, and the pending points.
class Optimizer {
 public:
  explicit Optimizer(std::vector<Bound> bounds, const OptimizerOptions& options = {});

  /// The next points to try, one a row. They are pending until they are told, and later points
  /// keep away from them.
  GPSMC_ON_DEMAND MatrixXd ask(Index count = 1);

  /// Records trials, one a row, in any order and whether they were asked for or not. A row of `y`
  /// has the objective and then the constraints. A value that is not finite marks a trial that
  /// failed. Each trial ends the nearest pending point, if that is within 5% of every range.
  void tell(const MatrixXd& X, const MatrixXd& y);

  /// One trial without constraints. In either form, a single point may be a row or a column.
  void tell(const MatrixXd& x, double y) { tell(x, MatrixXd::Constant(1, 1, y)); }

  /// Among the trials within the bounds that did not fail. It throws if there is none.
  GPSMC_ON_DEMAND Optimum best() const;

  /// All that was told, in that order.
  const MatrixXd& points() const;
  const MatrixXd& results() const;

  /// The points whose results are awaited. Set them to give up some, or to add your own.
  const MatrixXd& pending() const;
  void set_pending(const MatrixXd& X);

  const std::vector<Bound>& bounds() const;
  const OptimizerOptions& options() const;

 private:
  friend detail::Access;

  std::shared_ptr<const detail::OptimizerState> state_;
};

/// Calls `f(x)` `budget` times, with a VectorXd. It returns a number, or with constraints a vector
/// of the objective and then those. If `f` may throw, use an Optimizer, which keeps the trials.
template <std::invocable<const VectorXd&> Function>
Optimum minimize(Function&& f, std::vector<Bound> bounds, Index budget,
                 const OptimizerOptions& options = {}) {
  using Result = std::invoke_result_t<Function&, const VectorXd&>;
  detail::require_at_least("budget", budget, 1);
  Optimizer optimizer(std::move(bounds), options);
  for (Index trial = 0; trial < budget; ++trial) {
    const MatrixXd X = optimizer.ask();
    const VectorXd x = X.transpose();
    if constexpr (std::is_arithmetic_v<std::remove_cvref_t<Result>>) {
      optimizer.tell(X, static_cast<double>(f(x)));
    } else {
      optimizer.tell(X, VectorXd(f(x)).transpose());
    }
  }
  return optimizer.best();
}

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/optimize/optimizer-inl.hpp>
#endif
