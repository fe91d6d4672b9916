#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <gpsmc/smc/any_move.hpp>
#include <gpsmc/smc/cloud.hpp>
#include <gpsmc/smc/step.hpp>

namespace gpsmc::detail {

/// Turns a failed log likelihood into that of an impossible θ, and says whether it had failed.
inline bool replace_failure(double& log_likelihood) {
  if (log_likelihood < infinity) return false;
  log_likelihood = -infinity;
  return true;
}

/// Computes the likelihoods of the particles that the prior allows, and counts the failures.
inline Index evaluate(Cloud& cloud, const Problem& problem, Temperature at) {
  const std::vector<Index> allowed = cloud.allowed();
  MatrixXd totals = std::ssize(allowed) == cloud.size()
                        ? problem.totals(cloud.theta, at.stage, at.next)
                        : problem.totals(cloud.select(allowed).theta, at.stage, at.next);
  Index failures = 0;
  for (Index j = 0; j < totals.cols(); ++j) {
    const bool head_failed = replace_failure(totals(0, j));
    if (replace_failure(totals(1, j)) || head_failed) ++failures;
    cloud.log_likelihood[allowed[j]] = totals(0, j);
    cloud.log_next[allowed[j]] = totals(1, j);
  }
  return failures;
}

/// The move step of SMC, also called propagation or rejuvenation. Offers every particle one
/// Metropolis–Hastings move that leaves the target `at` invariant, and adds the outcome to `step`.
inline void sweep(Cloud& cloud, const VectorXd& weights, AnyMove& move, const Problem& problem,
                  Temperature at, Random& random, Step& step) {
  const Index count = cloud.size();
  Cloud proposed(cloud.dimension(), count);
  VectorXd log_ratios = VectorXd::Zero(count);
  move.propose(Sweep{step.moves, cloud.position, weights, proposed.position, log_ratios}, random);
  require(proposed.size() == count && proposed.dimension() == cloud.dimension() &&
              log_ratios.size() == count,
          "the move resized its proposals; fill them in place");
  proposed.locate(problem);
  step.failures += evaluate(proposed, problem, at);

  VectorXd acceptance(count);
  double accepted = 0;
  for (Index i = 0; i < count; ++i) {
    const double log_odds =
        proposed.log_target(i, at.power) - cloud.log_target(i, at.power) + log_ratios[i];
    acceptance[i] = std::isnan(log_odds) ? 0 : std::exp(std::min(0.0, log_odds));
    if (random.uniform() >= acceptance[i]) continue;
    cloud.copy(i, proposed, i);
    ++accepted;
  }
  move.learn(acceptance, random);
  ++step.moves;
  step.acceptance += (accepted / static_cast<double>(count) - step.acceptance) / step.moves;
}

/// How much the particles remember of where they started: 1 − E(Δ²) / 2 variance, which is their
/// autocorrelation. Over the coordinates it takes the root mean square, so that slow ones count
/// most.
inline double correlation(const MatrixXd& start, const MatrixXd& now) {
  const auto count = static_cast<double>(now.cols());
  double sum = 0;
  for (Index k = 0; k < now.rows(); ++k) {
    double mean = 0;
    double spread = 0;
    double travel = 0;
    for (Index i = 0; i < now.cols(); ++i) mean += now(k, i) / count;
    for (Index i = 0; i < now.cols(); ++i) {
      spread += square(now(k, i) - mean) + square(start(k, i) - mean);
      travel += square(now(k, i) - start(k, i));
    }
    sum += spread > 0 ? square(std::max(0.0, 1 - travel / spread)) : 1;
  }
  return std::sqrt(sum / static_cast<double>(now.rows()));
}

}  // namespace gpsmc::detail
