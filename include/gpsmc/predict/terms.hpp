#pragma once

// What each particle's GP says of each part of the function.

#include <memory>
#include <utility>
#include <variant>
#include <vector>

#include <gpsmc/core/distinct.hpp>
#include <gpsmc/predict/components.hpp>
#include <gpsmc/predict/prediction.hpp>

namespace gpsmc::detail {

/// Turns one particle's terms at query i into y's units. Each becomes what it adds to y's mean,
/// given the terms before it and the `variance` of the whole. So they still add up.
inline void unwarp_terms(const Predictive& likelihood, double variance, Index i, Index particle,
                         std::vector<MatrixXd>& terms) {
  double latent = 0;
  double before = 0;
  for (MatrixXd& term : terms) {
    latent += term(i, particle);
    double slope = 1;
    double unused = 0;
    PointPrediction sum{true, false, &slope, &unused, latent, variance};
    likelihood.to_observed(1, sum);
    term(i, particle) = sum.mean - std::exchange(before, sum.mean);
    term(term.rows() / 2 + i, particle) *= square(slope);
  }
}

/// Those of the mean function, and then of each of the kernel's summands.
///
/// The `predicting` particles may be a few that match the `cloud` in the sum alone, and would give
/// the terms far too narrow intervals. So the whole cloud gives the terms, and the first takes up
/// the slight difference between the two sums.
template <class...>
std::vector<Components> term_components(const Regression& regression,
                                        const WeightedThetas& predicting, const Request& request,
                                        const WeightedThetas* cloud) {
  const Solver& solver = *regression.solver;
  const WeightedThetas mixture = cloud->compact(solver.costs().most_components);
  const SolverSettings& settings = solver.settings();
  require(
      !std::holds_alternative<Sparse>(settings) && !std::holds_alternative<Neighbours>(settings),
      "the solver ", describe(settings),
      " cannot predict the terms apart; fit with the dense or the state-space solver");
  const Index q = request.x.rows();
  const Index particles = mixture.weights.size();
  Process process = regression.prior->process();
  const Index count = 1 + std::ssize(process.kernel().summands());
  require_memory(32 * static_cast<double>(q) * static_cast<double>(particles * count),
                 "ask for fewer at a time", "a prediction of ", count, " terms at ", q, " points");

  std::vector<MatrixXd> terms(count, MatrixXd::Zero(2 * q, particles));
  if (q > 0) {
    const Queries queries = queries_at(regression.data(), request.x, 0, q, false);
    const MatrixXd summands =
        solver.summand_marginals(mixture.thetas, queries, regression.executor);
    for (Index k = 1; k < count; ++k) terms[k] = summands.middleRows(2 * q * (k - 1), 2 * q);
    const bool is_warped = !process.likelihood()->keeps_moments();
    const MatrixXd whole =
        is_warped ? solver.marginals(mixture.thetas, queries, regression.executor) : MatrixXd();
    for (Index particle = 0; particle < particles; ++particle) {
      stop_if_cancelled();
      process.bind(column_of(mixture.thetas, particle));
      for (Index i = 0; i < q; ++i) {
        terms[0](i, particle) = process.mean(queries.points[i]);
        if (is_warped)
          unwarp_terms(*process.likelihood(), whole(q + i, particle), i, particle, terms);
      }
    }
  }
  if (q > 0 && !same_bits(mixture.thetas, predicting.thetas)) {
    VectorXd rest = Prediction(components_of(regression, predicting, request)).mean();
    for (const MatrixXd& term : terms) rest -= term.topRows(q).lazyProduct(mixture.weights);
    terms[0].topRows(q).colwise() += rest;
  }
  std::vector<Components> all;
  all.reserve(count);
  for (MatrixXd& term : terms) {
    require_computed(term.data(), term.size());
    all.push_back({q, mixture.weights, std::make_shared<const MatrixXd>(std::move(term)), nullptr,
                   local(regression.executor)});
  }
  return all;
}

}  // namespace gpsmc::detail
