#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include <gpsmc/smc/metropolis.hpp>
#include <gpsmc/smc/surrogate/differentiable_problem.hpp>

namespace gpsmc::detail {

/// A position in unconstrained space, and what is known of the log posterior there.
struct Evaluation {
  VectorXd position;
  double log_posterior = -infinity;  // ln prior + ln likelihood
  VectorXd gradient;                 // of the log posterior
  MatrixXd information;              // of the likelihood alone; empty unless asked for
  VectorXd prior_curvature;          // minus the diagonal of the log prior's Hessian, and positive

  /// A positive definite stand-in for minus the log posterior's Hessian.
  MatrixXd curvature() const {
    MatrixXd sum = information;
    for (Index k = 0; k < sum.rows(); ++k) sum(k, k) += prior_curvature[k];
    return sum;
  }
};

/// A problem's log posterior as a surface over unconstrained space.
class LogPosterior {
 public:
  /// `tick` is told how many likelihoods each piece of work was worth, and may throw to cancel.
  LogPosterior(const DifferentiableProblem& problem, Random& random,
               std::function<void(Index)> tick)
      : problem_(problem), random_(random), tick_(std::move(tick)), stage_(problem.stages()) {
    constexpr Index count = 64;  // enough for a rough median and spread
    const MatrixXd draws = draw_from_prior(problem, count, random).position;
    centre_ = spread_ = unit_ = VectorXd::Ones(draws.rows());
    for (Index k = 0; k < dimension(); ++k) {
      VectorXd sorted = draws.row(k);
      std::sort(sorted.data(), sorted.data() + count);
      centre_[k] = sorted[count / 2];
      spread_[k] = std::max((sorted[count * 5 / 6] - sorted[count / 6]) / 2,
                            1e-9 * std::abs(centre_[k]) + 1e-150);
      const auto [lower, upper] = problem.variables()[k].support;
      if (std::isinf(lower) && std::isinf(upper)) unit_[k] = spread_[k];
    }
  }

  const DifferentiableProblem& problem() const { return problem_; }
  Random& random() const { return random_; }
  void tick(Index likelihoods) const {
    tick_(likelihoods * (stage_ + 1) / (problem_.stages() + 1));
  }

  /// How many stages the likelihood has.
  Index stage() const { return stage_; }

  /// The same, with only the stages of the problem's subsample.
  LogPosterior subsample() const {
    LogPosterior part = *this;
    part.stage_ = problem_.subsample();
    return part;
  }

  Index dimension() const { return centre_.size(); }

  /// The prior's median, and its standard deviation.
  const VectorXd& centre() const { return centre_; }
  const VectorXd& spread() const { return spread_; }
  /// A sizeable move: a factor of e, or for a signed parameter the prior's spread.
  const VectorXd& unit() const { return unit_; }

  /// With θ and the prior, but no likelihood.
  Cloud cloud_at(const MatrixXd& positions) const {
    Cloud cloud(dimension(), positions.cols());
    cloud.position = positions;
    cloud.locate(problem_);
    return cloud;
  }

  VectorXd log_posteriors(const MatrixXd& positions) const {
    Cloud cloud = cloud_at(positions);
    const std::vector<Index> allowed = cloud.allowed();
    VectorXd found = problem_.log_likelihoods(cloud.select(allowed).theta, stage_,
                                              DifferentiableProblem::Use::search);
    for (Index j = 0; j < found.size(); ++j) {
      replace_failure(found[j]);
      cloud.log_likelihood[allowed[j]] = found[j];
    }
    tick(cloud.size());
    return cloud.log_prior + cloud.log_likelihood;
  }

