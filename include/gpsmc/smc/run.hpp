#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <utility>

#include <gpsmc/smc/effort.hpp>
#include <gpsmc/smc/metropolis.hpp>
#include <gpsmc/smc/options.hpp>
#include <gpsmc/smc/weights.hpp>

namespace gpsmc::detail {

/// What a Run needs from its owner while it advances.
struct RunContext {
  const Problem& problem;
  std::optional<Index> particles{};  // after resampling; by default as many as before
  std::optional<int> max_moves{};
  double least_ess = 0.5;  // as a share of the particles
  std::function<void(const Step&)> record{};
  std::function<void(Temperature)> tick{};  // between pieces of work; may throw to cancel
};

/// Weighted particles that stand for a distribution, and what they say of its evidence.
struct Population {
  Cloud cloud;
  VectorXd weights;
  double log_evidence = 0;
  double variance = 0;  // of `log_evidence`, roughly
};

/// One run of sequential Monte Carlo (Chopin 2002; Del Moral, Doucet and Jasra 2006).
///
/// The particles start as draws from the prior. Each observation multiplies their weights by its
/// likelihood. When the weights grow uneven, the particles are resampled and then moved by
/// Metropolis–Hastings, which spreads the copies out again without changing their distribution.
///
/// A call that throws leaves the run half done, so owners advance a copy.
class Run {
 public:
  Run() = default;

  explicit Run(AnyMove move) : move_(std::move(move)) {}

  /// Draws the particles from the prior.
  void start(const Problem& problem, Index particles, const Random& random) {
    random_ = random;
    cloud_ = draw_from_prior(problem, particles, random_);
    weights_.setConstant(particles, 1 / static_cast<double>(particles));
  }

  /// Takes these particles as the posterior given `stage` stages.
  void assume(Population population, Index stage) {
    assert(population.weights.size() == population.cloud.size());
    cloud_ = std::move(population.cloud);
    weights_ = std::move(population.weights);
    log_evidence_ = population.log_evidence;
    variance_ = population.variance;
    at_ = {stage};
  }

  Population population() const { return {cloud_, weights_, log_evidence_, variance_}; }
  Random& random() { return random_; }
  const MatrixXd& thetas() const { return cloud_.theta; }
  const VectorXd& weights() const { return weights_; }
  double log_evidence() const { return log_evidence_; }
  double variance() const { return variance_; }
  Index stage() const { return at_.stage; }

  /// Takes in the problem's remaining stages, moving the particles only when they need it.
  void advance(const RunContext& context) {
    const Problem& problem = context.problem;
    const bool mostly_new = problem.points(problem.stages()) > 2 * problem.points(at_.stage) + 1;
    tempers_batches(cloud_.dimension()) ? take_batches(context) : take_points(context);
    // After so much work, one more step to even out the weights costs little.
    const bool worth_evening =
        mostly_new && cloud_.dimension() > 0 &&
        effective_size(weights_) < even_enough * static_cast<double>(cloud_.size());
    if (worth_evening) {
      step_.ess = effective_size(weights_);
      rejuvenate(context);
    }
  }

  /// The same by the paper's Algorithm 1.
  void advance(const RunContext& context, const Schedule& schedule) {
    const Index start = at_.stage;
    const Index count = context.problem.stages() - start;
    const Index batches = std::min<Index>(schedule.batches, count);
    for (Index batch = 1; batch <= batches; ++batch) {
      const Index end = start + count * batch / batches;
      look_ahead(context.problem, end);
      at_.stage = end;
      count_failures();
      adopt(reweight(weights_, cloud_.log_next, 1), context);
      cloud_.log_likelihood += cloud_.log_next;
      if (uneven(context)) resample(cloud_.size());
      move(context, schedule.moves, -infinity);
      finish_step(context);
    }
  }

  /// Takes in the next stage, whose log likelihoods the caller has already computed.
  void advance(const RunContext& context, const VectorXd& terms) {
    cloud_.log_next = terms;
    take_in(context, 1);
  }

  /// Makes a copy independent of its original from here on.
  void reseed(const Random& random) { random_ = random; }

  /// Declares that the particles have seen all of `problem`, however that counts its stages.
  /// Returns whether their shapes suit it.
  bool resume(const Problem& problem) {
    at_ = {problem.stages()};
    const Index d = std::ssize(problem.variables());
    const Index count = weights_.size();
    return count > 0 && cloud_.dimension() == d && cloud_.theta.rows() == d &&
           cloud_.size() == count && cloud_.theta.cols() == count &&
           cloud_.log_prior.size() == count && cloud_.log_likelihood.size() == count &&
           cloud_.log_next.size() == count;
  }

  /// Carries the particles over to another problem with a like posterior.
  void transfer(const RunContext& context) {
    resume(context.problem);
    resample(cloud_.size());
    evaluate(cloud_, context.problem, at_);
    rejuvenate(context);
  }

 private:
  friend Access;

  static constexpr double forgotten = 0.3;  // the correlation at which moves may stop
  /// On a long way in one direction, what the moves leave undone adds up. So past this many steps
  /// of tempering they go on to a lower correlation.
  static constexpr int long_way = 12;
  static constexpr double well_forgotten = forgotten / 10;
  /// The effective share of the particles with which a fit may end.
  static constexpr double even_enough = 0.9;
  /// One factorization gives the terms of many points, so at least this many are asked for at once.
  static constexpr Index least_look_ahead = 8;
  static constexpr int most_tempering_steps = 20'000;

