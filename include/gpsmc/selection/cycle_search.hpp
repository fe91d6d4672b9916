#pragma once

// Finds a series' cycles one at a time. The spectrum of the model's innovations proposes a period,
// and the evidence says whether to keep it. Each model is taken at its posterior's mode, with
// Laplace's approximation to the evidence, which costs a small part of a fit.

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include <gpsmc/diagnostics/harmonic_test.hpp>
#include <gpsmc/fit/hyperparameter_problem.hpp>
#include <gpsmc/mean/constant_mean.hpp>
#include <gpsmc/selection/seasonal_kernels.hpp>
#include <gpsmc/smc/surrogate/mode_search.hpp>

namespace gpsmc::detail {

/// A template only so that programs that never call `fit_auto` do not compile its kernels.
template <class...>
class CycleSearch {
 public:
  /// `tick` may throw to cancel.
  CycleSearch(PlainSeries series, InputKind kind, AnyExecutor executor,
              std::function<void(Index)> tick)
      : series_(std::move(series)),
        kernels_(series_),
        kind_(kind),
        executor_(std::move(executor)),
        tick_(std::move(tick)) {
    if (series_.size() < least_rows) return;
    best_ = fitted({});
    while (best_.innovations.size() > 0 && std::ssize(best_.cycles) < most_cycles && add_one()) {
    }
  }

  /// From the shortest to the longest.
  const std::vector<FoundCycle>& cycles() const { return best_.cycles; }

  /// Of the model with those cycles.
  double log_evidence_per_row() const {
    return best_.log_evidence / static_cast<double>(series_.size());
  }

 private:
  static constexpr Index least_rows = 12;
  static constexpr Index most_cycles = 4;
  /// In nats: odds of 20 to 1.
  static constexpr double margin = 3;

  struct Outcome {
    std::vector<FoundCycle> cycles{};
    double log_evidence = -infinity;
    VectorXd innovations{};
  };

  std::vector<double> periods() const {
    std::vector<double> all;
    for (const FoundCycle& cycle : best_.cycles) all.push_back(cycle.period);
    return all;
  }

  bool add_one() {
    const HarmonicTest test(series_.times, tamed(best_.innovations), kind_);
    const std::optional<CycleSign> sign = test.likeliest(periods());
    if (sign && accept(with(*sign))) {
      // A week's sharp cycle can mimic a day's, but two cycles do that far better.
      const double longest = last_period_;
      for (const double period : test.strong_divisors(longest)) {
        const bool is_whole = is_multiple(period, series_.gap(), 1e-6);
        if (is_whole && !has_period(period) && accept(with(FoundCycle{period}))) break;
      }
      return true;
    }
    // A few turns of a slow cycle make no line that stands out.
    for (const TimeUnit& unit : time_units) {
      const double turns = series_.range() / unit.seconds;
      if (kind_ == InputKind::seconds && unit.adjective != nullptr && turns > 1.9 && turns < 6 &&
          !has_period(unit.seconds) && accept(with(FoundCycle{unit.seconds})))
        return true;
    }
    return false;
  }

  static bool is_multiple(double whole, double part, double tolerance) {
    return std::abs(std::remainder(whole, part)) < tolerance * part;
  }

  bool has_period(double period) const {
    return std::any_of(best_.cycles.begin(), best_.cycles.end(), [&](const FoundCycle& cycle) {
      return std::abs(cycle.period / period - 1) < 0.01;
    });
  }

  struct Candidate {
    Outcome outcome;
    double period;
  };

  bool accept(Candidate candidate) {
    if (!(candidate.outcome.log_evidence > best_.log_evidence + margin)) return false;
    best_ = std::move(candidate.outcome);
    last_period_ = candidate.period;
    return true;
  }

  Candidate with(FoundCycle cycle) const {
    std::vector<FoundCycle> cycles = best_.cycles;
    const auto is_longer = [&](const FoundCycle& other) { return other.period > cycle.period; };
    cycles.insert(std::find_if(cycles.begin(), cycles.end(), is_longer), cycle);
    return {fitted(std::move(cycles)), cycle.period};
  }

  /// A round period stays fixed, unless a free one is clearly better.
  Candidate with(const CycleSign& sign) const {
    const double turns = series_.range() / sign.period;
    const std::optional<double> round = round_period(sign.period);
    const FoundCycle free{sign.period, 0.2 / turns};
    if (!round) return with(free);
    Candidate fixed = with(FoundCycle{*round});
    if (std::abs(*round / sign.period - 1) * turns < 0.02) return fixed;
    Candidate freed = with(free);
    return freed.outcome.log_evidence > fixed.outcome.log_evidence + margin ? freed : fixed;
  }

  /// One that the spectrum cannot tell from `period`: of the calendar, or a whole number of shorter
  /// cycles or of rows. Such a number means nothing where several others would do as well.
  std::optional<double> round_period(double period) const {
    constexpr double most_alike = 4;
    const double doubt = period * period / series_.range() / 2;
    if (const std::optional<double> named = calendar_period(period, kind_, doubt)) return named;
    std::vector<double> units = periods();
    units.push_back(series_.gap());
    for (const double unit : units) {
      if (unit < period && 2 * doubt / unit <= most_alike &&
          is_multiple(period, unit, doubt / unit))
        return unit * std::round(period / unit);
    }
    return std::nullopt;
  }

  Outcome fitted(std::vector<FoundCycle> cycles) const {
    const ModelParts model{kernels_.in_time(cycles), erase_mean(ConstantMean{}),
                           erase_noise(Noise{}), erase_warp(NoWarp{})};
    Regression regression(
        model, [](const ModelPrior& prior) { return make_seasonal_solver(prior); }, 1,
        scale_of(series_.times, series_.values), executor_);
    regression.add(series_.times, series_.values);
    const HyperparameterProblem problem(regression);
    Random random(0);
    const LogPosterior posterior(problem, random, tick_);
    const std::vector<Evaluation> modes = modes_near(posterior, {posterior.centre()});
    if (modes.empty()) return {};
    const MatrixXd theta = posterior.cloud_at(modes[0].position).theta;
    settle_periods(cycles, regression.prior->layout(), modes[0]);
    return {std::move(cycles), log_mass_around(modes[0]),
            regression.solver->standardized_innovations(theta.data())};
  }

  /// Moves each free period to the mode, and narrows its prior to a few times its doubt there.
  static void settle_periods(std::vector<FoundCycle>& cycles, const Layout& layout,
                             const Evaluation& mode) {
    const MatrixXd covariance = inverse_of(mode.curvature());
    auto cycle = cycles.begin();
    for (Index k = 0; k < mode.position.size(); ++k) {
      if (layout.free[k].role != Role::period) continue;
      while (cycle->log_sd == 0) ++cycle;
      cycle->period = std::exp(mode.position[k]);
      cycle->log_sd = std::min(cycle->log_sd, 5 * std::sqrt(covariance(k, k)));
      ++cycle;
    }
  }

  PlainSeries series_;
  SeasonalKernels<> kernels_;
  InputKind kind_;
  AnyExecutor executor_;
  std::function<void(Index)> tick_;
  Outcome best_;
  double last_period_ = 0;
};

}  // namespace gpsmc::detail
