#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/smc/surrogate/newton_ascent.hpp>

namespace gpsmc::detail {

/// Positions from which to start an ascent, with their log posteriors.
class Starts {
 public:
  void add(VectorXd position, double log_posterior) {
    if (!(log_posterior > -infinity)) return;
    const auto place = std::find_if(log_posteriors_.begin(), log_posteriors_.end(),
                                    [&](double other) { return other < log_posterior; }) -
                       log_posteriors_.begin();
    log_posteriors_.insert(log_posteriors_.begin() + place, log_posterior);
    positions_.insert(positions_.begin() + place, std::move(position));
  }

  /// The candidates of the problem's initial values whose log posterior exceeds that of their
  /// neighbours in the sequence. Where a candidate is outside the support, it keeps that coordinate
  /// of `base`.
  void add_peaks(const LogPosterior& posterior, const VectorXd& base, bool is_mode) {
    const DifferentiableProblem& problem = posterior.problem();
    const std::vector<MatrixXd> initial_values =
        problem.initial_values(posterior.cloud_at(base).theta, is_mode);
    std::vector<VectorXd> candidates;
    for (const MatrixXd& sequence : initial_values) {
      for (Index i = 0; i < sequence.cols(); ++i) {
        VectorXd& position = candidates.emplace_back(base);
        for (Index k = 0; k < base.size(); ++k) {
          const Support& support = problem.variables()[k].support;
          const double value = sequence(k, i);
          if (value > support.lower && value < support.upper)
            position[k] = unconstrain(support, value);
        }
      }
    }
    if (candidates.empty()) return;
    const VectorXd log_posteriors = posterior.log_posteriors(as_columns(candidates));
    for (Index first = 0; const MatrixXd& sequence : initial_values) {
      const Index end = first + sequence.cols();
      for (Index i = first; i < end; ++i) {
        const bool peak = (i == first || log_posteriors[i] > log_posteriors[i - 1]) &&
                          (i + 1 == end || log_posteriors[i] >= log_posteriors[i + 1]);
        if (peak) add(candidates[i], log_posteriors[i]);
      }
      first = end;
    }
  }

  void add_draws(const LogPosterior& posterior, Index count) {
    const MatrixXd draws = draw_from_prior(posterior.problem(), count, posterior.random()).position;
    const VectorXd log_posteriors = posterior.log_posteriors(draws);
    for (Index i = 0; i < count; ++i) add(draws.col(i), log_posteriors[i]);
  }

  /// Removes and returns the `count` highest, and any more that are above `threshold`.
  std::vector<VectorXd> take(Index count, double threshold = infinity) {
    std::vector<VectorXd> taken;
    while (!log_posteriors_.empty() &&
           (std::ssize(taken) < count || log_posteriors_.front() > threshold)) {
      taken.push_back(std::move(positions_.front()));
      positions_.erase(positions_.begin());
      log_posteriors_.erase(log_posteriors_.begin());
    }
    return taken;
  }

