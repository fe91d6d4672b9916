#pragma once

#include <gpsmc/core/types.hpp>

namespace gpsmc {

/// The trial that the model takes to be the best, which with noise is seldom the lowest reading.
struct Optimum {
  VectorXd x{};
  double value = 0;  ///< the model's estimate of the objective there, without noise
  double sd = 0;     ///< the uncertainty of that
  /// The probability that all constraints hold there. It is below a half only if that is so for
  /// every trial.
  double feasibility = 1;
  Index trial = 0;  ///< its row in `points()` and `results()`
};

}  // namespace gpsmc
