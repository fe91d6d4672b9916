#pragma once

// How a run gets to the posterior of a DifferentiableProblem.
//
// There are two strategies. Tempering brings the data in a little at a time. It assumes nothing
// about the posterior's shape, but is slow, and never finds a mode that only all the data together
// show. The other strategy finds the modes by Newton ascent, and draws from a surrogate proposal
// around them. It is quick, but sees only what is near a mode. So each checks the other, wherever
// that is cheap or there is doubt.

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/smc/surrogate/bridge.hpp>
#include <gpsmc/smc/surrogate/prior_mass.hpp>

namespace gpsmc::detail {

/// The use of the posterior's modes by one run, during one call of `fit` or `update`.
class Strategy {
 public:
  Strategy(Run& run, const DifferentiableProblem& problem, const RunContext& context)
      : run_(run),
        problem_(problem),
        context_(context),
        first_(run.stage()),
        count_(run.weights().size()),
        posterior_(problem, run.random(), [this](Index likelihoods) { tick(likelihoods); }),
        log_prior_mass_(log_prior_mass(posterior_)) {}

  /// Samples from a surrogate proposal, and tempers as well if that fits badly.
  void sample_from_surrogates() {
    ModeSearch search(posterior_,
                      first_ > 0 ? std::vector{best_of(run_.population())} : problem_.hints());
    if (search.modes().empty()) return run_.advance(context_);
    SurrogateProposal proposal(posterior_, search.modes());
    Crossing bridged = cross(proposal);
    for (int again = 0; again < most_repeats && finds_more(search, proposal, bridged); ++again) {
      SurrogateProposal wider(posterior_, search.modes());
      Crossing repeated = cross(wider);
      if (repeated.log_evidence < bridged.log_evidence - tolerated_loss) break;
      proposal = std::move(wider);
      bridged = std::move(repeated);
    }
    if (proposal.complete() && fits_well(bridged)) return settle_on(bridged);
    run_.advance(context_);
    settle_on(merged(proposal, bridged, run_.population()));
  }

  /// For a run that has tempered: gives its true weight to any mode that has too few particles.
  void add_missed_modes() {
    const Population tempered = run_.population();
    const ModeSearch search(posterior_, {best_of(tempered)});
    std::vector<Evaluation> missed = search.modes();
    std::erase_if(missed, [&](const Evaluation& mode) { return !underweights(tempered, mode); });
    if (missed.empty()) return;
    const SurrogateProposal proposal(posterior_, std::move(missed));
    settle_on(merged(proposal, cross(proposal), tempered));
  }

 private:
  /// The proposal covers the region where a draw's weight is at most so many times the mean.
  static constexpr double most_weight = 30;
  /// A mode that was found from the proposal's draws may in turn lead to another.
  static constexpr int most_repeats = 2;
  /// In nats. A repeat whose evidence is lower by more has lost a mode that the last bridge found.
  static constexpr double tolerated_loss = 1;

