#pragma once

// A quick backtest, by which `fit_auto` compares models of a series. Unlike `backtest` it fits
// nothing again, so θ has seen the rows that it forecasts.

#include <cmath>
#include <variant>
#include <vector>

#include <gpsmc/fit/fit_state.hpp>

namespace gpsmc::detail {

/// The geometric mean, over a few origins in the later half, of the mean absolute error up to
/// `horizon` ahead, at the heaviest particle. It is NaN if the solver cannot drop rows.
inline double forecast_error(const FitState& fitted, Index time, double horizon) {
  constexpr int most_origins = 8;
  const Regression& regression = fitted.regression;
  const SolverSettings& solver = regression.solver->settings();
  if (!std::holds_alternative<Dense>(solver) && !std::holds_alternative<StateSpace>(solver))
    return not_a_number;
  Index heaviest = 0;
  fitted.mixture.weights.maxCoeff(&heaviest);
  const MatrixXd theta = fitted.mixture.thetas.col(heaviest);
  const SharedLikelihood likelihood = regression.prior->likelihood_at(theta.data());

  const Rows rows = fitted.rows();
  const VectorXd times = rows.x.col(time);
  const double middle = (times.minCoeff() + times.maxCoeff()) / 2;
  double sum_of_logs = 0;
  double count = 0;
  for (int k = 1; k <= most_origins && times.maxCoeff() - k * horizon >= middle; ++k) {
    const double origin = times.maxCoeff() - k * horizon;
    std::vector<Index> later;
    std::vector<Index> asked;
    for (Index i = 0; i < rows.size(); ++i) {
      if (times[i] > origin) later.push_back(i);
      if (times[i] > origin && times[i] <= origin + horizon) asked.push_back(i);
    }
    if (asked.empty()) continue;
    const Rows ahead = rows.selected(asked);
    const Regression earlier = regression.without(later, MatrixXd(theta.rows(), 0));
    const MatrixXd moments = earlier.solver->marginals(
        theta, queries_at(earlier.data(), ahead.x, 0, ahead.size(), false), earlier.executor);
    double error = 0;
    for (Index i = 0; i < ahead.size(); ++i)
      error += std::abs(likelihood->observed(moments(i)) - ahead.y(i));
    sum_of_logs += std::log(error / static_cast<double>(ahead.size()));
    ++count;
  }
  return std::exp(sum_of_logs / count);
}

}  // namespace gpsmc::detail
