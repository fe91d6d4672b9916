#pragma once

#include <vector>

#include <gpsmc/core/executor.hpp>
#include <gpsmc/core/gradient_request.hpp>
#include <gpsmc/smc/problem.hpp>

namespace gpsmc::detail {

/// A Problem that can also tell which way its likelihood rises, and where its modes may lie.
class DifferentiableProblem : public Problem {
 public:
  /// Why log likelihoods are wanted. None of these needs all its digits.
  enum class Use {
    search,  ///< they only guide
    draws,   ///< they become weights
    moves,   ///< they decide acceptances
  };

  virtual MatrixXd gradients(const GradientRequest& request) const = 0;

  /// Of the first `stage` stages, by the quickest method that is good enough for that use.
  virtual VectorXd log_likelihoods(const MatrixXd& thetas, Index stage, Use /*use*/) const {
    return totals(thetas, stage, 0).row(0);
  }

  /// Where to look for modes, as variations on `theta`. Each matrix is a *sequence*: a θ a column,
  /// in an order along which the likelihood changes gradually. They need not lie within the
  /// support. `is_mode` says that `theta` is one already, so that others are wanted.
  virtual std::vector<MatrixXd> initial_values(const VectorXd& theta, bool is_mode) const = 0;

  /// Whether modes are likely to differ only in the ways that the initial values try.
  virtual bool initial_values_suffice() const = 0;

  /// Positions that are known to be near a mode.
  virtual std::vector<VectorXd> hints() const { return {}; }

  /// How many of the first stages are a fair sample of them all, and enough to show the modes.
  virtual Index subsample() const { return stages(); }

  /// With so many data that a subsample will do, and very many to each parameter, the posterior is
  /// close to normal.
  bool is_narrow() const {
    constexpr Index points_per_parameter = 1000;
    return subsample() < stages() &&
           points(stages()) >= points_per_parameter * std::ssize(variables());
  }

  /// `log_prior`, less any terms that do not depend on coordinate k.
  virtual double log_prior_of(Index /*k*/, const VectorXd& theta) const { return log_prior(theta); }

  /// Whether `log_prior` is known to include its normalizing constant.
  virtual bool prior_is_normalized() const = 0;

  /// Where its likelihoods are computed, and so where a surrogate's draws may be.
  virtual AnyExecutor executor() const { return {}; }
};

}  // namespace gpsmc::detail
