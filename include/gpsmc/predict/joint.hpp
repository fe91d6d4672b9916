#pragma once

// Mixes the particles' GP posteriors into covariances and draws.

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include <gpsmc/likelihood/count_probability.hpp>
#include <gpsmc/linalg/semidefinite.hpp>
#include <gpsmc/predict/components.hpp>

namespace gpsmc::detail {

/// Calls `use(i, likelihood, mean, covariance)` for each θ in turn, with only a few of them in
/// memory at once. The moments are those of z, not yet of y, and only the lower triangle of the
/// covariance is set.
inline void for_each_joint(const Regression& regression, const MatrixXd& thetas,
                           const Request& request,
                           const std::function<void(Index, const Likelihood&, VectorXd&,
                                                    const Eigen::Ref<const MatrixXd>&)>& use) {
  const Index q = request.x.rows();
  const ProcessGroup* group = process_group(regression.executor);
  const Index workers = regression.executor.threads();
  const Index at_once =
      std::max(group != nullptr ? group->size() : workers, (Index{1} << 21) / (q * q));
  const Queries queries = queries_at(regression.data(), request.x, 0, q, request.noisy);
  VectorXd mean(q);
  for (Index first = 0; first < thetas.cols(); first += at_once) {
    const MatrixXd some = thetas.middleCols(first, std::min(at_once, thetas.cols() - first));
    MatrixXd joints = regression.solver->joints(some, queries, regression.executor);
    for (Index k = 0; k < some.cols(); ++k) {
      Eigen::Map<MatrixXd> covariance(column_of(joints, k) + q, q, q);
      const SharedLikelihood likelihood = regression.prior->likelihood_at(column_of(some, k));
      std::copy_n(column_of(joints, k), q, mean.data());
      for (Index i = 0; i < request.error_bars.size(); ++i)
        covariance(i, i) += likelihood->error_variance(mean[i], request.error_bars[i]);
      require_computed(mean.data(), q);
      for (Index j = 0; j < q; ++j) require_computed(&covariance(j, j), q - j);
      use(first + k, *likelihood, mean, covariance);
    }
  }
}

inline void require_room_for_joint(const Regression& regression, Index queries, Index draws = 0) {
  const auto q = static_cast<double>(queries);
  require_memory(8 * q * (q * (3 + 2 * regression.executor.threads()) + static_cast<double>(draws)),
                 "ask for fewer at a time", "the joint distribution of ", queries, " points");
}

/// The law of total covariance, about the first component's mean so that no digits cancel.
inline MatrixXd mixed_covariance(const Regression& regression, const WeightedThetas& mixture,
                                 const Request& request) {
  const Index q = request.x.rows();
  require_room_for_joint(regression, q);
  MatrixXd total = MatrixXd::Zero(q, q);
  if (q == 0) return total;
  VectorXd anchor;
  VectorXd shift = VectorXd::Zero(q);
  const auto add_outer = [&](double factor, const VectorXd& v) {
    for (Index j = 0; j < q; ++j) total.col(j) += factor * (v[j] * v);
  };
  for_each_joint(regression, mixture.thetas, request,
                 [&](Index i, const Likelihood& likelihood, VectorXd& mean,
                     const Eigen::Ref<const MatrixXd>& lower) {
                   MatrixXd covariance = lower.selfadjointView<Eigen::Lower>();
                   likelihood.to_observed(mean, covariance);
                   if (const auto family = likelihood.family(); family && request.noisy) {
                     for (Index k = 0; k < q; ++k)
                       covariance(k, k) +=
                           mean[k] + family->dispersion * (covariance(k, k) + square(mean[k]));
                   }
                   if (i == 0) anchor = mean;
                   total += mixture.weights[i] * covariance;
                   add_outer(mixture.weights[i], mean - anchor);
                   shift += mixture.weights[i] * (mean - anchor);
                 });
  add_outer(-1, shift);
  return total;
}

/// A class or a count at that f, by inverting its distribution function.
inline double draw_count(Family family, double f, Random& random) {
  const CountDistribution count(family, 1, {f, 0});
  const double z = random.normal();
  return count_quantile([&](double y) { return count.cdf(y); }, normal_cdf(z),
                        count.rough_quantile(z));
}

/// Each draw picks a particle by its weight, and then a function from that particle's GP.
inline MatrixXd mixed_draws(const Regression& regression, const WeightedThetas& mixture,
                            const Request& request, Index count, std::uint64_t seed) {
  require_at_least("count", count, 0);
  require_no_negative(mixture.weights);
  require_room_for_joint(regression, request.x.rows(), count);
  MatrixXd draws(request.x.rows(), count);
  if (draws.size() == 0) return draws;

  Random random(seed);
  MatrixXd picks(mixture.thetas.rows(), count);
  for (Index j = 0; j < count; ++j) {
    picks.col(j) = mixture.thetas.col(systematic_resample(mixture.weights, 1, random.uniform())[0]);
  }
  const DistinctColumns picked(picks);
  for_each_joint(regression, picked.columns, request,
                 [&](Index i, const Likelihood& likelihood, const VectorXd& mean,
                     const Eigen::Ref<const MatrixXd>& covariance) {
                   const CovarianceRoot root(covariance);
                   const auto family = request.noisy ? likelihood.family() : std::nullopt;
                   for (Index j = 0; j < count; ++j) {
                     if (picked.place[j] != i) continue;
                     draws.col(j) = mean;
                     root.add_draw(random, draws.col(j));
                     for (Index k = 0; k < draws.rows(); ++k) {
                       draws(k, j) = family ? draw_count(*family, draws(k, j), random)
                                            : likelihood.observed(draws(k, j));
                     }
                   }
                 });
  return draws;
}

}  // namespace gpsmc::detail