  /// Log posteriors with their derivatives. Where any is not finite, the log posterior is −∞.
  std::vector<Evaluation> evaluations(const MatrixXd& positions, bool information,
                                      Index probes) const {
    const Index d = dimension();
    const Cloud all = cloud_at(positions);
    const std::vector<Index> allowed = all.allowed();
    const Cloud cloud = all.select(allowed);
    const VectorXd steps = gradient_step * unit_.cwiseMin(spread_);
    MatrixXd perturbed = cloud.position;
    for (Index i = 0; i < perturbed.size(); ++i) {
      perturbed(i) =
          constrain(problem_.variables()[i % d].support, perturbed(i) + steps[i % d]).value;
    }
    const MatrixXd answers =
        problem_.gradients({cloud.theta, perturbed, stage_, information, probes, random_.bits()});
    tick(2 * cloud.size());

    std::vector<Evaluation> evaluations(all.size());
    for (Index j = 0; j < cloud.size(); ++j) {
      Evaluation& evaluation = evaluations[allowed[j]];
      evaluation.position = cloud.position.col(j);
      evaluation.gradient.resize(d);
      if (information) evaluation.information.resize(d, d);
      for (Index k = 0; k < d; ++k) evaluation.gradient[k] = answers(1 + k, j) / steps[k];
      for (Index i = 0; i < evaluation.information.size(); ++i) {
        evaluation.information(i) = answers(1 + d + i, j) / steps[i % d] / steps[i / d];
      }
      add_prior(evaluation);
      const double checksum =
          evaluation.gradient.sum() + evaluation.information.sum() + answers(0, j);
      if (std::isfinite(checksum)) evaluation.log_posterior = cloud.log_prior[j] + answers(0, j);
    }
    return evaluations;
  }

  /// The log prior, up to a constant, where coordinate k of `position` is moved by each offset.
  VectorXd prior_along(const VectorXd& position, Index k, const VectorXd& offsets) const {
    const std::vector<Variable>& variables = problem_.variables();
    VectorXd theta(dimension());
    for (Index j = 0; j < dimension(); ++j) {
      theta[j] = constrain(variables[j].support, position[j]).value;
    }
    VectorXd logs(offsets.size());
    for (Index i = 0; i < offsets.size(); ++i) {
      const Support& support = variables[k].support;
      const auto [value, log_jacobian] = constrain(support, position[k] + offsets[i]);
      theta[k] = value;
      const bool inside = value > support.lower && value < support.upper;
      logs[i] = inside ? problem_.log_prior_of(k, theta) + log_jacobian : -infinity;
    }
    return logs;
  }

 private:
  /// Steps for finite differences, in units. A second difference needs the longer one.
  static constexpr double gradient_step = 3e-5;
  static constexpr double curvature_step = 0.01;
  /// Relative to a normal prior of the same spread. A flat prior must still bound a Newton step.
  static constexpr double least_curvature = 0.3;

  void add_prior(Evaluation& evaluation) const {
    evaluation.prior_curvature.resize(dimension());
    for (Index k = 0; k < dimension(); ++k) {
      const double h = curvature_step * std::min(unit_[k], spread_[k]);
      const VectorXd logs = prior_along(evaluation.position, k, VectorXd::LinSpaced(3, -h, h));
      const bool smooth = std::isfinite(logs.sum());
      if (smooth) evaluation.gradient[k] += (logs[2] - logs[0]) / (2 * h);
      evaluation.prior_curvature[k] =
          std::max(smooth ? (2 * logs[1] - logs[0] - logs[2]) / (h * h) : 0,
                   least_curvature / square(spread_[k]));
    }
  }

  const DifferentiableProblem& problem_;
  Random& random_;
  std::function<void(Index)> tick_;
  Index stage_;
  VectorXd centre_;
  VectorXd spread_;
  VectorXd unit_;
};

/// Vectors of one length, side by side.
inline MatrixXd as_columns(const std::vector<VectorXd>& vectors) {
  MatrixXd all(vectors.empty() ? 0 : vectors[0].size(), std::ssize(vectors));
  for (Index i = 0; i < all.cols(); ++i)
    std::copy_n(vectors[i].data(), all.rows(), column_of(all, i));
  return all;
}

}  // namespace gpsmc::detail
