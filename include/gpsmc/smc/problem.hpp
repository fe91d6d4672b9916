#pragma once

#include <vector>

#include <gpsmc/core/check.hpp>
#include <gpsmc/prior/concepts.hpp>

namespace gpsmc::detail {

/// One target in the sequence from prior to posterior: `stage` whole stages, and a batch of the
/// `next` ones, tempered by some power.
struct Temperature {
  Index stage = 0;
  Index next = 0;
  double power = 0;
};

/// What a run of the sampler sees: a prior, and a likelihood that is a product of *stages*. A stage
/// is usually one observation. Likelihoods are asked for a whole cloud at once, one θ a column, so
/// that they can be spread over threads and vector lanes. NaN stands for a failure.
class Problem {
 public:
  virtual ~Problem() = default;

  virtual const std::vector<Variable>& variables() const = 0;
  virtual double log_prior(const VectorXd& theta) const = 0;
  virtual VectorXd draw(Random& random) const = 0;

  virtual Index stages() const = 0;

  /// Row k is ln p(stage first + k | the stages before it, θ), for stages [first, last). Fewer
  /// rows, but at least one, come back where looking that far ahead would be wasteful.
  virtual MatrixXd terms(const MatrixXd& thetas, Index first, Index last) const = 0;

  /// Row 0 is the log likelihood of the first `stage` stages, and row 1 that of the `next` ones
  /// given those.
  virtual MatrixXd totals(const MatrixXd& thetas, Index stage, Index next) const = 0;

  /// How many observations the first `stage` stages hold.
  virtual Index points(Index stage) const { return stage; }

  /// Roughly the floating-point operations in one likelihood of that many stages.
  virtual double work(Index stage) const { return static_cast<double>(stage); }
};

}  // namespace gpsmc::detail
