#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/core/parallel.hpp>
#include <gpsmc/smc/adaptive_move.hpp>
#include <gpsmc/smc/run.hpp>
#include <gpsmc/smc/surrogate/proposal.hpp>

namespace gpsmc::detail {

/// The posterior as a Bridge has found it.
struct Crossing : Population {
  VectorXd log_ratios{};  // ln(prior × likelihood / proposal) for each particle
};

/// The path from a SurrogateProposal q to the posterior, as a Problem of its own for the ordinary
/// sampler.
///
/// Its variables are the standard normals that the proposal turns into θ, and its one stage of
/// likelihood is prior × likelihood / q. Its evidence is therefore that of the data, exactly,
/// however good or bad the proposal is. Moves see a posterior whose ridges the proposal has
/// straightened.
class Bridge final : public Problem {
 public:
  Bridge(const LogPosterior& posterior, const SurrogateProposal& proposal, double log_prior_mass,
         Index points_before)
      : posterior_(posterior),
        problem_(posterior.problem()),
        proposal_(proposal),
        log_prior_mass_(log_prior_mass),
        points_before_(points_before),
        variables_(posterior.dimension() + 1) {}

  const std::vector<Variable>& variables() const override { return variables_; }
  double log_prior(const VectorXd& z) const override { return -z.dot(z) / 2; }
  VectorXd draw(Random& random) const override {
    VectorXd z(std::ssize(variables_));
    for (double& value : z) value = random.normal();
    return z;
  }

  Index stages() const override { return 1; }
  Index points(Index stage) const override {
    return stage == 0 ? points_before_ : problem_.points(problem_.stages());
  }
  double work(Index /*stage*/) const override { return problem_.work(problem_.stages()); }

  MatrixXd terms(const MatrixXd& z, Index /*first*/, Index /*last*/) const override {
    return log_ratios(realized(z), Use::moves).transpose();
  }

  MatrixXd totals(const MatrixXd& z, Index stage, Index /*next*/) const override {
    MatrixXd both = MatrixXd::Zero(2, z.cols());
    const MatrixXd ratios = terms(z, 0, 1);
    for (Index i = 0; i < z.cols(); ++i) both(stage == 0 ? 1 : 0, i) = ratios(i);
    return both;
  }

  /// The posterior of the original problem, by enough particles to thin to `count`.
  ///
  /// A good proposal gets there in one step of importance sampling, where a likelihood is better
  /// spent on another draw than on a move. If too few of the draws count, the step is tempered
  /// instead. If none has any likelihood, the result is empty and has no evidence.
  Crossing cross(Index count, const RunContext& context) const {
    Random& random = posterior_.random();
    // A narrow posterior is so like its surrogate that the particles need no spare draws, and no
    // thinning.
    const bool is_narrow = problem_.is_narrow();
    const Index size = std::max(count, is_narrow ? least_narrow_draws : least_draws);
    // Thinning adds the error of `size` draws to that of the weights.
    const double before_thinning =
        1 / (1 / least_ess_after_thinning - 1 / static_cast<double>(size));
    const double enough = std::max(is_narrow ? least_narrow_ess : before_thinning,
                                   static_cast<double>(count) / particles_per_effective_draw);
    Population drawn{Cloud(std::ssize(variables_), 0), {}};
    Cloud thetas(posterior_.dimension(), 0);
    Step step{.points = points(1), .guided = true};
    Reweighted weighed;
    const auto most_draws = static_cast<double>(2 * (size + least_draws));
    const auto more_may_do = [&] {
      const double room = most_draws / static_cast<double>(drawn.cloud.size());
      return step.ess < enough && step.ess * std::pow(room, ess_growth) >= enough;
    };
    for (Index more = is_narrow ? size : size + spare_draws;
         drawn.cloud.size() == 0 || more_may_do(); more = size / 4) {
      Cloud fresh = draw_from_prior(*this, more, random);
      fresh.log_likelihood.setZero();
      const Cloud realization = realized(fresh.position);
      thetas = thetas.joined(realization);
      fresh.log_next = log_ratios(realization, Use::draws);
      for (double& ratio : fresh.log_next) step.failures += replace_failure(ratio) ? 1 : 0;
      drawn.cloud = drawn.cloud.joined(fresh);
      drawn.weights.setConstant(drawn.cloud.size(), 1 / static_cast<double>(drawn.cloud.size()));
      weighed = reweight(drawn.weights, drawn.cloud.log_next, 1);
      if (weighed.log_mean == -infinity) return {{{}, {}, -infinity, infinity}};
      step.ess = effective_size(weighed.weights);
    }
    if (step.ess >= enough) {
      drawn.cloud.log_likelihood = drawn.cloud.log_next;
      context.record(step);
      return in_original_terms({drawn.cloud, weighed.weights, weighed.log_mean, 1 / step.ess},
                               std::move(thetas));
    }

    const auto record = [&](Step taken) {
      taken.guided = true;
      taken.failures += std::exchange(step.failures, 0);
      context.record(taken);
    };
    // Moves do more here than among the θ, so half the particles and half the moves will do.
    Run run(AnyMove(AdaptiveMove({drawn.cloud.position}, {})));
    run.reseed(Random(random.bits()));
    run.assume(drawn, 0);
    run.advance({.problem = *this,
                 .particles = std::max<Index>(size / 2, least_tempered_particles),
                 .max_moves = context.max_moves.value_or(
                     default_max_moves(posterior_.dimension(), work(1)) / 2),
                 .least_ess = ess_per_tempering_step,
                 .record = record},
                drawn.cloud.log_next);
    const Population moved = run.population();
    return in_original_terms(moved, realized(moved.cloud.position));
  }

