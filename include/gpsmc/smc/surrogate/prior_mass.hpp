#pragma once

#include <cmath>

#include <gpsmc/core/math.hpp>
#include <gpsmc/smc/gaussian_fit.hpp>
#include <gpsmc/smc/surrogate/log_posterior.hpp>

namespace gpsmc::detail {

/// ln of the integral of the prior's density, which a user's prior may leave unnormalized.
///
/// Particles that start as draws from the prior never need it, but those from a surrogate do. It is
/// found to about 0.01 by bridge sampling (Meng and Wong 1996) between the prior and a normal fit.
inline double log_prior_mass(const LogPosterior& posterior) {
  if (posterior.problem().prior_is_normalized()) return 0;
  const Index d = posterior.dimension();
  constexpr Index base_draws = 1000;  // cheap, since none needs a likelihood
  constexpr Index draws_per_dimension = 100;
  constexpr int iterations = 12;
  const Index count = base_draws + draws_per_dimension * d;
  Random& random = posterior.random();
  GaussianFit normal;
  normal.fit(draw_from_prior(posterior.problem(), count, random).position, VectorXd::Ones(count), 0,
             0);

  VectorXd z(d);
  MatrixXd positions(d, count);
  for (Index i = 0; i < count; ++i) {
    for (double& value : z) value = random.normal();
    normal.colour(z, column_of(positions, i));
  }
  const auto log_ratios = [&](const Cloud& cloud) {
    VectorXd ratios = cloud.log_prior;
    for (Index i = 0; i < count; ++i)
      ratios[i] -= normal.log_density(column_of(cloud.position, i), z);
    return ratios;
  };
  const VectorXd of_normal = log_ratios(posterior.cloud_at(positions));
  const VectorXd of_prior = log_ratios(draw_from_prior(posterior.problem(), count, random));

  double log_mass = normalize(of_normal, z) - std::log(static_cast<double>(count));
  for (int iteration = 0; iteration < iterations; ++iteration) {
    double above = 0;
    double below = 0;
    for (Index i = 0; i < count; ++i) {
      above += 1 / (1 + std::exp(log_mass - of_normal[i]));
      below += 1 / (1 + std::exp(of_prior[i] - log_mass));
    }
    log_mass += std::log(above / below);
  }
  return log_mass;
}

}  // namespace gpsmc::detail
