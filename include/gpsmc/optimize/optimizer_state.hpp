#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include <gpsmc/optimize/optimum.hpp>
#include <gpsmc/optimize/options.hpp>
#include <gpsmc/optimize/search.hpp>

namespace gpsmc::detail {

/// Of the objective, each constraint, and failure. They catch up with the trials when they are
/// needed, so that telling cannot fail for their sake.
struct ResponseModels {
  std::mutex mutex;
  std::vector<ResponseModel<>> each;
};

/// What lies behind an Optimizer. It never changes, except that its models catch up.
struct OptimizerState {
  SearchSpace space;
  OptimizerOptions options;
  MatrixXd points;
  MatrixXd results;
  MatrixXd pending;
  std::shared_ptr<ResponseModels> models = std::make_shared<ResponseModels>();

  std::vector<VectorXd> in_unit(const MatrixXd& x) const {
    std::vector<VectorXd> all;
    all.reserve(x.rows());
    for (Index i = 0; i < x.rows(); ++i) all.push_back(space.to_unit(x.row(i)));
    return all;
  }

  bool has_failed(Index trial) const {
    for (Index j = 0; j < results.cols(); ++j) {
      if (!std::isfinite(results(trial, j))) return true;
    }
    return false;
  }
};

/// What the models make of the trials so far: which is best, and where to try next.
template <class... None>
class TrialAnalysis {
 public:
  explicit TrialAnalysis(const OptimizerState& state)
      : state_(state),
        lock_(state.models->mutex),
        tried_(state.in_unit(state.points)),
        responses_(columns() + 1) {
    for (Index i = 0; i < std::ssize(tried_); ++i) {
      for (Index j = 0; j < columns(); ++j) {
        if (std::isfinite(state.results(i, j))) responses_[j].add(tried_[i], state.results(i, j));
      }
      responses_.back().add(tried_[i], state.has_failed(i) ? 1 : -1);
      if (state.has_failed(i)) {
        failed_.push_back(tried_[i]);
      } else if (state.space.contains(state.points.row(i))) {
        eligible_.push_back(i);
      }
    }
  }

  /// `pending` is in the model's units, and so is the result.
  VectorXd next(const std::vector<VectorXd>& pending) {
    const SearchSpace& space = state_.space;
    Random random(state_.options.seed, tried_.size() + pending.size());
    std::vector<VectorXd> taken = pending;
    if (!has_enough_for_models()) {
      taken.insert(taken.end(), tried_.begin(), tried_.end());
      return spread_out(space, taken, random);
    }

    // A failed trial counts as pending for ever, or the uncertainty there would go on attracting.
    taken.insert(taken.end(), failed_.begin(), failed_.end());
    Acquisition acquisition{constraints({taken})};
    std::vector<ParticleGp> objective = gps(0, {taken}, searching_particles);
    std::vector<VectorXd> leaders;
    std::vector<VectorXd> feasible;
    for (const Ranked& each : ranked(objective, acquisition)) {
      if (leaders.size() < most_leaders) leaders.push_back(tried_[each.trial]);
      if (each.is_feasible) feasible.push_back(tried_[each.trial]);
    }

    // Errors that a point shares with the best trial cannot make it better than that. So the best
    // counts as known, unless all inputs are discrete, when only a repeat could show it to be
    // lucky.
    const bool is_noisy = typical_noise(objective) > clear_noise;
    if (is_noisy && !feasible.empty() && !space.continuous().empty())
      objective = gps(0, {taken, {feasible[0]}}, searching_particles);
    for (const VectorXd& u : pending) {
      if (acquisition(u) > std::log(0.5)) feasible.push_back(u);
    }
    // Until some point is feasible, the aim is to find one.
    if (!feasible.empty())
      acquisition.factors.push_back(improvement(std::move(objective), feasible));
    if (!failed_.empty()) {
      acquisition.factors.push_back(AcquisitionFactor::below_zero(
          Kind::reading_below, gps(columns(), {}, searching_particles)));
      // A failure teaches nothing of the objective, so a promise there is never put right.
      acquisition.factors.back().power = 6;
    }
    if (!is_noisy) taken.insert(taken.end(), tried_.begin(), tried_.end());
    if (acquisition.factors.empty()) return spread_out(space, tried_, random);
    return AcquisitionSearch(space, acquisition, taken).run(leaders, random);
  }

