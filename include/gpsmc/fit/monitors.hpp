#pragma once

// How far some new rows have moved the posterior from where its particles stand.
//
// If a normal posterior shifts by δ standard deviations, the log likelihood changes by δ·z at a
// particle whose standardized position is z. So the variance of that change over a few particles,
// the monitors, estimates |δ|².

#include <cmath>
#include <vector>

#include <gpsmc/smc/run.hpp>
#include <gpsmc/solver/regression.hpp>

namespace gpsmc::detail {

/// With the log likelihoods of the rows that the run has seen.
inline Cloud monitors_of(const Run& run) {
  constexpr Index count = 6;
  const Population all = run.population();
  return all.cloud.select(systematic_resample(all.weights, count, 0.5));
}

/// The root mean square of δ over the parameters.
inline double displacement_at(const Cloud& monitors, const Regression& regression) {
  const Solver& solver = *regression.solver;
  const MatrixXd parts =  // the terms come from the factors that are kept
      solver.assessments() != nullptr
          ? solver.terms(monitors.theta, 0, solver.stages(), regression.executor)
          : solver.totals(monitors.theta, solver.stages(), 0, regression.executor);
  VectorXd changes = -monitors.log_likelihood;
  for (Index k = 0; k < changes.size(); ++k) changes[k] += parts.col(k).sum();
  if (!changes.array().isFinite().any())
    fail<NumericalError>(
        "the new rows are impossible, or not computable, for every particle; check them, and that "
        "the model allows for noise");
  if (monitors.dimension() == 0) return 0;
  if (!changes.allFinite()) return infinity;
  return spread_of(changes.data(), changes.size(), 0).sd /
         std::sqrt(static_cast<double>(monitors.dimension()));
}

}  // namespace gpsmc::detail
