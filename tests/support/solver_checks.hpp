#pragma once

#include <gpsmc/gpsmc.hpp>

#include "support/checks.hpp"

namespace support {

/// The GP of a model that has no free parameter.
template <class Model, class Solver = gpsmc::Dense>
gpsmc::Predictor fixed_gp(const Model& model, const MatrixXd& x, const gpsmc::Targets& y,
                          const Solver& solver = {}) {
  return {model, x, y, {{}, MatrixXd(1, 0), VectorXd::Ones(1)}, {}, solver};
}

/// Means, variances and covariances, of f and of y.
inline void check_posterior(const gpsmc::Predictor& gp, const ReferenceGp& reference,
                            const MatrixXd& queries, double tolerance) {
  const MatrixXd latent = reference.covariance(queries);
  const VectorXd bars = VectorXd::LinSpaced(queries.rows(), 0, 0.5);
  MatrixXd noisy = latent;
  for (Index i = 0; i < queries.rows(); ++i) {
    noisy(i, i) += reference.noise_sd * reference.noise_sd + bars[i] * bars[i] +
                   1e-10 * reference.kernel(queries.row(i), queries.row(i));
  }
  CHECK(gap(gp.predict_latent(queries).mean(), reference.mean(queries)) < tolerance);
  CHECK(gap(gp.predict_latent(queries).variance(), latent.diagonal()) < tolerance);
  CHECK(gap(gp.predict(queries, bars).variance(), noisy.diagonal()) < tolerance);
  CHECK(gap(gp.covariance_latent(queries), latent) < tolerance);
  CHECK(gap(gp.covariance(queries, bars), noisy) < tolerance);
}

}  // namespace support
