#pragma once

// The usual point estimate: maximum likelihood by NLopt's L-BFGS, with analytic gradients. Like
// EigenLikelihood it is built for this processor, so no Eigen type crosses its interface.

#include <vector>

namespace bench {

/// A GP whose kernel is a sum of squared exponentials. Its parameters are, for each of those, the
/// ln lengths and the ln amplitude; then, with a linear mean, the level and the slopes; then ln
/// noise sd.
struct PointProblem {
  const double* x;  // column-major
  const double* y;
  long rows;
  long inputs;
  int terms = 1;
  bool linear_mean = false;

  /// `gradient` may be null. −∞ if the factorization fails.
  double log_likelihood(const double* parameters, double* gradient) const;
};

struct PointEstimate {
  std::vector<double> parameters;
  double log_likelihood;
  int evaluations;
};

/// The parameter numbered `fixed`, if any, stays as it starts.
PointEstimate maximize_likelihood(const PointProblem& problem, const std::vector<double>& start,
                                  int fixed = -1);

}  // namespace bench