  /// Takes in points one by one, so that a batch ends wherever the weights have grown uneven.
  void take_points(const RunContext& context) {
    const Index end = context.problem.stages();
    Index reach = least_look_ahead;
    while (at_.stage < end) {
      const Index first = at_.stage;
      const MatrixXd terms = context.problem.terms(thetas(), first, std::min(end, first + reach));
      bool moved = false;  // which makes the remaining terms stale
      for (Index k = 0; k < terms.rows() && !moved; ++k) {
        for (Index i = 0; i < cloud_.size(); ++i) cloud_.log_next[i] = terms(k, i);
        moved = take_in(context, 1);
      }
      const Index taken = at_.stage - first;
      // Aim at the next move: the terms beyond it are wasted.
      reach = least_look_ahead + std::min(at_.stage, moved ? (reach + 3 * taken) / 3 : 2 * reach);
      if (at_.stage == end && !moved) finish_step(context);
      if (context.tick) context.tick(at_);
    }
  }

  void take_batches(const RunContext& context) {
    while (at_.stage < context.problem.stages()) {
      const Index end = end_of_batch(context.problem, at_.stage);
      look_ahead(context.problem, end);
      if (!take_in(context, end - at_.stage)) finish_step(context);
      if (context.tick) context.tick(at_);
    }
  }

  /// Sets `cloud_.log_next` to the log likelihood of the stages up to `end`.
  void look_ahead(const Problem& problem, Index end) {
    cloud_.log_next.setZero();
    for (Index stage = at_.stage; stage < end;) {
      const MatrixXd terms = problem.terms(thetas(), stage, end);
      for (Index k = 0; k < terms.rows(); ++k, ++stage) {
        for (Index i = 0; i < cloud_.size(); ++i) cloud_.log_next[i] += terms(k, i);
      }
    }
  }

  /// Takes in `count` stages whose likelihood is `cloud_.log_next`, and says if the particles
  /// moved. If they would leave few particles with weight, they come in by powers, with moves
  /// between.
  bool take_in(const RunContext& context, Index count) {
    assert(count > 0 && at_.power == 0 && at_.stage + count <= context.problem.stages());
    at_.next = count;
    count_failures();
    int steps = 0;
    Reweighted rest = reweight(weights_, cloud_.log_next, 1);
    while (rest.log_mean > -infinity && rest.conditional_ess < context.least_ess) {
      if (++steps > most_tempering_steps) give_up(context, "too far from every prediction");
      const double power =
          tempering_power(weights_, cloud_.log_next, 1 - at_.power, context.least_ess);
      adopt(reweight(weights_, cloud_.log_next, power), context);
      at_.power += power;
      rejuvenate(context, steps > long_way ? well_forgotten : forgotten);
      rest = reweight(weights_, cloud_.log_next, 1 - at_.power);
    }
    adopt(std::move(rest), context);
    cloud_.log_likelihood += cloud_.log_next;
    at_ = {at_.stage + count};
    if (uneven(context)) {
      rejuvenate(context);
      return true;
    }
    if (steps > 0) finish_step(context);
    return steps > 0;
  }

  void adopt(Reweighted next, const RunContext& context) {
    if (next.log_mean == -infinity)
      give_up(context, "impossible, or not computable, for every particle");
    weights_ = std::move(next.weights);
    assert(std::abs(weights_.sum() - 1) < 1e-9);
    log_evidence_ += next.log_mean;
    step_.ess = effective_size(weights_);
  }

  bool uneven(const RunContext& context) const {
    return step_.ess < context.least_ess * static_cast<double>(cloud_.size());
  }

  void rejuvenate(const RunContext& context, double enough = forgotten) {
    const Problem& problem = context.problem;
    const double work = problem.work(at_.stage + at_.next);
    resample(context.particles.value_or(cloud_.size()));
    move(context, context.max_moves.value_or(default_max_moves(cloud_.dimension(), work)), enough);
    finish_step(context);
  }

  void resample(Index count) {
    cloud_ = cloud_.select(systematic_resample(weights_, count, random_.uniform()));
    weights_.setConstant(count, 1 / static_cast<double>(count));
    step_.resampled = true;
  }

  /// Sweeps `most` times, or until the correlation with the start has fallen to `enough`.
  void move(const RunContext& context, int most, double enough) {
    if (cloud_.dimension() == 0) return;
    const MatrixXd start = cloud_.position;
    step_.correlation = 1;
    while (step_.moves < most && step_.correlation > enough) {
      sweep(cloud_, weights_, move_, context.problem, at_, random_, step_);
      step_.correlation = correlation(start, cloud_.position);
      if (context.tick) context.tick(at_);
    }
  }

  void count_failures() {
    for (Index i = 0; i < cloud_.size(); ++i) {
      if (replace_failure(cloud_.log_next[i]) && weights_[i] > 0) ++step_.failures;
    }
  }

  void finish_step(const RunContext& context) {
    step_.points = context.problem.points(at_.stage);
    step_.tempering = at_.power;
    variance_ += evidence_variance(step_, cloud_.size());
    if (context.record) context.record(step_);
    step_ = {};
  }

  [[noreturn]] void give_up(const RunContext& context, const char* reason) const {
    fail<NumericalError>("after ", context.problem.points(at_.stage),
                         " observations, the data are ", reason, " (", step_.failures,
                         " likelihoods failed); check that the model gives finite values and valid "
                         "covariances where the prior has mass, and that it allows for noise");
  }

  void fields(auto& visit) {
    visit("random", random_);
    visit("move", move_, dispensable);
    visit("particles", cloud_);
    visit("weights", weights_);
    visit("log_evidence", log_evidence_);
    visit("variance", variance_, added_later);
  }

  Random random_{0};
  AnyMove move_;
  Cloud cloud_;
  VectorXd weights_;
  Temperature at_;
  double log_evidence_ = 0;
  double variance_ = 0;  // of the log evidence, as the steps so far suggest
  Step step_;            // the one under way
};

}  // namespace gpsmc::detail