  /// Reports progress. The work is not known in advance, so the fraction rises evenly for most of a
  /// usual fit's likelihoods, and then approaches 1.
  void tick(Index likelihoods) {
    constexpr Index usual_search = 150;
    constexpr double tail = 0.2;
    spent_ += static_cast<double>(likelihoods) / static_cast<double>(2 * count_ + usual_search);
    const double beyond = spent_ - (1 - tail);
    const double fraction = beyond < 0 ? spent_ : 1 - tail * tail / (tail + beyond);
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

  /// Whether the posterior's divergence from the proposal is no more than a slight misfit in each
  /// dimension gives. It is far more where a parameter has no gradient.
  bool fits_well(const Crossing& bridged) const {
    constexpr double base_divergence = 2;  // Kullback–Leibler, in nats
    constexpr double divergence_per_dimension = 0.25;
    const VectorXd& ratios = bridged.log_ratios;
    double divergence = -bridged.log_evidence - log_prior_mass_;
    for (Index i = 0; i < ratios.size(); ++i) {
      if (bridged.weights[i] > 0) divergence += bridged.weights[i] * ratios[i];
    }
    return divergence <
           base_divergence + divergence_per_dimension * static_cast<double>(posterior_.dimension());
  }

  /// The particles that the proposal most underrates may lie on the slope of a mode that the search
  /// has missed. This ascends from them, and says whether they lead to one that outweighs the rest.
  static bool finds_more(ModeSearch& search, const SurrogateProposal& proposal,
                         const Crossing& bridged) {
    constexpr Index ascents = 2;        // every fit pays for these
    constexpr double clear_lead = 0.5;  // in nats; the same mode found again differs by less
    Starts starts;
    for (Index i = 0; i < bridged.log_ratios.size(); ++i)
      starts.add(bridged.cloud.position.col(i), bridged.log_ratios[i]);
    double heaviest = -infinity;
    for (const Evaluation& mode : search.modes())
      heaviest = std::max(heaviest, log_mass_around(mode));
    search.ascend_from(starts.take(ascents));
    return std::any_of(search.modes().begin(), search.modes().end(), [&](const Evaluation& mode) {
      return log_mass_around(mode) > heaviest + clear_lead && !proposal.covers(mode);
    });
  }

  Crossing cross(const SurrogateProposal& proposal) const {
    return Bridge(posterior_, proposal, log_prior_mass_, problem_.points(first_))
        .cross(count_, context_);
  }

  /// Whether the mode seems to hold a share of the posterior well above that of the particles
  /// near it.
  bool underweights(const Population& population, const Evaluation& mode) const {
    constexpr double laplace_error = 2;   // the factor by which the mode's share may be overrated
    constexpr double least_share = 0.01;  // less is not worth a proposal
    const double share =
        std::exp(log_mass_around(mode) - log_prior_mass_ - population.log_evidence);
    // Nearly all of a normal distribution lies within this squared distance of its mode.
    const double near_mode = 2 * static_cast<double>(posterior_.dimension()) + 6;
    double held = 0;
    for (Index i = 0; i < count_; ++i) {
      if (squared_distance(mode, population.cloud.position.col(i)) < near_mode)
        held += population.weights[i];
    }
    return share > laplace_error * held + least_share;
  }

  /// Splits the posterior in two: where the proposal has a fair part of its density, which its own
  /// particles describe with bounded weights, and the rest, for the tempered ones. Their evidences
  /// add.
  Population merged(const SurrogateProposal& proposal, const Population& bridged,
                    const Population& tempered) const {
    if (bridged.log_evidence == -infinity) return tempered;
    Population both{bridged.cloud.joined(tempered.cloud), {}};
    const double most = std::log(most_weight) + bridged.log_evidence + log_prior_mass_;
    VectorXd logs(both.cloud.size());
    for (Index i = 0; i < logs.size(); ++i) {
      const Index j = i - bridged.cloud.size();
      const double log_weight = j < 0 ? bridged.log_evidence + std::log(bridged.weights[i])
                                      : tempered.log_evidence + std::log(tempered.weights[j]);
      const bool covered =
          both.cloud.log_target(i, 0) - proposal.log_density(column_of(both.cloud.position, i)) <
          most;
      logs[i] = covered == (j < 0) ? log_weight : -infinity;
    }
    both.log_evidence = normalize(logs, both.weights);
    if (both.log_evidence == -infinity) return tempered;
    const double share = both.weights.head(bridged.cloud.size()).sum();
    both.variance = square(share) * bridged.variance + square(1 - share) * tempered.variance;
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

  Run& run_;
  const DifferentiableProblem& problem_;
  const RunContext& context_;
  Index first_;  // the stage at which the run stood
  Index count_;
  double spent_ = 0;
  LogPosterior posterior_;
  double log_prior_mass_;
};

}  // namespace gpsmc::detail
