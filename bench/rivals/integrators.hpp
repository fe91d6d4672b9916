#pragma once

// Three other ways to marginalize, from the paper's comparison. They work in coordinates in which
// the prior is standard normal.

#include <functional>

#include <gpsmc/core/random.hpp>

namespace bench {

using gpsmc::Index;
using gpsmc::MatrixXd;
using gpsmc::VectorXd;

struct Integrand {
  Index dimension;
  std::function<VectorXd(const MatrixXd&)> log_likelihoods;  // one for each column
};

/// One node a column; the weights sum to one.
struct Nodes {
  MatrixXd positions;
  VectorXd weights;
};

/// A product grid over ±`reach`, shifted at random by up to half a cell.
Nodes grid(const Integrand& integrand, Index per_axis, double reach, gpsmc::Random& random);

/// Adaptive importance sampling: draws from a normal, weighs, and refits it with its sd times
/// `inflation`. All rounds are pooled, each in proportion to its effective sample size.
Nodes adaptive_importance(const Integrand& integrand, Index per_round, int rounds, double inflation,
                          gpsmc::Random& random);

/// Bayesian Monte Carlo (Osborne et al. 2008) on draws from the prior, with a GP of length `width`
/// over the integrands. Its weights can be negative.
Nodes bayesian_monte_carlo(const Integrand& integrand, Index count, double width,
                           gpsmc::Random& random);

}  // namespace bench
