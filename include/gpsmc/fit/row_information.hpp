#pragma once

// What a row tells of f: ½ ln(1 + the variance of f there / that of its noise), at one θ. Its own y
// has no part in that, so rows may be chosen by it and the likelihood stays the model's.

#include <algorithm>
#include <cmath>

#include <gpsmc/fit/rows.hpp>
#include <gpsmc/predict/components.hpp>

namespace gpsmc::detail {

inline double information_in(double latent_variance, double noise_variance) {
  return std::log1p(std::max(latent_variance, 0.0) / std::max(noise_variance, 1e-300)) / 2;
}

/// Of each row given the others, in the order in which they were given.
inline VectorXd information_of_rows(const Regression& regression, const MatrixXd& theta) {
  const Dataset& data = regression.data();
  const SharedLikelihood likelihood = regression.prior->likelihood_at(theta.data());
  const MatrixXd found = regression.solver->leave_one_out(theta, regression.executor);
  VectorXd information(data.size());
  for (Index i = 0; i < data.size(); ++i) {
    const Observation seen = data.observation(i);
    const auto variance = [&](const Observation& as) {
      return likelihood->pseudo_observation(data.x()[i], as).variance;
    };
    information[data.ids()[i]] = information_in(found(data.size() + i) - variance(seen),
                                                variance({seen.value, seen.error_variance}));
  }
  return information;
}

inline Appraisal appraisal_of(const Regression& regression, const MatrixXd& theta,
                              const Rows& rows) {
  const Index q = rows.size();
  Appraisal found{VectorXd(q), VectorXd(q)};
  if (q == 0) return found;
  regression.prior->likelihood().require_in_domain(rows.y.minCoeff(), rows.y.maxCoeff());
  const SharedLikelihood likelihood = regression.prior->likelihood_at(theta.data());
  const Queries queries = queries_at(regression.data(), rows.x, 0, q, false);
  regression.solver->expect_more();
  const MatrixXd moments = regression.solver->marginals(theta, queries, regression.executor);
  require_computed(moments.data(), moments.size());
  for (Index i = 0; i < q; ++i) {
    const PseudoObservation seen =
        likelihood->pseudo_observation(queries.points[i], {rows.y(i), square(rows.error_bars(i))});
    found.information[i] = information_in(moments(q + i), seen.variance);
    found.errors[i] = std::abs(seen.value - moments(i)) / sd_from(moments(q + i) + seen.variance);
  }
  return found;
}

}  // namespace gpsmc::detail
