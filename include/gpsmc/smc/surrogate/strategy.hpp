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

#include <gpsmc/smc/surrogate/bridge.hpp>
#include <gpsmc/smc/surrogate/prior_mass.hpp>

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
    ModeSearch search(landscape_,
                      first_ > 0 ? std::vector{best_of(run_.population())} : problem_.hints());
    if (search.summits().empty()) return run_.advance(context_);
    Guide guide(landscape_, search.summits());
    Population guided = cross(guide);
    for (int again = 0; again < 2 && finds_more(search, guide, guided.cloud); ++again) {
      Guide wider(landscape_, search.summits());
      Population crossed = cross(wider);
      if (crossed.log_evidence < guided.log_evidence - 1) break;  // it has lost more than it found
      guide = std::move(wider);
      guided = std::move(crossed);
    }
    if (guide.complete() && fits_well(guide, guided)) return settle_on(guided);
    run_.advance(context_);
    settle_on(merged(guide, guided, run_.population()));
  }

  /// For a run that has tempered: gives any mode that its particles have slighted its true weight.
  GPSMC_COLD void audit() {
    const Population tempered = run_.population();
    const ModeSearch search(landscape_, {best_of(tempered)});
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
  static VectorXd best_of(const Population& population) {
    const auto& [cloud, weights, log_evidence, variance] = population;
    Index best = 0;
    weights.maxCoeff(&best);
    for (Index i = 0; i < weights.size(); ++i) {
      if (weights[i] > 0 && cloud.log_target(i, 0) > cloud.log_target(best, 0)) best = i;
    }
    return cloud.position.col(best);
  }

  /// ln(prior × likelihood / guide) for each particle.
  static VectorXd log_ratios(const Guide& guide, const Cloud& cloud) {
    VectorXd ratios(cloud.size());
    for (Index i = 0; i < cloud.size(); ++i) {
      ratios[i] = cloud.log_target(i, 0) - guide.log_density(column_of(cloud.position, i));
    }
    return ratios;
  }

  /// Whether the crossing was safe, and the posterior's divergence from the guide is no more than a
  /// slight misfit in each dimension gives. It is far more where a parameter has no gradient.
  bool fits_well(const Guide& guide, const Population& guided) const {
    const VectorXd ratios = log_ratios(guide, guided.cloud);
    double divergence = -guided.log_evidence - log_prior_mass_;
    for (Index i = 0; i < ratios.size(); ++i) {
      if (guided.weights[i] > 0) divergence += guided.weights[i] * ratios[i];
    }
    return guided.variance < 0.7 &&
           divergence < 2 + static_cast<double>(landscape_.dimension()) / 4;
  }

  /// The particles that the guide most underrates may lie on the slope of a mode that the search
  /// has missed. This climbs from them, and says whether they lead to one that outweighs the rest.
  GPSMC_COLD static bool finds_more(ModeSearch& search, const Guide& guide, const Cloud& cloud) {
    const VectorXd ratios = log_ratios(guide, cloud);
    Starts starts;
    for (Index i = 0; i < cloud.size(); ++i) starts.add(cloud.position.col(i), ratios[i]);
    double heaviest = -infinity;
    for (const Site& summit : search.summits())
      heaviest = std::max(heaviest, log_mass_around(summit));
    search.climb_from(starts.take(2));
    return std::any_of(search.summits().begin(), search.summits().end(), [&](const Site& summit) {
      return log_mass_around(summit) > heaviest + 0.5 && !guide.covers(summit);
    });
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