 private:
  std::vector<VectorXd> positions_;  // highest first
  std::vector<double> log_posteriors_;
};

/// ln of the mass around a mode, by Laplace's approximation.
inline double log_mass_around(const Evaluation& mode) {
  const MatrixXd root = lower_root(mode.curvature());
  double sum = mode.log_posterior;
  for (Index k = 0; k < root.rows(); ++k) sum += log_two_pi / 2 - std::log(root(k, k));
  return sum;
}

/// Looks for the posterior's modes on all the data. The effort follows what it finds: two ascents
/// that agree settle the matter unless another start looks as good, and any sign of several modes,
/// or a model that invites them, sets off more. A problem that has a subsample is searched on that,
/// and only the best modes are refined on all the data.
class ModeSearch {
 public:
  /// `hints` are further starts, such as the best of an earlier cloud.
  ModeSearch(const LogPosterior& posterior, std::vector<VectorXd> hints) : posterior_(posterior) {
    const DifferentiableProblem& problem = posterior.problem();
    if (problem.subsample() < posterior.stage()) {
      const LogPosterior subsample = posterior.subsample();
      Starts subsample_modes;
      for (const ModeSearch search(subsample, std::move(hints));
           const Evaluation& mode : search.modes())
        subsample_modes.add(mode.position, mode.log_posterior);
      ascend_from(subsample_modes.take(subsample_modes_to_refine));
      return;
    }
    const double margin =
        depth + margin_per_point * static_cast<double>(problem.points(posterior.stage()));
    Starts starts;
    starts.add_peaks(posterior, posterior.centre(), false);
    for (VectorXd& peak : starts.take(first_ascents - std::ssize(hints)))
      hints.push_back(std::move(peak));
    if (std::ssize(hints) < first_ascents) hints.push_back(posterior.centre());
    ascend_from(hints);
    if (modes_.empty()) return;

    // What the best mode calls noise may be a second signal.
    double examined = -infinity;
    const auto examine_best = [&] {
      examined = modes_[0].log_posterior;
      starts.add_peaks(posterior, modes_[0].position, true);
      ascend_from(starts.take(0, examined - margin));
    };
    examine_best();
    if (!ascents_disagree_ && problem.initial_values_suffice()) return;

    if (!problem.initial_values_suffice()) {
      Starts prior_draws;
      prior_draws.add_draws(posterior, prior_draws_to_score);
      ascend_from(prior_draws.take(prior_draws_to_ascend));
    }
    ascend_from(starts.take(further_ascents));
    for (int round = 0; round < most_perturbation_rounds; ++round) {
      const double before = modes_[0].log_posterior;
      if (before > examined + least_improvement && !problem.initial_values_suffice())
        examine_best();
      ascend_from(perturbations());
      if (modes_[0].log_posterior < before + least_improvement) break;
    }
  }

  /// Highest first. Empty if the posterior could not be computed at any start.
  const std::vector<Evaluation>& modes() const { return modes_; }

  void ascend_from(const std::vector<VectorXd>& starts) {
    if (starts.empty()) return;
    ascents_disagree_ |= find_modes(posterior_, as_columns(starts), depth, modes_);
  }

 private:
  /// How far below the highest a mode still counts, in nats. A low mode may be wide, and so heavy.
  static constexpr double depth = 15;
  /// A start is a rough guess, and lies further below its mode the more data there are.
  static constexpr double margin_per_point = 0.1;
  /// The fewest ascents that can disagree.
  static constexpr Index first_ascents = 2;
  /// Where there are several modes, a start's height says little about where it leads.
  static constexpr Index further_ascents = 8;
  /// The subsample may rank the modes wrongly.
  static constexpr Index subsample_modes_to_refine = 3;
  /// For modes that no initial value aims at. A score costs far less than an ascent.
  static constexpr Index prior_draws_to_score = 64;
  static constexpr Index prior_draws_to_ascend = 4;
  /// A mode is often right in some coordinates and wrong in others. Rounds of perturbations mend
  /// those, for as long as each round gains `least_improvement` nats.
  static constexpr int perturbations_per_round = 4;
  static constexpr double perturbed_share = 0.4;
  static constexpr int most_perturbation_rounds = 4;
  static constexpr double least_improvement = 1;

  /// The best mode, with some of its coordinates drawn afresh.
  std::vector<VectorXd> perturbations() const {
    Random& random = posterior_.random();
    std::vector<VectorXd> starts(perturbations_per_round, modes_[0].position);
    for (VectorXd& start : starts) {
      for (Index k = 0; k < start.size(); ++k) {
        if (random.uniform() > perturbed_share) continue;
        start[k] = posterior_.centre()[k] + posterior_.spread()[k] * random.normal() / 2;
      }
    }
    return starts;
  }

  const LogPosterior& posterior_;
  std::vector<Evaluation> modes_;
  bool ascents_disagree_ = false;
};

/// The modes, highest first, that ascents from the `starts` reach, or if there are none, all that a
/// search finds.
inline std::vector<Evaluation> modes_near(const LogPosterior& posterior,
                                          const std::vector<VectorXd>& starts) {
  if (starts.empty()) return ModeSearch(posterior, {}).modes();
  constexpr double depth = 3;  // small, since callers want only the best
  std::vector<Evaluation> modes;
  find_modes(posterior, as_columns(starts), depth, modes);
  return modes;
}

}  // namespace gpsmc::detail
