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
    try_the_calendar();
    while (best_.innovations.size() > 0 && std::ssize(best_.cycles) < most_cycles && add_one()) {
    }
    try_divisors();
    drop_needless();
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
    all.reserve(best_.cycles.size());
    for (const FoundCycle& cycle : best_.cycles) all.push_back(cycle.period);
    return all;
  }

  bool add_one() {
    const HarmonicTest test(series_.times, tamed(best_.innovations), kind_, periods());
    const std::optional<CycleSign> sign = test.likeliest();
    if (sign && !is_harmonic(sign->period)) {
      // A week's sharp cycle can mimic a day's, but two cycles do that far better.
      const std::optional<double> shorter = test.strong_divisor(sign->period);
      if (shorter && !is_harmonic(*shorter) && accept(with_about(*shorter))) return true;
      if (accept(with_about(sign->period))) return true;
    }
    // A few turns of a slow cycle make no lines that stand out.
    if (best_.cycles.empty() || best_.cycles.back().log_sd > 0) return false;
    const std::optional<double> longer = test.likeliest_multiple(best_.cycles.back().period);
    return longer && accept(with({*longer}));
  }

  void try_the_calendar() {
    constexpr double least_rows_a_turn = 3;
    for (const TimeUnit& unit : time_units) {
      if (kind_ == InputKind::seconds && unit.adjective != nullptr &&
          series_.range() > HarmonicTest::least_known_turns * unit.seconds &&
          unit.seconds > least_rows_a_turn * series_.gap())
        accept(with({unit.seconds}));
    }
  }

  static bool is_multiple(double whole, double part, double tolerance) {
    return std::abs(std::remainder(whole, part)) < tolerance * part;
  }

  /// Whether its frequency cannot be told from a multiple of a known one.
  bool is_harmonic(double period) const {
    return std::any_of(best_.cycles.begin(), best_.cycles.end(), [&](const FoundCycle& known) {
      return period < 1.5 * known.period &&
             std::abs(std::remainder(1 / period, 1 / known.period)) * series_.range() < 1;
    });
  }

  bool accept(Outcome outcome) {
    if (!(outcome.log_evidence > best_.log_evidence + margin)) return false;
    best_ = std::move(outcome);
    return true;
  }

  /// A multiple of the true period fits too, and its first harmonic may have caught another's
  /// skirt.
  void try_divisors() {
    for (std::size_t k = 0; k < best_.cycles.size(); ++k) {
      for (const double divisor : {2.0, 3.0}) {
        std::vector<FoundCycle> cycles = best_.cycles;
        if (cycles[k].log_sd == 0) break;
        cycles[k].period /= divisor;
        Outcome shorter = fitted(std::move(cycles));
        if (shorter.log_evidence > best_.log_evidence) best_ = std::move(shorter);
      }
    }
  }

  bool is_named(const FoundCycle& cycle) const {
    return calendar_period(cycle.period, kind_, 1e-6 * cycle.period).has_value();
  }

  /// A cycle that was found early may have stood in for a later one, or be a mere part of its
  /// shape.
  void drop_needless() {
    constexpr double least_divisor = 4.5;
    for (Index k = std::ssize(best_.cycles) - 1; k >= 0 && best_.cycles.size() > 1; --k) {
      std::vector<FoundCycle> others = best_.cycles;
      const FoundCycle cycle = others[k];
      others.erase(others.begin() + k);
      const bool is_shape = std::any_of(others.begin() + k, others.end(), [&](const auto& other) {
        return is_multiple(other.period, cycle.period, 0.02) && !is_named(cycle) &&
               (other.period < least_divisor * cycle.period || is_named(other));
      });
      Outcome without = fitted(std::move(others));
      if (without.log_evidence > (is_shape ? -infinity : best_.log_evidence - margin))
        best_ = std::move(without);
    }
  }

  Outcome with(const FoundCycle& cycle) const {
    std::vector<FoundCycle> cycles = best_.cycles;
    cycles.push_back(cycle);
    return fitted(std::move(cycles));
  }

  /// A round period stays fixed, unless a free one is clearly better.
  Outcome with_about(double period) const {
    const double turns = series_.range() / period;
    const std::optional<double> round = round_period(period);
    const FoundCycle free{period, 0.2 / turns};
    Outcome fixed = round ? with({*round}) : Outcome{};
    if (round && std::abs(*round / period - 1) * turns < 0.02) return fixed;
    Outcome freed = with(free);
    return freed.log_evidence > fixed.log_evidence ? freed : fixed;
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
    std::sort(cycles.begin(), cycles.end(),
              [](const FoundCycle& a, const FoundCycle& b) { return a.period < b.period; });
    const ModelParts model{kernels_.with_cycles(kernels_.without_cycles(), cycles),
                           erase_mean(kernels_.level()), erase_noise(Noise{}),
                           erase_warp(NoWarp{})};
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
    // A free period's prior was placed on one of about so many peaks.
    const auto free = std::count_if(cycles.begin(), cycles.end(),
                                    [](const FoundCycle& cycle) { return cycle.log_sd > 0; });
    const double choices = static_cast<double>(free) * std::log(series_.size() / 2);
    return {std::move(cycles), log_mass_around(modes[0]) - choices,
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
};

}  // namespace gpsmc::detail
