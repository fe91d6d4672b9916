#pragma once

// What a solver answers, in one small interface for each client. A call covers a whole cloud of
// particles, one θ a column.

#include <limits>
#include <memory>
#include <span>

#include <gpsmc/core/executor.hpp>
#include <gpsmc/core/gradient_request.hpp>
#include <gpsmc/model/process.hpp>
#include <gpsmc/solver/posterior.hpp>

namespace gpsmc::detail {

/// Where to predict, and what.
struct Queries {
  PointSet points;       // with the origin of the data
  bool noisy;            // y rather than f
  double error_bar = 0;  // which all share

  Index size() const { return points.size(); }

  /// What query i adds to the variance of f, where k(x, x) = `variance`.
  double noise(const Process& process, double variance, Index i) const {
    if (!noisy) return 0;
    return process.noise_variance(points[i]) + nugget * variance + square(error_bar);
  }

  Queries some(std::span<const Index> chosen) const {
    Queries part{{}, noisy, error_bar};
    part.points.assign(points, chosen);
    return part;
  }
};

/// The marginal likelihood p(y | θ), with f integrated out, as the sampler's Problem needs it: a
/// product of stages. smc/problem.hpp describes these functions.
class MarginalLikelihood {
 public:
  virtual Index stages() const = 0;
  virtual Index points(Index stage) const { return stage; }
  virtual double work(Index stage) const = 0;

  /// How many of the first stages are a fair sample of all.
  virtual Index subsample() const { return stages(); }

  virtual MatrixXd terms(const MatrixXd& thetas, Index first, Index last,
                         const AnyExecutor& executor) const = 0;
  virtual MatrixXd totals(const MatrixXd& thetas, Index stage, Index next,
                          const AnyExecutor& executor) const = 0;

 protected:
  ~MarginalLikelihood() = default;
};

/// Its derivatives, for the search for modes and for the surrogates.
class LikelihoodGradients {
 public:
  virtual MatrixXd gradients(const GradientRequest& request, const AnyExecutor& executor) const = 0;

 protected:
  ~LikelihoodGradients() = default;
};

/// Single precision is used for a θ only if it is expected to move the log likelihood by less than
/// this, in nats. The log weights of the particles differ by about 1.
inline constexpr double most_rounding_error = 0.25;

/// And only if it is then found to move it by less than this.
inline constexpr double most_checked_rounding_error = 0.05;

/// What one factorization tells of a θ, for a solver whose time goes into that.
struct Assessment {
  /// Each column is the log likelihood of all the stages, 1 if that is in single precision and else
  /// 0, and then the latent `marginals` at the pilots.
  static constexpr Index leading_rows = 2;

  const MatrixXd& thetas;
  bool allows_single = false;
  const PointSet* pilots = nullptr;

  Index results() const { return leading_rows + (pilots != nullptr ? 2 * pilots->size() : 0); }
};

/// Likelihoods that may be in single precision, and predictions that come with them.
class Assessments {
 public:
  virtual MatrixXd assess(const Assessment& request, const AnyExecutor& executor) const = 0;

  /// Whether the GP of the likelihood is also the one that predicts, so that pilots may be given.
  virtual bool predicts_with_likelihood() const = 0;

 protected:
  ~Assessments() = default;
};

/// What predictions cost, so that their clients can choose how many particles to use.
struct PredictionCosts {
  double leave_one_out_work;  ///< for one θ
  double posterior_bytes;     ///< of one Posterior
  Index posterior_rows = 0;   ///< of its matrix, if it has one
  Index most_components =
      std::numeric_limits<Index>::max();  ///< to which the particles are thinned
  bool can_freeze = true;                 ///< whether its Posteriors keep all that class's promises
  Index most_kept = 0;                    ///< how many θ can keep their factors between calls
  bool has_quick_means = false;
  bool repays_matching = true;  ///< whether to seek a few particles that predict as all do
};

/// The posterior of f at given θ.
class Predictions {
 public:
  /// Each column is the q means followed by the q variances.
  virtual MatrixXd marginals(const MatrixXd& thetas, const Queries& queries,
                             const AnyExecutor& executor) const = 0;

  /// The means alone. Some solvers have a far quicker way to them.
  virtual MatrixXd means(const MatrixXd& thetas, const Queries& queries,
                         const AnyExecutor& executor) const {
    return marginals(thetas, queries, executor).topRows(queries.size());
  }

  /// As `marginals` for one new observation, by a quicker method if there is one.
  virtual MatrixXd forecasts(const MatrixXd& thetas, const Queries& query,
                             const AnyExecutor& executor) const {
    return marginals(thetas, query, executor);
  }

  /// Each column is the q means followed by the q × q covariance, of which the lower half counts.
  virtual MatrixXd joints(const MatrixXd& thetas, const Queries& queries,
                          const AnyExecutor& executor) const = 0;

  /// The latent `marginals` of each of the kernel's summands in turn, without the mean function.
  virtual MatrixXd summand_marginals(const MatrixXd& /*thetas*/, const Queries& /*queries*/,
                                     const AnyExecutor& /*executor*/) const {
    fail("this solver cannot predict the terms apart; use Dense or StateSpace");
  }

  /// By how much each row's pseudo-observation exceeds its prediction from all the others, and then
  /// the variance of each of those n errors.
  virtual MatrixXd leave_one_out(const MatrixXd& thetas, const AnyExecutor& executor) const = 0;

  /// For one query at a time, and for gradients with respect to it. Safe from several threads.
  virtual std::unique_ptr<const Posterior> posterior(const MatrixXd& theta) const = 0;

  virtual PredictionCosts costs() const = 0;

 protected:
  ~Predictions() = default;
};

}  // namespace gpsmc::detail
