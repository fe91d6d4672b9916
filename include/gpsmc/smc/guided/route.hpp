#pragma once

// How a run gets to the posterior of a SmoothProblem.
//
// There are two ways. *Tempering* brings the data in a little at a time. It assumes nothing about
// the posterior's shape, but is slow, and never finds a mode that only all the data together show.
// The *guided* way climbs to the modes and starts from surrogates of them. It is quick, but sees
// only what is near a summit. So each checks the other, wherever that is cheap or there is doubt.

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/smc/guided/bridge.hpp>
#include <gpsmc/smc/guided/prior_mass.hpp>

namespace gpsmc::detail {

/// One run's way through one call.
class Route {
 public:
  GPSMC_COLD Route(Run<AdaptiveMove>& run, const SmoothProblem& problem, const RunContext& context)
      : run_(run),
        problem_(problem),
        context_(context),
        first_(run.stage()),
        count_(run.weights().size()),
        landscape_(problem, run.random(), [this](Index likelihoods) { tick(likelihoods); }),
        log_prior_mass_(log_prior_mass(landscape_)) {}

  /// Goes the guided way, and tempers as well if the guide fits badly.
  GPSMC_COLD void leap() {
    std::vector<VectorXd> hints;
    if (first_ > 0) hints = {best_of(run_.population()).position};
    for (int attempt = 1;; ++attempt) {
      const ModeSearch search(landscape_, hints);
      if (search.summits().empty()) return run_.advance(context_);
      const Guide guide(landscape_, search.summits());
      const Population guided = cross(guide);
      // A particle above every summit shows a mode that the climbs missed, as behind a cliff. The
      // guide has not led there, so the weights understate it.
      const Site best = best_of(guided);
      if (best.height > search.summits()[0].height + 3 && attempt < 3) {
        hints = {best.position};
        continue;
      }
      if (attempt == 1 && guide.complete() && guided.variance < 0.7) return settle_on(guided);
      run_.advance(context_);
      return settle_on(merged(guide, guided, run_.population()));
    }
  }

  /// For a run that has tempered: gives any mode that its particles have slighted its true weight.
  GPSMC_COLD void audit() {
    const Population tempered = run_.population();
    const ModeSearch search(landscape_, {best_of(tempered).position});
    std::vector<Site> slighted = search.summits();
    std::erase_if(slighted, [&](const Site& summit) { return !slights(tempered, summit); });
    if (slighted.empty()) return;
    const Guide guide(landscape_, std::move(slighted));
    settle_on(merged(guide, cross(guide), tempered));
  }

 private:
  static constexpr double most_weight = 30;  // against the mean, where a guide still covers

  /// The work is not known in advance, so the fraction approaches 1 as that of a usual fit is
  /// spent.
  void tick(Index likelihoods) {
    spent_ += static_cast<double>(likelihoods) / static_cast<double>(2 * count_ + 150);
    const double fraction = spent_ < 0.8 ? spent_ : 1 - 0.04 / (spent_ - 0.6);
    context_.tick({run_.stage(), problem_.stages() - run_.stage(), fraction});
  }

  /// The highest particle that has any weight.
  static Site best_of(const Population& population) {
    Site best;
    for (Index i = 0; i < population.weights.size(); ++i) {
      const double height = population.cloud.log_target(i, 0);
      if (population.weights[i] == 0 || (best.position.size() > 0 && height <= best.height))
        continue;
      best.position = population.cloud.position.col(i);
      best.height = height;
    }
    return best;
  }

  Population cross(const Guide& guide) const {
    return Bridge(landscape_, guide, log_prior_mass_, problem_.points(first_))
        .cross(count_, context_);
  }

  /// Whether the summit seems to hold a share of the posterior well above that of the particles
  /// near it.
  bool slights(const Population& population, const Site& summit) const {
    const double share =
        std::exp(log_mass_around(summit) - log_prior_mass_ - population.log_evidence);
    const auto d = static_cast<double>(landscape_.dimension());
    double held = 0;
    for (Index i = 0; i < count_; ++i) {
      if (squared_distance(summit, population.cloud.position.col(i)) < 2 * d + 6)
        held += population.weights[i];
    }
    return share > 2 * held + 0.01;
  }

  /// Splits the posterior in two: where the guide has a fair part of its density, which the guided
  /// particles describe with bounded weights, and the rest, for the tempered ones. Their evidences
  /// add.
  GPSMC_COLD Population merged(const Guide& guide, const Population& guided,
                               const Population& tempered) const {
    if (guided.log_evidence == -infinity) return tempered;
    Population both{guided.cloud.joined(tempered.cloud), {}};
    const double most = std::log(most_weight) + guided.log_evidence + log_prior_mass_;
    VectorXd logs(both.cloud.size());
    for (Index i = 0; i < logs.size(); ++i) {
      const Index j = i - guided.cloud.size();
      const double log_weight = j < 0 ? guided.log_evidence + std::log(guided.weights[i])
                                      : tempered.log_evidence + std::log(tempered.weights[j]);
      const bool covered =
          both.cloud.log_target(i, 0) - guide.log_density(column_of(both.cloud.position, i)) < most;
      logs[i] = covered == (j < 0) ? log_weight : -infinity;
    }
    both.log_evidence = normalize(logs, both.weights);
    if (both.log_evidence == -infinity) return tempered;
    const double share = both.weights.head(guided.cloud.size()).sum();
    both.variance = square(share) * guided.variance + square(1 - share) * tempered.variance;
    if (share > 0.5) {  // tells the diagnostics that the tempering no longer matters
      context_.record({.points = problem_.points(problem_.stages()),
                       .ess = effective_size(both.weights),
                       .guided = true});
    }
    return both;
  }

  void settle_on(Population population) {
    population.cloud =
        population.cloud.select(thin(population.weights, count_, run_.random().uniform()));
    run_.assume(std::move(population), problem_.stages());
    context_.tick({problem_.stages()});
  }

  Run<AdaptiveMove>& run_;
  const SmoothProblem& problem_;
  const RunContext& context_;
  Index first_;  // the stage at which the run stood
  Index count_;
  double spent_ = 0;
  Landscape landscape_;
  double log_prior_mass_;
};

/// Takes in the problem's remaining stages.
inline void find_posterior(Run<AdaptiveMove>& run, const SmoothProblem& problem,
                           const RunContext& context) {
  const Index d = std::ssize(problem.variables());
  const Index before = problem.points(run.stage());
  const Index after = problem.points(problem.stages());
  if (d > 0 && is_costly(problem.work(problem.stages())) && is_large_batch(before, after, d)) {
    return Route(run, problem, context).leap();
  }
  run.advance(context);
  if (d > 0 && audit_is_due(before, after)) Route(run, problem, context).audit();
}

}  // namespace gpsmc::detail