  Optimum best() {
    require(
        !eligible_.empty(), "there is no best point yet, since ",
        tried_.empty() ? "no trial has been told" : "every trial failed or lies outside the bounds",
        "; tell a result first");
    const std::vector<ParticleGp> objective = gps(0, {}, particles);
    const Ranked first = ranked(objective, {constraints({})})[0];
    Optimum found{state_.points.row(first.trial), first.score, 0, std::exp(first.log_feasibility),
                  first.trial};
    if (typical_noise(objective) >= no_noise) {
      found.value = 0;
      for (const ParticleGp& gp : objective)
        found.value += gp.weight * gp.unwarped(gp.predictor.mean(tried_[first.trial]));
    }
    for (const ParticleGp& gp : objective) {
      const auto [mean, variance] = gp.predictor.predict_latent(tried_[first.trial]);
      const double sd = std::sqrt(variance);
      const double within = gp.unwarped(mean + sd) / 2 - gp.unwarped(mean - sd) / 2;
      const double weight = std::sqrt(gp.weight);
      found.sd = std::hypot(found.sd, weight * within, weight * (gp.unwarped(mean) - found.value));
    }
    return found;
  }

 private:
  using Kind = AcquisitionFactor::Kind;

  static constexpr Index particles = 32;
  static constexpr Index searching_particles = 6;
  static constexpr int most_moves = 6;
  static constexpr std::size_t most_leaders = 5;

  // As shares of the spread of the warped values.
  static constexpr double clear_noise = 0.01;
  static constexpr double no_noise = 3e-4;  // near what rounding hides from the model

  struct Ranked {
    Index trial;
    double score;  // the mean warped value; or without noise, the reading
    double log_feasibility;
    bool is_feasible;
  };

  Index columns() const { return state_.results.cols(); }

  /// By the geometric mean, which stays low until the trials show noise.
  static double typical_noise(const std::vector<ParticleGp>& objective) {
    double log_noise = 0;
    for (const ParticleGp& gp : objective) log_noise += gp.weight * std::log(gp.noise_sd);
    return std::exp(log_noise);
  }

  /// The mark to beat is each particle's own least mean, since the least reading is partly luck.
  static AcquisitionFactor improvement(std::vector<ParticleGp> objective,
                                       const std::vector<VectorXd>& feasible) {
    AcquisitionFactor factor{Kind::improvement, std::move(objective), {}};
    for (const ParticleGp& gp : factor.gps) {
      double least = infinity;
      for (const VectorXd& u : feasible) least = std::min(least, gp.predictor.mean(u));
      factor.thresholds.push_back(least);
    }
    return factor;
  }

  /// A constant objective says nothing of where to go, unless there are constraints to meet.
  bool has_enough_for_models() const {
    const std::vector<double>& values = responses_[0].values;
    const Index first_design = state_.space.size() + 3;
    return std::ssize(tried_) >= first_design && std::ssize(tried_) - std::ssize(failed_) >= 2 &&
           (columns() > 1 ||
            std::count(values.begin(), values.end(), values[0]) < std::ssize(values));
  }

  std::vector<ParticleGp> gps(Index column, const Believed& believed, Index count) {
    auto& models = state_.models->each;
    models.resize(responses_.size());
    models[column].follow(state_.space, responses_[column], column < columns(),
                          {.particles = particles,
                           .seed = Random(state_.options.seed, ~column).bits(),
                           .threads = state_.options.threads,
                           .max_moves = most_moves,
                           .prediction_tolerance = 0,
                           .single_precision = false});
    return models[column].particles(state_.space, responses_[column], count, believed);
  }

  std::vector<AcquisitionFactor> constraints(const Believed& believed) {
    std::vector<AcquisitionFactor> factors;
    for (Index j = 1; j < columns(); ++j)
      factors.push_back(
          AcquisitionFactor::below_zero(Kind::latent_below, gps(j, believed, searching_particles)));
    return factors;
  }

  /// The feasible trials by their estimates, and then the others by their probabilities. One that
  /// was measured as infeasible counts as feasible only if that was almost surely noise.
  std::vector<Ranked> ranked(const std::vector<ParticleGp>& objective,
                             const Acquisition& limits) const {
    const bool is_exact = typical_noise(objective) < no_noise;
    std::vector<Ranked> all;
    for (const Index i : eligible_) {
      Ranked own{i, 0, limits(tried_[i]), false};
      for (const ParticleGp& gp : objective) own.score += gp.weight * gp.predictor.mean(tried_[i]);
      if (is_exact) own.score = state_.results(i, 0);
      bool was_met = true;
      for (Index j = 1; j < columns(); ++j) was_met = was_met && state_.results(i, j) <= 0;
      own.is_feasible = own.log_feasibility >= std::log(was_met ? 0.5 : 0.99);
      all.push_back(own);
    }
    std::stable_sort(all.begin(), all.end(), [](const Ranked& a, const Ranked& b) {
      if (a.is_feasible != b.is_feasible) return a.is_feasible;
      return a.is_feasible ? a.score < b.score : a.log_feasibility > b.log_feasibility;
    });
    return all;
  }

  const OptimizerState& state_;
  std::lock_guard<std::mutex> lock_;
  std::vector<VectorXd> tried_;
  std::vector<Responses> responses_;  // in the order of the models
  std::vector<VectorXd> failed_;
  std::vector<Index> eligible_;  // to be the best
};

}  // namespace gpsmc::detail