 private:
  using Use = DifferentiableProblem::Use;

  /// Fewer draws than these cannot show whether their weights are even.
  static constexpr Index least_draws = 64;
  static constexpr Index least_narrow_draws = 32;
  /// With some draws to spare, thinning drops the lightest, and the rest weigh more alike.
  static constexpr Index spare_draws = 32;
  /// Importance sampling is enough if it leaves this effective sample size, which puts the error of
  /// a posterior mean below a quarter of its standard deviation.
  static constexpr double least_ess_after_thinning = 19;
  static constexpr double least_narrow_ess = 24;
  /// A user who asks for more particles wants a larger effective sample too.
  static constexpr double particles_per_effective_draw = 6;
  /// Where a few weights dominate, the effective size grows faster than the draws, but at most by
  /// this power. If even that would not be enough, more draws are wasted.
  static constexpr double ess_growth = 1.5;
  /// The moves need this many particles to learn their covariance from.
  static constexpr Index least_tempered_particles = 48;
  /// As a share. Below the usual half, since on so short a path longer steps often save a round of
  /// moves.
  static constexpr double ess_per_tempering_step = 0.42;

  /// ln(prior × likelihood / q) for each particle of a cloud that has been `realized`.
  VectorXd log_ratios(const Cloud& cloud, Use use) const {
    // A few seconds' work at a time, so that progress shows and a cancellation is heard.
    constexpr double work_at_once = 4e9;
    const double enough_for_threads = problem_.is_narrow() ? 8 : 32;
    const auto at_once = static_cast<Index>(std::max(enough_for_threads, work_at_once / work(1)));
    const std::vector<Index> allowed = cloud.allowed();
    const MatrixXd thetas = cloud.select(allowed).theta;
    VectorXd ratios = VectorXd::Constant(cloud.size(), -infinity);
    for (Index first = 0; first < thetas.cols(); first += at_once) {
      const Index count = std::min(at_once, thetas.cols() - first);
      const VectorXd found =
          problem_.log_likelihoods(thetas.middleCols(first, count), problem_.stages(), use);
      for (Index j = 0; j < count; ++j)
        ratios[allowed[first + j]] = cloud.log_next[allowed[first + j]] + found[j];
      posterior_.tick(count);
    }
    return ratios;
  }

  /// The θ of each z. `log_next` holds ln(prior / q).
  Cloud realized(const MatrixXd& z) const {
    const Index d = posterior_.dimension();
    const MatrixXd drawn = compute_columns(  // a position, and ln q under it
        problem_.executor(), d + 1, z.cols(), proposal_.work(), [&](ColumnQueue& queue) {
          queue.each([&](Index i, double* out) { out[d] = proposal_.draw(column_of(z, i), out); });
        });
    Cloud cloud = posterior_.cloud_at(drawn.topRows(d));
    for (Index i = 0; i < z.cols(); ++i) {
      cloud.log_next[i] = cloud.log_prior[i] - log_prior_mass_ - drawn(d, i);
    }
    return cloud;
  }

  /// `cloud` is that of the population, realized.
  Crossing in_original_terms(Population population, Cloud cloud) const {
    VectorXd ratios = population.cloud.log_likelihood.array() + log_prior_mass_;
    cloud.log_likelihood = population.cloud.log_likelihood - cloud.log_next;
    cloud.log_next.setZero();
    population.cloud = std::move(cloud);
    return {std::move(population), std::move(ratios)};
  }

  const LogPosterior& posterior_;
  const DifferentiableProblem& problem_;
  const SurrogateProposal& proposal_;
  double log_prior_mass_;
  Index points_before_;
  std::vector<Variable> variables_;
};

}  // namespace gpsmc::detail
